//! The variables of one object.

pub(crate) mod graph;

use alloc::vec::Vec;

use common_io::{Error, Result, error};
use hashbrown::HashMap;

use self::graph::{ArrayValue, LightweightValue, MappingValue, Value};
use super::lookup::slot_position;
use super::shape::Shape;
use super::{Slot, Values, shape};
use crate::model::Snapshot;
use crate::records::block::data::cell::{content_at, for_each_content};
use crate::records::c_record::narrow;
use crate::records::code::Class;
use crate::records::{Array, Content, DataBlock, VariableSource};
use crate::vocabulary::{ArrayId, Float48, Float96, ObjectId, Type, version};

/// A light-weight object's master and update come before its variables.
pub(crate) const LIGHTWEIGHT_HEAD: usize = 2;

/// The variables and callouts of one object. Made by [`Values::object`].
#[derive(Debug)]
pub struct ObjectValues<'s> {
    pub(crate) snapshot: &'s Snapshot<'s>,
    pub(crate) id: ObjectId,
    pub(crate) data: DataBlock<'s>,
    pub(crate) shape: Shape,
    /// `None` for one whose master was destructed.
    lightweights: HashMap<ArrayId, Option<(ObjectId, Shape)>>,
    fault: Option<Error>,
}

/// A variable of an object or of a light-weight object, with its value.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'v> {
    pub(crate) slot: &'v Slot,
    pub(crate) value: Value<'v>,
}

impl<'s> Values<'s> {
    /// Reads the values of an object; `None` if it has no data block, as before its first call.
    ///
    /// If a program cannot be read, the values are still there, but without their names; see
    /// [`ObjectValues::fault`].
    ///
    /// # Errors
    ///
    /// Fails if there is no such slot, or if its data block cannot be read.
    pub fn object(&mut self, id: ObjectId) -> Result<Option<ObjectValues<'s>>> {
        let snapshot = self.snapshot();
        snapshot.object(id).ok_or_else(|| error!(NotFound, "there is no object {id}"))?;
        snapshot.data(id)?.map(|data| self.object_with(id, data.into_owned())).transpose()
    }

    /// The values of an object whose data block has been read.
    pub(crate) fn object_with(
        &mut self,
        id: ObjectId,
        data: DataBlock<'s>,
    ) -> Result<ObjectValues<'s>> {
        let snapshot = self.snapshot();
        let record = snapshot.existing_object(id)?;
        self.budget.earn(&data);
        let mut fault = None;
        let mut shape_of = |master, update, stored: usize| {
            let shape = self.fitting_shape(master, update, stored);
            shape.unwrap_or_else(|error| {
                fault.get_or_insert(error.in_item("objects", id.index()));
                shape::nameless(master, stored)
            })
        };
        let without_hidden = data.variables.len().saturating_sub(1);
        let shape = shape_of(record.master().unwrap_or(id), record.update, without_hidden);
        let mut lightweights = HashMap::new();
        for array in lightweight_mentions(&data) {
            let Some(Array { elements, .. }) = data.array(array) else { continue };
            let (Some(master), Some(update)) = (elements.get(0), elements.get(1)) else { continue };
            lightweights.entry(array).or_insert_with(|| {
                let Content::Object(master) = master.content() else { return None };
                let master = snapshot.referent(id, master)?;
                let stored = elements.len() - LIGHTWEIGHT_HEAD;
                Some((master, shape_of(master, update.lightweight_update(), stored)))
            });
        }
        Ok(ObjectValues { snapshot, id, data, shape, lightweights, fault })
    }
}

/// The array of each cell that refers to a light-weight object.
fn lightweight_mentions(data: &DataBlock<'_>) -> Vec<ArrayId> {
    let mut mentions = Vec::new();
    let mut note = |content| {
        if let Content::Lightweight(array) = content {
            mentions.push(array);
        }
    };
    for cells in [&data.variables].into_iter().chain(data.arrays.iter().map(|one| &one.elements)) {
        for_each_content(cells, |_, content| note(content));
    }
    for callout in &data.callouts {
        callout.used_cells().iter().for_each(|cell| note(cell.content()));
    }
    mentions
}

impl ObjectValues<'_> {
    /// The object.
    pub fn id(&self) -> ObjectId {
        self.id
    }

    /// The variable that the driver keeps behind those of the program.
    pub(crate) fn hidden_variable(&self) -> Option<Value<'_>> {
        self.data.variables.iter().next_back().map(|cell| self.resolve(Some(cell.content())))
    }

    /// Why some variables have no names, if so.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }

    /// The variables, inherited ones first. Those of an outdated clone are shown as they will be
    /// once the driver has upgraded it.
    pub fn variables(&self) -> impl DoubleEndedIterator<Item = Variable<'_>> + ExactSizeIterator {
        self.shape.iter().map(|slot| self.variable(slot, |at| content_at(&self.data.variables, at)))
    }

    /// The variable `name`. Where several programs have one, it is that of the last, unless the
    /// name is qualified as in `/lib/base::weight`.
    pub fn find_variable(&self, name: impl AsRef<[u8]>) -> Option<Variable<'_>> {
        self.variables().nth(slot_position(&self.shape, self.snapshot, name.as_ref())?)
    }

    pub(super) fn variable<'v>(
        &'v self,
        slot: &'v Slot,
        stored: impl FnOnce(usize) -> Option<Content>,
    ) -> Variable<'v> {
        let value = match slot.source {
            VariableSource::Old(position) => self.resolve(stored(position.into())),
            VariableSource::Int => Value::Int(0),
            VariableSource::Float => self.float((0, 0)),
            VariableSource::Nil => self.nil(),
        };
        Variable { slot, value }
    }

    fn float(&self, (high, low): (u32, u64)) -> Value<'_> {
        if self.snapshot.header().machine.has_large_numbers() {
            return Value::LargeFloat(Float96::from_parts(high, low));
        }
        Value::Float(Float48::from_parts(narrow(high.into()), narrow(low)))
    }

    fn destructed(&self) -> Value<'_> {
        if self.snapshot.header().version >= version::LONG_HEADER { Value::Nil } else { self.nil() }
    }

    fn nil(&self) -> Value<'_> {
        if self.snapshot.header().has_nil() { Value::Nil } else { Value::Int(0) }
    }

    #[inline]
    pub(super) fn resolve(&self, content: Option<Content>) -> Value<'_> {
        let Some(content) = content else { return Value::Broken };
        self.resolve_living(content).unwrap_or_else(|| self.destructed())
    }

    /// `None` for an object that was destructed.
    #[inline]
    pub(super) fn resolve_living(&self, content: Content) -> Option<Value<'_>> {
        let array = |id| {
            let elements = &self.data.array(id)?.elements;
            Some(ArrayValue { owner: self, id, elements })
        };
        let value = match content {
            Content::Nil => Some(Value::Nil),
            Content::Int(number) => Some(Value::Int(number)),
            Content::Float(number) => Some(Value::Float(number)),
            Content::LargeFloat(number) => Some(Value::LargeFloat(number)),
            Content::String(id) => self.data.string(id).map(|text| Value::String(text)),
            Content::Object(object) => {
                Some(Value::Object(self.snapshot.referent(self.id, object)?))
            }
            Content::Array(id) => array(id).map(Value::Array),
            Content::Mapping(id) => array(id).map(MappingValue).map(Value::Mapping),
            Content::Lightweight(id) => match (array(id), self.lightweights.get(&id)) {
                (Some(stored), Some(instance)) => {
                    let (master, shape) = instance.as_ref()?;
                    Some(Value::Lightweight(LightweightValue { stored, master: *master, shape }))
                }
                _ => None,
            },
            Content::Summand => Some(self.float(self.data.summand)),
            _ => None,
        };
        Some(value.unwrap_or(Value::Broken))
    }
}

impl<'v> Variable<'v> {
    /// The name; `None` if the program [cannot be read](ObjectValues::fault).
    pub fn name(&self) -> Option<&'v [u8]> {
        self.slot.name.as_deref()
    }

    /// The value.
    pub fn value(&self) -> Value<'v> {
        self.value
    }

    /// The program that defines the variable.
    pub fn program(&self) -> ObjectId {
        self.slot.program
    }

    /// Whether it is `private` or `static`.
    pub fn class(&self) -> Class {
        self.slot.class
    }

    /// Its declared type.
    pub fn declared_type(&self) -> Type {
        self.slot.declared
    }
}
