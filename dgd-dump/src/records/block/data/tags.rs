//! The tags of new arrays.

use core::hash::{Hash, Hasher};

use super::DataBlock;

/// The highest tag among a block's first arrays, so that a new array need not look at them all.
/// Blocks that differ only in this are equal.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub(crate) struct HighestTag {
    arrays: usize,
    tag: Option<u32>,
}

impl PartialEq for HighestTag {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for HighestTag {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl DataBlock<'_> {
    /// A tag above those of all arrays.
    pub(crate) fn next_tag(&mut self) -> u32 {
        let known = self.highest_tag;
        let (tag, unseen) = match self.arrays.get(known.arrays..) {
            Some(unseen) => (known.tag, unseen),
            None => (None, &self.arrays[..]),
        };
        let tag = tag.max(unseen.iter().map(|array| array.tag).max());
        self.highest_tag = HighestTag { arrays: self.arrays.len(), tag };
        tag.map_or(0, |tag| tag.wrapping_add(1))
    }
}
