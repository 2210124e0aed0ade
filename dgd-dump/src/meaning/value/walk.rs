//! A walk through nested values that does not recurse.

use alloc::vec::Vec;

use common_io::Result;

use super::budget::Budget;
use crate::meaning::{Value, Variable};

/// What a value is to the one that holds it.
#[derive(Clone, Copy)]
pub(crate) enum Role<'v> {
    Element,
    Key,
    /// What a mapping gives for the key before.
    Mapped,
    Variable(Variable<'v>),
}

pub(crate) trait Visitor<'v> {
    /// Meets a value, and says whether to go through what it holds.
    fn enter(&mut self, value: Value<'v>, budget: &mut Budget) -> Result<bool>;

    /// Comes before each value that another holds.
    fn introduce(&mut self, _role: Role<'v>, _is_first: bool, _budget: &mut Budget) -> Result<()> {
        Ok(())
    }

    /// Ends a value that was gone through.
    fn leave(&mut self, _value: Value<'v>, _is_empty: bool) {}
}

/// A value that is being gone through.
struct Holder<'v> {
    value: Value<'v>,
    position: usize,
    is_empty: bool,
    /// The second half of a mapping's pair.
    mapped: Option<Value<'v>>,
}

impl<'v> Holder<'v> {
    fn next(&mut self, budget: &mut Budget) -> Result<Option<(Role<'v>, Value<'v>)>> {
        if let Some(mapped) = self.mapped.take() {
            return Ok(Some((Role::Mapped, mapped)));
        }
        loop {
            budget.spend(Budget::STEP)?;
            let position = self.position;
            self.position += 1;
            return Ok(match self.value {
                Value::Array(array) => array.get(position).map(|element| (Role::Element, element)),
                Value::Lightweight(object) => object
                    .variable(position)
                    .map(|variable| (Role::Variable(variable), variable.value)),
                Value::Mapping(mapping) if position < mapping.stored_pairs() => {
                    let Some((key, mapped)) = mapping.pair(position) else { continue };
                    self.mapped = Some(mapped);
                    Some((Role::Key, key))
                }
                _ => None,
            });
        }
    }
}

/// Shows `visitor` `root` and what it holds, depth first.
pub(crate) fn walk<'v>(
    root: Value<'v>,
    visitor: &mut impl Visitor<'v>,
    budget: &mut Budget,
) -> Result<()> {
    let holder = |value| Holder { value, position: 0, is_empty: true, mapped: None };
    budget.spend(Budget::STEP)?;
    let mut path = Vec::from_iter(visitor.enter(root, budget)?.then(|| holder(root)));
    while let Some(innermost) = path.last_mut() {
        let Some((role, value)) = innermost.next(budget)? else {
            visitor.leave(innermost.value, innermost.is_empty);
            path.pop();
            continue;
        };
        visitor.introduce(role, core::mem::take(&mut innermost.is_empty), budget)?;
        if visitor.enter(value, budget)? {
            path.push(holder(value));
        }
    }
    Ok(())
}
