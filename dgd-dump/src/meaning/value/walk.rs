//! A walk through nested values that does not recurse.

use alloc::vec::Vec;
use core::ops::Range;

use common_io::Result;

use super::Slot;
use super::budget::Budget;
use crate::meaning::{MappingValue, ObjectValues, Value};

/// How a value is reached from the object, or from the value that holds it.
#[derive(Clone, Copy)]
pub(crate) enum Hop<'v> {
    Variable(&'v Slot),
    Argument {
        handle: usize,
        position: usize,
    },
    Element(usize),
    /// The key of this pair of a mapping.
    Key(MappingValue<'v>, usize),
    /// The value of that key.
    Mapped(MappingValue<'v>, usize),
}

impl ObjectValues<'_> {
    /// The variables and the arguments of callouts.
    pub(crate) fn roots(&self) -> impl Iterator<Item = (Hop<'_>, Value<'_>)> {
        let variables = self.variables().map(|one| (Hop::Variable(one.slot), one.value));
        let arguments = self.callouts().flat_map(|call| {
            let handle = call.handle();
            let root = move |(position, value)| (Hop::Argument { handle, position }, value);
            call.arguments().enumerate().map(root)
        });
        variables.chain(arguments)
    }
}

/// Gives what one value holds, in order.
pub(crate) struct Holder<'v> {
    value: Value<'v>,
    /// The elements, variables or pairs that it has yet to look at.
    remaining: Range<usize>,
    /// How many values it has given.
    given: usize,
    /// The second half of the pair whose key was given last.
    mapped: Option<Value<'v>>,
}

impl<'v> Holder<'v> {
    pub(crate) fn new(value: Value<'v>) -> Self {
        let length = match value {
            Value::Array(array) => array.len(),
            Value::Lightweight(object) => object.shape.len(),
            Value::Mapping(mapping) => mapping.stored_pairs(),
            _ => 0,
        };
        Self { value, remaining: 0..length, given: 0, mapped: None }
    }

    // Unless this and `Walk::next` are inlined, each value is copied several times on its way out.
    #[inline(always)]
    pub(crate) fn next(&mut self, budget: &mut Budget) -> Result<Option<Value<'v>>> {
        let mut held = self.mapped.take();
        while held.is_none() {
            budget.spend(Budget::STEP)?;
            let Some(position) = self.remaining.next() else { return Ok(None) };
            match self.value {
                Value::Array(array) => held = array.get(position),
                Value::Lightweight(object) => held = object.variable(position).map(|one| one.value),
                Value::Mapping(mapping) => (held, self.mapped) = mapping.pair(position).unzip(),
                _ => {}
            }
        }
        self.given += 1;
        Ok(held)
    }

    /// The way to the value that it gave last.
    #[inline]
    pub(crate) fn hop(&self) -> Hop<'v> {
        let last = self.remaining.start - 1;
        match self.value {
            Value::Lightweight(object) => Hop::Variable(&object.shape[last]),
            Value::Mapping(mapping) if self.mapped.is_some() => Hop::Key(mapping, last),
            Value::Mapping(mapping) => Hop::Mapped(mapping, last),
            _ => Hop::Element(last),
        }
    }

    /// Whether the value that it gave last was its first.
    pub(crate) fn is_at_first(&self) -> bool {
        self.given == 1
    }
}

pub(crate) enum Step<'v> {
    Meet(Value<'v>),
    /// The end of a value that was entered.
    Leave {
        value: Value<'v>,
        is_empty: bool,
    },
}

/// Goes depth first through a root and the values that it is told to [`enter`](Self::enter).
pub(crate) struct Walk<'v> {
    root: Option<Value<'v>>,
    /// The values that hold the one that was met last, outermost first.
    pub(crate) holders: Vec<Holder<'v>>,
}

impl<'v> Walk<'v> {
    pub(crate) fn new(root: Value<'v>) -> Self {
        Self { root: Some(root), holders: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn next(&mut self, budget: &mut Budget) -> Result<Option<Step<'v>>> {
        let Some(innermost) = self.holders.last_mut() else {
            let root = self.root.take();
            return root
                .map(|root| budget.spend(Budget::STEP).map(|()| Step::Meet(root)))
                .transpose();
        };
        if let Some(value) = innermost.next(budget)? {
            return Ok(Some(Step::Meet(value)));
        }
        let leave = Step::Leave { value: innermost.value, is_empty: innermost.given == 0 };
        self.holders.pop();
        Ok(Some(leave))
    }

    /// The next value that is met.
    #[inline]
    pub(crate) fn next_value(&mut self, budget: &mut Budget) -> Result<Option<Value<'v>>> {
        while let Some(step) = self.next(budget)? {
            if let Step::Meet(value) = step {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Goes on with what `value`, the one that was met last, holds.
    pub(crate) fn enter(&mut self, value: Value<'v>) {
        self.holders.push(Holder::new(value));
    }
}
