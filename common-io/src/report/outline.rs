//! Comparing two files by name and not by offset.

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use core::hash::Hash;

use crate::base::Digest;
use crate::report::change::{Change, ChangeKind, excerpt};

/// The named parts of a file, each reduced to a digest of what it means. Two outlines can be
/// compared without their files; [`Format::diff`](crate::Format::diff) has both, and sees more.
///
/// ```
/// use common_io::Outline;
///
/// let mut old = Outline::new();
/// let mut new = Outline::new();
/// old.add_value("constant", "limit", 10);
/// new.add_value("constant", "limit", 20);
/// new.add("function", "main", [1, 2, 3]);
/// let changes: Vec<_> = old.diff(&new).iter().map(|change| change.to_string()).collect();
/// assert_eq!(changes, ["~ constant limit: 10 -> 20", "+ function main"]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline(BTreeMap<(&'static str, String), Vec<Content>>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Content {
    digest: u128,
    shown: Option<String>,
}

impl Outline {
    /// No parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a part. Names may repeat, and must be [escaped](crate::Escaped).
    pub fn add(&mut self, part: &'static str, name: impl fmt::Display, content: impl Hash) {
        self.insert(part, name.to_string(), Digest::of(content), None);
    }

    /// Adds a part whose content is a value worth showing. A long value is compared whole and
    /// shown in part.
    pub fn add_value(
        &mut self,
        part: &'static str,
        name: impl fmt::Display,
        value: impl fmt::Display,
    ) {
        let value = value.to_string();
        self.insert(part, name.to_string(), Digest::of(&value), Some(excerpt(&value, 0)));
    }

    fn insert(&mut self, part: &'static str, name: String, digest: Digest, shown: Option<String>) {
        self.0.entry((part, name)).or_default().push(Content { digest: digest.value(), shown });
    }

    /// What was added, removed or changed on the way to `new`, sorted by part and name.
    pub fn diff(&self, new: &Self) -> Vec<Change> {
        let mut keys: Vec<_> = self.0.keys().chain(new.0.keys()).collect();
        keys.sort();
        keys.dedup();
        let mut changes = Vec::new();
        for key in keys {
            let [old, new] =
                [self, new].map(|outline| outline.0.get(key).map_or(&[][..], Vec::as_slice));
            let mut removed = unmatched(old, new);
            let mut added = unmatched(new, old);
            loop {
                let old = removed.next();
                let new = added.next();
                let kind = match (old, new) {
                    (Some(_), Some(_)) => ChangeKind::Changed,
                    (Some(_), None) => ChangeKind::Removed,
                    (None, Some(_)) => ChangeKind::Added,
                    (None, None) => break,
                };
                let [old, new] = [old, new].map(|content| content?.shown.clone());
                changes.push(Change { old, new, ..Change::new(kind, key.0, &key.1) });
            }
        }
        changes
    }
}

/// Those of `ours` that have no equal among `theirs`, each of which can be matched once.
fn unmatched<'o>(
    ours: &'o [Content],
    theirs: &[Content],
) -> impl Iterator<Item = &'o Content> + use<'o> {
    let mut available = BTreeMap::<u128, usize>::new();
    for content in theirs {
        *available.entry(content.digest).or_default() += 1;
    }
    ours.iter().filter(move |content| match available.get_mut(&content.digest) {
        Some(count @ 1..) => {
            *count -= 1;
            false
        }
        _ => true,
    })
}
