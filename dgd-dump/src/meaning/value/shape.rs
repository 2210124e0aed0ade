//! Which variables an object has, and where their values lie.

use alloc::borrow::Cow;
use alloc::sync::Arc;
use alloc::vec::Vec;

use common_io::{Result, error};
use hashbrown::HashSet;

use super::Values;
use crate::meaning::programs::Constant;
use crate::model::Snapshot;
use crate::records::code::Class;
use crate::records::{ControlBlock, ObjectKind, VariableSource};
use crate::vocabulary::{BaseType, ObjectId, Type};

/// The work charged for keeping a [`Slot`].
const SLOT_WORK: usize = 256;

/// The variables of all instances of one version of a program.
pub(crate) type Shape = Arc<[Slot]>;

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    /// `None` if the program cannot be read.
    pub(crate) name: Option<Constant>,
    pub(crate) program: ObjectId,
    pub(super) class: Class,
    pub(crate) declared: Type,
    /// Whether a later variable has the same name.
    is_shadowed: bool,
    pub(crate) source: VariableSource,
}

impl Slot {
    /// A name that no other variable of the object has: the name itself, or that with the program
    /// in front if a later variable shadows it, or `#` and the position if there is none.
    #[inline]
    pub(crate) fn unique_name(&self, snapshot: &Snapshot<'_>) -> Cow<'_, [u8]> {
        match (self.name.as_deref(), self.source) {
            (Some(name), _) if self.is_shadowed => {
                [&snapshot.object_name(self.program).to_bytes()[..], b"::", name].concat().into()
            }
            (None, VariableSource::Old(position)) => {
                alloc::format!("#{position}").into_bytes().into()
            }
            (name, _) => name.unwrap_or_default().into(),
        }
    }
}

/// The shape of `count` stored values whose program cannot be read.
pub(super) fn nameless(program: ObjectId, count: usize) -> Shape {
    let slot = |position| Slot {
        name: None,
        program,
        class: Class::empty(),
        declared: BaseType::MIXED.into(),
        is_shadowed: false,
        source: VariableSource::Old(position),
    };
    (0..=u16::MAX).take(count).map(slot).collect()
}

impl Values<'_> {
    /// The shape of instances of `master` that were last brought up to date at `update`.
    pub(crate) fn shape(&mut self, master: ObjectId, update: u32) -> Result<Shape> {
        if let Some(known) = self.shapes.get(&(master, update)) {
            return known.clone();
        }
        let shape = match self.programs.snapshot.object(master) {
            None => Err(error!(Malformed, "there is no master {master}")),
            Some(current) if current.update == update => self.current_shape(master),
            Some(current) => self
                .shape(master, current.update)
                .and_then(|shape| self.outdated_shape(&shape, current.previous, update)),
        };
        self.shapes.insert((master, update), shape.clone());
        shape
    }

    /// Like [`shape`](Self::shape), unless its last variable lies beyond the `stored` values. Some
    /// drivers left such objects behind after an upgrade.
    pub(crate) fn fitting_shape(
        &mut self,
        master: ObjectId,
        update: u32,
        stored: usize,
    ) -> Result<Shape> {
        let shape = self.shape(master, update)?;
        match shape.last().map(|slot| slot.source) {
            Some(VariableSource::Old(last)) if usize::from(last) >= stored => Err(error!(
                Malformed,
                "{stored} values are too few for the variables of the program"
            )),
            _ => Ok(shape),
        }
    }

    /// Counts making `count` variables against the limit on work.
    pub(crate) fn charge_for_slots(&mut self, count: usize) -> Result<()> {
        self.budget.spend(count * SLOT_WORK)
    }

    fn current_shape(&mut self, master: ObjectId) -> Result<Shape> {
        let heir = self.programs.declarations(master)?;
        let mut slots = Vec::new();
        // A program that is inherited along two paths may be listed twice.
        let mut placed = HashSet::new();
        for (entry, inherit) in heir.inherits.iter().enumerate() {
            if !placed.insert((inherit.object, inherit.variable_offset)) {
                continue;
            }
            let program = self.programs.inherited(&heir, entry)?;
            for (variable, position) in
                program.variables.iter().zip(inherit.variable_offset..=u16::MAX)
            {
                let name = self.programs.string(&program, variable.name)?;
                self.budget.spend(SLOT_WORK + name.len())?;
                slots.push(Slot {
                    name: Some(name),
                    program: inherit.object,
                    class: variable.class,
                    declared: variable.declared,
                    is_shadowed: false,
                    source: VariableSource::Old(position),
                });
            }
        }
        let mut later_names = HashSet::new();
        for Slot { name, is_shadowed, .. } in slots.iter_mut().rev() {
            *is_shadowed = !later_names.insert(Option::as_deref(name));
        }
        drop(later_names);
        Ok(slots.into())
    }

    /// Follows the variables back through the issues, from `newest` to that of `update`.
    fn outdated_shape(
        &mut self,
        current: &[Slot],
        newest: Option<ObjectId>,
        update: u32,
    ) -> Result<Shape> {
        let snapshot = self.programs.snapshot;
        self.charge_for_slots(current.len())?;
        let mut slots = current.to_vec();
        let mut next = newest;
        for _ in 0..snapshot.object_count() {
            let Some((id, issue)) = next.and_then(|id| Some((id, snapshot.object(id)?))) else {
                break;
            };
            let is_issue = issue.kind() == ObjectKind::Issue;
            let control = if is_issue { snapshot.control(id)? } else { None };
            let Some(ControlBlock::VariableMap(map)) = control.as_deref() else { break };
            self.budget.spend(SLOT_WORK + slots.len() + map.entries.len())?;
            for slot in &mut slots {
                if let VariableSource::Old(position) = slot.source {
                    slot.source = map.entries.get(position.into()).ok_or_else(|| {
                        error!(Malformed, "the variable map of issue {id} has no entry {position}")
                    })?;
                }
            }
            if issue.update == update {
                return Ok(slots.into());
            }
            next = issue.previous;
        }
        Err(error!(Malformed, "no issue has the variable map for update {update}"))
    }
}
