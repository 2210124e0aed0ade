//! Finding a value in a list that is being edited.

use alloc::collections::BTreeSet;
use core::hash::{Hash, Hasher};

use crate::base::Digest;

/// The positions of a list's values by their hashes, so that many edits by value do not each search
/// the whole list. It holds no values: its owner tells it of every change.
///
/// ```
/// let mut names = vec!["a", "b", "a"];
/// let mut index = common_io::ValueIndex::from_iter(&names);
/// index.remove(0, std::mem::replace(&mut names[0], "c"));
/// index.insert(0, "c");
/// assert_eq!(index.candidates("a").find(|&position| names[position] == "a"), Some(2));
/// ```
#[derive(Clone, Debug, Default)]
pub struct ValueIndex(BTreeSet<(u64, usize)>);

impl ValueIndex {
    /// Notes that `value` now lies at `position`.
    pub fn insert(&mut self, position: usize, value: impl Hash) {
        self.0.insert((Digest::of(value).finish(), position));
    }

    /// Notes that `value` no longer lies at `position`.
    pub fn remove(&mut self, position: usize, value: impl Hash) {
        self.0.remove(&(Digest::of(value).finish(), position));
    }

    /// The positions of `value`, rising, and very rarely of another value too.
    pub fn candidates(&self, value: impl Hash) -> impl Iterator<Item = usize> {
        let hash = Digest::of(value).finish();
        self.0.range((hash, 0)..=(hash, usize::MAX)).map(|&(_, position)| position)
    }
}

impl<T: Hash> FromIterator<T> for ValueIndex {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().map(|value| Digest::of(value).finish()).zip(0..).collect())
    }
}
