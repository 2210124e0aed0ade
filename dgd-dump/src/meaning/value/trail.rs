//! A search through nested values that can say where it is.

use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Listing, Result};

use super::budget::Budget;
use super::literal::list_scalar;
use crate::meaning::{ObjectValues, Value, Variable};
use crate::model::Snapshot;
use crate::vocabulary::limits;

/// How a value is reached from the object, or from the value that holds it.
#[derive(Clone, Copy)]
pub(crate) enum Hop<'v> {
    Variable(Variable<'v>),
    Argument {
        handle: usize,
        position: usize,
    },
    Element(usize),
    /// The key of a mapping's `pair`.
    Key {
        pair: usize,
        key: Value<'v>,
    },
    /// The value of that key.
    Mapped {
        pair: usize,
        key: Value<'v>,
    },
}

impl ObjectValues<'_> {
    /// The variables and the arguments of callouts.
    pub(crate) fn roots(&self) -> impl Iterator<Item = (Hop<'_>, Value<'_>)> {
        let variables = self.variables().map(|variable| (Hop::Variable(variable), variable.value));
        let arguments = self.callouts().flat_map(|call| {
            let handle = call.handle();
            let root = move |(position, value)| (Hop::Argument { handle, position }, value);
            call.arguments().enumerate().map(root)
        });
        variables.chain(arguments)
    }
}

/// What a value holds.
pub(crate) struct Held<'v> {
    holder: Value<'v>,
    position: usize,
}

impl<'v> Held<'v> {
    pub(crate) fn by(holder: Value<'v>) -> Self {
        Self { holder, position: 0 }
    }
}

impl<'v> Iterator for Held<'v> {
    type Item = (Hop<'v>, Value<'v>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let position = self.position;
            self.position += 1;
            return match self.holder {
                Value::Array(array) => Some((Hop::Element(position), array.get(position)?)),
                Value::Lightweight(object) => {
                    object.variable(position).map(|one| (Hop::Variable(one), one.value))
                }
                Value::Mapping(mapping) if position / 2 < mapping.stored_pairs() => {
                    let pair = position / 2;
                    let Some((key, mapped)) = mapping.pair(pair) else { continue };
                    Some(match position % 2 {
                        0 => (Hop::Key { pair, key }, key),
                        _ => (Hop::Mapped { pair, key }, mapped),
                    })
                }
                _ => None,
            };
        }
    }
}

/// Goes depth first through a root and the values that it is told to [`enter`](Self::enter).
pub(crate) struct Trail<'v> {
    root: Option<Value<'v>>,
    /// The way to the value that was given last.
    pub(crate) hops: Vec<Hop<'v>>,
    holders: Vec<Held<'v>>,
}

impl<'v> Trail<'v> {
    pub(crate) fn new((hop, root): (Hop<'v>, Value<'v>)) -> Self {
        Self { root: Some(root), hops: alloc::vec![hop], holders: Vec::new() }
    }

    pub(crate) fn next(&mut self, budget: &mut Budget) -> Result<Option<Value<'v>>> {
        budget.spend(Budget::STEP)?;
        while let Some(innermost) = self.holders.last_mut() {
            if let Some((hop, value)) = innermost.next() {
                self.hops.truncate(self.holders.len());
                self.hops.push(hop);
                return Ok(Some(value));
            }
            self.holders.pop();
        }
        Ok(self.root.take())
    }

    /// Goes on with what `value`, the one that was given last, holds.
    pub(crate) fn enter(&mut self, value: Value<'v>) {
        self.holders.push(Held::by(value));
    }
}

/// The text of a place, such as `exits["north"][0]`.
pub(crate) fn place(
    hops: &[Hop<'_>],
    snapshot: &Snapshot<'_>,
    budget: &mut Budget,
) -> Result<String> {
    let is_literal = |key: Value<'_>| match key {
        Value::String(text) => text.len() <= Listing::EXCERPT_BYTES,
        _ => key.id().is_none(),
    };
    let mut text = Listing::in_memory();
    for (depth, &hop) in hops.iter().enumerate().take(limits::MAX_PLACE_STEPS) {
        match hop {
            Hop::Variable(variable) => {
                text.text(if depth == 0 { "" } else { "." }).name(&variable.unique_name(snapshot))
            }
            Hop::Argument { handle, position } => {
                text.text("callout(").number(handle).text(")[").number(position).text("]")
            }
            Hop::Element(index) => text.text("[").number(index).text("]"),
            Hop::Key { key, .. } | Hop::Mapped { key, .. } if is_literal(key) => {
                list_scalar(key, snapshot, text.text("[")).text("]")
            }
            Hop::Key { pair, .. } => text.text(".key(").number(pair).text(")"),
            Hop::Mapped { pair, .. } => text.text(".value(").number(pair).text(")"),
        };
    }
    if hops.len() > limits::MAX_PLACE_STEPS {
        text.text("... (").number(hops.len()).text(" steps)");
    }
    let text = text.into_string();
    budget.spend(text.len()).map(|()| text)
}
