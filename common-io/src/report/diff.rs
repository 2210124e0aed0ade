//! Comparing two files by what they mean.
//!
//! A format pairs the parts of the two with a [`Matching`], and makes a [`Change`] of each
//! difference, with [`CodeLines`] for the details of code. [`conclude`] then makes sure that nothing
//! was forgotten: it compares whatever the format's writer names, unless that is declared
//! [layout or stale](Treatment).

mod code;
mod fields;
mod matching;

use alloc::vec::Vec;

pub use self::code::CodeLines;
pub use self::fields::{FIELD, Treatment, Writer};
pub use self::matching::Matching;
use crate::report::Change;

/// The index of the old file's side, in anything that comes as a pair.
pub const OLD: usize = 0;
/// The index of the new file's side.
pub const NEW: usize = 1;

/// Sorts the `changes` that a format has found by part and name. If there are none, the two files
/// are compared field by field, and whatever differs there is a change of the part [`FIELD`].
pub fn conclude(
    mut changes: Vec<Change>,
    treatment: fn(&[&str]) -> Treatment,
    old_and_new: [Writer<'_>; 2],
) -> Vec<Change> {
    if changes.is_empty() {
        changes = fields::compare(treatment, old_and_new);
    }
    changes.sort_by(|a, b| (a.part, &a.name).cmp(&(b.part, &b.name)));
    changes
}
