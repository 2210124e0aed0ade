//! The order of a mapping's keys, and finding one.

use core::cmp::Ordering;

use common_io::{Result, Table, error};

use super::NewValue;
use crate::model::Snapshot;
use crate::records::{Cell, Content, DataBlock};
use crate::vocabulary::StringId;

/// How the driver orders two keys of a mapping in `data`.
pub(super) fn key_order(data: &DataBlock<'_>, left: &Cell, right: &Cell) -> Ordering {
    let tagged =
        |content: Content| content.array().map(|id| (data.array(id).map(|array| array.tag), id));
    let by_kind = (left.kind, left.is_large_float).cmp(&(right.kind, right.is_large_float));
    by_kind.then_with(|| match (left.content(), right.content()) {
        (Content::Int(left), Content::Int(right)) => left.cmp(&right),
        (Content::Float(left), Content::Float(right)) => left.total_cmp(&right),
        (Content::LargeFloat(left), Content::LargeFloat(right)) => left.total_cmp(&right),
        (Content::String(left), Content::String(right)) => {
            data.string(left).cmp(&data.string(right))
        }
        (Content::Object(left), Content::Object(right)) => left.object.cmp(&right.object),
        (left, right) => tagged(left).cmp(&tagged(right)),
    })
}

/// A key to look for, which need not be in the block.
pub(crate) enum Key<'k> {
    Text(&'k [u8]),
    Other(Content),
}

impl<'k> Key<'k> {
    pub(crate) fn new(key: &'k NewValue, snapshot: &Snapshot<'_>) -> Result<Self> {
        Ok(Self::Other(match *key {
            NewValue::String(ref text) => return Ok(Self::Text(text)),
            NewValue::Nil => snapshot.nil(),
            NewValue::Int(number) => Content::Int(number),
            NewValue::Float(number) => snapshot.float(number)?,
            NewValue::Object(id) => snapshot.reference_to(id)?,
            NewValue::Existing(float @ (Content::Float(_) | Content::LargeFloat(_))) => float,
            _ => {
                let cause = "only nil, a number, a string or an object can name one of its keys";
                return Err(error!(InvalidModel, "{cause}"));
            }
        }))
    }

    pub(crate) fn is_object(&self) -> bool {
        matches!(self, Self::Other(Content::Object(_)))
    }

    /// Which of the `pairs` of a mapping has the key, or else before which it belongs.
    pub(crate) fn search(
        &self,
        pairs: &Table<'_, Cell>,
        data: &DataBlock<'_>,
    ) -> Result<usize, usize> {
        let mut candidates = 0..pairs.len() / 2;
        while !candidates.is_empty() {
            let middle = candidates.start.midpoint(candidates.end);
            let stored = pairs.get(2 * middle).unwrap_or_default();
            let order = match (self, stored.content()) {
                (Self::Text(text), Content::String(id)) => {
                    data.string(id).map(|stored| stored.as_bytes()).cmp(&Some(text))
                }
                (Self::Text(_), _) => {
                    stored.kind.cmp(&Cell::from(Content::String(StringId(0))).kind)
                }
                (Self::Other(key), _) => key_order(data, &stored, &Cell::from(*key)),
            };
            match order {
                Ordering::Less => candidates.start = middle + 1,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => candidates.end = middle,
            }
        }
        Err(candidates.start)
    }
}
