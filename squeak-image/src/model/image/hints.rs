//! What edits remember from one call to the next.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use crate::vocabulary::ObjectId;

/// What earlier edits have found out, so that later ones need not search again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub(crate) counters: CounterIndex,
    /// The place in Spur's class table at which the search for a free one starts.
    pub(crate) class_index: usize,
}

/// Which objects run which method, so that many edits do not each walk the heap.
#[derive(Clone, Debug, Default)]
pub(crate) struct CounterIndex {
    /// Methods, each with a context or closure.
    pub(crate) holders: BTreeSet<(ObjectId, ObjectId)>,
    /// Contexts and closures that lead to no method yet.
    pub(crate) undecided: Vec<ObjectId>,
    /// How many of the image's objects have been looked at.
    pub(crate) seen: usize,
}
