//! The text of the way to a nested value.

use alloc::string::String;

use common_io::{Listing, Result};

use super::budget::Budget;
use super::literal::list_scalar;
use super::walk::{Holder, Hop};
use crate::meaning::Value;
use crate::model::Snapshot;
use crate::vocabulary::limits;

/// The way from an object to a `root` and on through `holders`, such as `exits["north"][0]`.
pub(crate) fn place<'v>(
    root: Hop<'v>,
    holders: &[Holder<'v>],
    snapshot: &Snapshot<'_>,
    budget: &mut Budget,
) -> Result<String> {
    let is_literal = |key: Value<'_>| match key {
        Value::String(text) => text.len() <= Listing::EXCERPT_BYTES,
        _ => key.id().is_none(),
    };
    let hops = [root].into_iter().chain(holders.iter().map(Holder::hop));
    let mut text = Listing::in_memory();
    for (depth, hop) in hops.enumerate().take(limits::MAX_PLACE_STEPS) {
        match hop {
            Hop::Variable(slot) => {
                text.text(if depth == 0 { "" } else { "." }).name(&slot.unique_name(snapshot))
            }
            Hop::Argument { handle, position } => {
                text.text("callout(").number(handle).text(")[").number(position).text("]")
            }
            Hop::Element(index) => text.text("[").number(index).text("]"),
            Hop::Key(mapping, pair) | Hop::Mapped(mapping, pair)
                if let Some((key, _)) = mapping.pair(pair)
                    && is_literal(key) =>
            {
                list_scalar(key, snapshot, text.text("[")).text("]")
            }
            Hop::Key(_, pair) => text.text(".key(").number(pair).text(")"),
            Hop::Mapped(_, pair) => text.text(".value(").number(pair).text(")"),
        };
    }
    if holders.len() >= limits::MAX_PLACE_STEPS {
        text.text("... (").number(1 + holders.len()).text(" steps)");
    }
    let text = text.into_string();
    budget.spend(text.len()).map(|()| text)
}
