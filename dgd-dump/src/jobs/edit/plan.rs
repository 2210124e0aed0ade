//! Follows a place through a data block, and works out what an assignment to it changes.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::{Error, Escaped, Result, Table, error};

use super::declared::Declared;
use super::place::{Place, Step};
use crate::meaning::new_value::keys::Key;
use crate::meaning::value::{LIGHTWEIGHT_HEAD, find_slot};
use crate::meaning::{NewValue, Values};
use crate::model::Snapshot;
use crate::records::{Cell, Content, DataBlock, VariableSource};
use crate::vocabulary::{ArrayId, ObjectId, limits};

/// New values in place of some cells.
pub(super) struct Change {
    /// The array, mapping or light-weight object that has the cells; `None` for the object itself.
    pub(super) holder: Option<ArrayId>,
    /// What all its cells become first.
    pub(super) renewed: Option<Vec<Cell>>,
    pub(super) replaced: Range<usize>,
    pub(super) values: Vec<NewValue>,
}

/// Where a place is.
struct Spot {
    holder: Option<ArrayId>,
    renewed: Option<Vec<Cell>>,
    /// That of the value, or of where a missing key belongs.
    position: usize,
    role: Role,
    declared: Declared,
    /// What is there now.
    content: Content,
}

enum Role {
    /// A variable, or an element of an array.
    Cell,
    /// The value of a key.
    Mapped,
    /// The value of a key that the mapping lacks.
    Unmapped(NewValue),
    /// The character at `index` of the string `text`, which the spot has.
    Character { text: Vec<u8>, index: usize },
}

pub(super) struct Planner<'p> {
    snapshot: &'p Snapshot<'p>,
    values: Values<'p>,
    id: ObjectId,
    data: &'p DataBlock<'p>,
}

impl<'p> Planner<'p> {
    pub(super) fn new(snapshot: &'p Snapshot<'p>, id: ObjectId, data: &'p DataBlock<'p>) -> Self {
        Self { snapshot, values: snapshot.values(), id, data }
    }

    /// `None` if the assignment changes nothing.
    pub(super) fn plan(mut self, place: &Place<'_>, value: &NewValue) -> Result<Option<Change>> {
        let mut reached: Option<(Spot, &[u8])> = None;
        for (step, text) in place.steps() {
            let spot = match (reached, step) {
                (None, Step::Variable(name)) => self.own_variable(name)?,
                (None, Step::Index(_)) => return Ok(None),
                (Some((outer, text)), step) => {
                    self.step(outer, step).map_err(|error| self.at(text, &error))?
                }
            };
            reached = Some((spot, text));
        }
        let Some((spot, text)) = reached else { return Ok(None) };
        self.change(spot, value).map_err(|error| self.at(text, &error))
    }

    /// Makes a sentence of the text of a place and what is wrong with it.
    fn at(&self, place: &[u8], error: &Error) -> Error {
        let owner = self.snapshot.object_name(self.id);
        Error::new(error.kind(), format_args!("{} of {owner}: {}", Escaped(place), error.cause()))
    }

    fn own_variable(&mut self, name: &[u8]) -> Result<Spot> {
        let object = self.snapshot.existing_object(self.id)?;
        self.variable(None, object.master().unwrap_or(self.id), object.update, name)
    }

    fn step(&mut self, outer: Spot, step: &Step) -> Result<Spot> {
        match (step, outer.content) {
            (Step::Variable(name), Content::Lightweight(id)) => {
                let nil = || error!(NotFound, "it is nil");
                let (master, update) = self.lightweight(id).ok_or_else(nil)?;
                self.variable(Some(id), master, update, name)
            }
            (Step::Variable(_), _) => Err(error!(InvalidModel, "it is no light-weight object")),
            (Step::Index(index), Content::Array(id)) => {
                let elements = self.elements(id)?;
                let position = position_among(elements.len(), index)?;
                let content = elements.get(position).unwrap_or_default().content();
                let declared = outer.declared.element();
                let role = Role::Cell;
                Ok(Spot { holder: Some(id), renewed: None, position, role, declared, content })
            }
            (Step::Index(key), Content::Mapping(id)) => {
                self.mapped(id, key, outer.declared.element())
            }
            (Step::Index(index), Content::String(id)) => {
                let text = self.data.string(id).ok_or_else(broken)?.to_vec();
                let index = position_among(text.len(), index)?;
                let content = Content::Int(text[index].into());
                Ok(Spot { role: Role::Character { text, index }, content, ..outer })
            }
            (Step::Index(_), _) if matches!(outer.role, Role::Unmapped(_)) => {
                Err(error!(NotFound, "the mapping has no such key"))
            }
            (Step::Index(_), _) => Err(error!(InvalidModel, "it is no array, mapping or string")),
        }
    }

    fn elements(&self, id: ArrayId) -> Result<&'p Table<'p, Cell>> {
        Ok(&self.data.array(id).ok_or_else(broken)?.elements)
    }

    /// The master and the update count of a light-weight object, unless the master is destructed.
    fn lightweight(&self, id: ArrayId) -> Option<(ObjectId, u32)> {
        let elements = &self.data.array(id)?.elements;
        let Content::Object(master) = elements.get(0)?.content() else { return None };
        Some((self.snapshot.referent(self.id, master)?, elements.get(1)?.lightweight_update()))
    }

    /// A variable of the object itself, or of the light-weight object `holder`.
    fn variable(
        &mut self,
        holder: Option<ArrayId>,
        master: ObjectId,
        update: u32,
        name: &[u8],
    ) -> Result<Spot> {
        let (stored, first, hidden) = match holder {
            Some(id) => (self.elements(id)?, LIGHTWEIGHT_HEAD, 0),
            None => (&self.data.variables, 0, 1),
        };
        let count = stored.len().saturating_sub(first + hidden);
        let shape = self.values.fitting_shape(master, update, count)?;
        let owner = if holder.is_some() { master } else { self.id };
        let index = find_slot(&shape, self.snapshot, owner, name)?;
        let (renewed, position) = match shape[index].source {
            VariableSource::Old(position) if usize::from(position) < count => {
                (None, position.into())
            }
            VariableSource::Old(_) => return Err(broken()),
            _ => {
                let instance = (master, &shape[..]);
                let (cells, position) = self.snapshot.renewed(holder, stored, instance, index)?;
                (Some(cells), position)
            }
        };
        let position = first + position;
        let content = match &renewed {
            Some(cells) => cells.get(position).copied(),
            None => stored.get(position),
        };
        let content = content.ok_or_else(broken)?.content();
        let declared = Declared::of(&shape[index]);
        Ok(Spot { holder, renewed, position, role: Role::Cell, declared, content })
    }

    fn mapped(&self, id: ArrayId, key: &NewValue, declared: Declared) -> Result<Spot> {
        let stored = self.elements(id)?;
        let sought = Key::new(key, self.snapshot)?;
        // The driver would confuse a destructed key with a new object in the same slot.
        let is_living = |cell: Cell| match cell.content() {
            Content::Object(object) => self.snapshot.referent(self.id, object).is_some(),
            _ => true,
        };
        let living = sought.is_object().then(|| {
            let cells = Vec::from_iter(stored);
            let pairs = cells.as_chunks::<2>().0.iter().filter(|[key, _]| is_living(*key));
            Table::from_iter(pairs.flatten().copied())
        });
        let living = living.filter(|living| living.len() < stored.len());
        let pairs = living.as_ref().unwrap_or(stored);
        let (position, role, content) = match sought.search(pairs, self.data) {
            Ok(pair) => {
                let content = pairs.get(2 * pair + 1).ok_or_else(broken)?.content();
                (2 * pair + 1, Role::Mapped, content)
            }
            Err(pair) => (2 * pair, Role::Unmapped(key.clone()), Content::Nil),
        };
        let renewed = living.map(|living| living.iter().collect());
        Ok(Spot { holder: Some(id), renewed, position, role, declared, content })
    }

    fn change(&mut self, spot: Spot, value: &NewValue) -> Result<Option<Change>> {
        let Spot { holder, renewed, position, role, declared, content } = spot;
        let is_nil = value.like(self.snapshot.nil()) == Some(self.snapshot.nil());
        let (replaced, values) = match role {
            Role::Cell => {
                self.check_type(declared, content, value)?;
                (position..position + 1, vec![value.clone()])
            }
            Role::Mapped if is_nil => (position - 1..position + 1, Vec::new()),
            Role::Mapped => (position..position + 1, vec![value.clone()]),
            Role::Unmapped(_) if is_nil => return Ok(None),
            Role::Unmapped(key) => {
                let stored = holder.map_or(Ok(0), |id| self.elements(id).map(Table::len))?;
                if renewed.as_ref().map_or(stored, Vec::len) / 2 >= limits::MAX_ARRAY_LENGTH {
                    return Err(error!(DoesNotFit, "the mapping has all the pairs that it can"));
                }
                (position..position, vec![key, value.clone()])
            }
            Role::Character { mut text, index } => {
                let byte =
                    if let NewValue::Int(code) = *value { code.try_into().ok() } else { None };
                text[index] =
                    byte.ok_or_else(|| error!(InvalidModel, "a character is from 0 to 255"))?;
                (position..position + 1, vec![NewValue::String(text.into())])
            }
        };
        Ok(Some(Change { holder, renewed, replaced, values }))
    }

    /// Refuses a value that is not of the `declared` type, unless the `old` one is off in the same
    /// way. Code can store anything in an array that it knows by another type.
    fn check_type(&mut self, declared: Declared, old: Content, value: &NewValue) -> Result<()> {
        let old = match old {
            Content::Object(object) => {
                self.snapshot.referent(self.id, object).map(NewValue::Object)
            }
            Content::Lightweight(id) => self
                .lightweight(id)
                .map(|(master, _)| NewValue::Lightweight { master, variables: Vec::new() }),
            _ => Some(NewValue::Existing(old)),
        };
        let old = old.unwrap_or_default();
        let nil = self.snapshot.nil();
        let kind = |value: &NewValue| value.like(nil).as_ref().map(core::mem::discriminant);
        if declared.takes(value, &mut self.values)
            || (kind(&old) == kind(value) && !declared.takes(&old, &mut self.values))
        {
            return Ok(());
        }
        let declared = declared.describe(&mut self.values);
        Err(error!(InvalidModel, "it is declared as {declared}, and the value has another type"))
    }
}

fn position_among(length: usize, index: &NewValue) -> Result<usize> {
    let NewValue::Int(index) = *index else {
        return Err(error!(InvalidModel, "it takes an integer as its index"));
    };
    let position = usize::try_from(index).ok().filter(|&position| position < length);
    position.ok_or_else(|| error!(NotFound, "its length is {length}, so it has no index {index}"))
}

fn broken() -> Error {
    error!(Malformed, "the data block lacks what a value refers to")
}
