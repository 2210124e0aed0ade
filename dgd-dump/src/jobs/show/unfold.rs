//! Goes through values as JSON has them: all sharing written out, up to the limit on work.
//!
//! The pieces are either made into [text](super::json_text), or dropped: then the values are paid
//! for before a serializer sees any of them, so that a refusal leaves no half of one.

#[cfg(feature = "serde")]
mod unshared;

use common_io::{Result, Text};
use hashbrown::HashMap;

use crate::meaning::value::Slot;
use crate::meaning::value::budget::Budget;
use crate::meaning::value::walk::{Hop, Step, Walk};
use crate::meaning::{PendingCall, Value, Variable};
use crate::model::Snapshot;
use crate::vocabulary::{ArrayId, ObjectId};

/// The most text that one byte of a string gives.
const ESCAPE: usize = "\\u0000".len();

pub(super) enum Piece<'v> {
    /// Comes before each variable, argument, and value that another holds.
    Before {
        hop: Hop<'v>,
        is_first: bool,
    },
    /// A scalar, or the start of any other value.
    Value(Value<'v>),
    /// Stands for the value so many levels up.
    Cycle(usize),
    End {
        value: Value<'v>,
        is_empty: bool,
    },
}

pub(super) struct Unfolder<'u> {
    snapshot: &'u Snapshot<'u>,
    budget: &'u mut Budget,
    /// The values that hold the current one, each with its depth.
    pub(super) depths: HashMap<ArrayId, usize>,
}

impl<'u> Unfolder<'u> {
    pub(super) fn new(snapshot: &'u Snapshot<'u>, budget: &'u mut Budget) -> Self {
        Self { snapshot, budget, depths: HashMap::new() }
    }

    pub(super) fn variable<'v>(
        &mut self,
        variable: Variable<'v>,
        mut show: impl FnMut(Piece<'v>),
    ) -> Result<()> {
        self.pay_for_variable_name(variable.slot)?;
        show(Piece::Before { hop: Hop::Variable(variable.slot), is_first: true });
        self.value(variable.value, show)
    }

    /// Pays for the function's name too, but shows only the arguments.
    pub(super) fn call<'v>(
        &mut self,
        call: &PendingCall<'v>,
        mut show: impl FnMut(Piece<'v>),
    ) -> Result<()> {
        self.pay_for_text(call.function())?;
        call.arguments().enumerate().try_for_each(|(position, argument)| {
            show(Piece::Before { hop: Hop::Element(position), is_first: position == 0 });
            self.value(argument, &mut show)
        })
    }

    pub(super) fn value<'v>(
        &mut self,
        root: Value<'v>,
        mut show: impl FnMut(Piece<'v>),
    ) -> Result<()> {
        let mut walk = Walk::new(root);
        while let Some(step) = walk.next(self.budget)? {
            let value = match step {
                Step::Meet(value) => value,
                Step::Leave { value, is_empty } => {
                    value.id().map(|id| self.depths.remove(&id));
                    show(Piece::End { value, is_empty });
                    continue;
                }
            };
            if let Some(holder) = walk.holders.last() {
                if let Hop::Variable(slot) = holder.hop() {
                    self.pay_for_variable_name(slot)?;
                }
                show(Piece::Before { hop: holder.hop(), is_first: holder.is_at_first() });
            }
            match value {
                Value::String(text) => self.pay_for_text(text)?,
                Value::Object(id) => self.pay_for_object_name(id)?,
                Value::Lightweight(object) => self.pay_for_object_name(object.master)?,
                _ => {}
            }
            if let Some(id) = value.id() {
                let depth = self.depths.len();
                let first_depth = *self.depths.entry(id).or_insert(depth);
                if first_depth < depth {
                    show(Piece::Cycle(depth - first_depth));
                    continue;
                }
                walk.enter(value);
            }
            show(Piece::Value(value));
        }
        Ok(())
    }

    fn pay_for_text(&mut self, text: &[u8]) -> Result<()> {
        self.budget.spend(text.len().saturating_mul(ESCAPE))
    }

    fn pay_for_variable_name(&mut self, slot: &Slot) -> Result<()> {
        self.pay_for_text(&slot.unique_name(self.snapshot))
    }

    pub(super) fn pay_for_object_name(&mut self, id: ObjectId) -> Result<()> {
        self.stored_name(id).map_or(Ok(()), |name| self.pay_for_text(name))
    }

    fn stored_name(&self, id: ObjectId) -> Option<&'u Text<'u>> {
        self.snapshot.stored_name(self.snapshot.master_or_self(id))
    }
}
