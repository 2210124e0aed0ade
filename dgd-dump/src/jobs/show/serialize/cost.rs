//! Charges for values before any of them is serialized, so that a refusal leaves no half of one.

use common_io::Result;
use hashbrown::HashSet;

use crate::meaning::value::budget::Budget;
use crate::meaning::value::walk::{Role, Visitor, walk};
use crate::meaning::{ObjectValues, Value};
use crate::model::Snapshot;
use crate::vocabulary::{ArrayId, ObjectId};

pub(super) struct Cost<'v> {
    snapshot: &'v Snapshot<'v>,
    /// The values that hold the current one.
    holders: HashSet<ArrayId>,
}

impl<'v> Cost<'v> {
    pub(super) fn new(snapshot: &'v Snapshot<'v>) -> Self {
        Self { snapshot, holders: HashSet::new() }
    }

    pub(super) fn of_value(&mut self, value: Value<'v>, budget: &mut Budget) -> Result<()> {
        walk(value, self, budget)
    }

    pub(super) fn of_variables(
        &mut self,
        object: &'v ObjectValues<'v>,
        budget: &mut Budget,
    ) -> Result<()> {
        object.variables().try_for_each(|variable| {
            self.introduce(Role::Variable(variable), true, budget)?;
            self.of_value(variable.value(), budget)
        })
    }

    pub(super) fn of_callouts(
        &mut self,
        object: &'v ObjectValues<'v>,
        budget: &mut Budget,
    ) -> Result<()> {
        object.callouts().try_for_each(|call| {
            budget.spend_on_json(call.function().len())?;
            call.arguments().try_for_each(|argument| self.of_value(argument, budget))
        })
    }

    fn of_name(&self, id: ObjectId, budget: &mut Budget) -> Result<()> {
        let master = self.snapshot.object(id).and_then(|object| object.master()).unwrap_or(id);
        budget.spend_on_json(self.snapshot.stored_name(master).map_or(0, |name| name.len()))
    }
}

impl<'v> Visitor<'v> for Cost<'v> {
    fn enter(&mut self, value: Value<'v>, budget: &mut Budget) -> Result<bool> {
        match value {
            Value::String(text) => budget.spend_on_json(text.len())?,
            Value::Object(id) => self.of_name(id, budget)?,
            Value::Lightweight(object) => self.of_name(object.master(), budget)?,
            _ => {}
        }
        Ok(value.id().is_some_and(|id| self.holders.insert(id)))
    }

    fn introduce(&mut self, role: Role<'v>, _: bool, budget: &mut Budget) -> Result<()> {
        match role {
            Role::Variable(variable) => {
                budget.spend_on_json(variable.unique_name(self.snapshot).len())
            }
            _ => Ok(()),
        }
    }

    fn leave(&mut self, value: Value<'v>, _: bool) {
        if let Some(id) = value.id() {
            self.holders.remove(&id);
        }
    }
}
