//! What edits have worked out about a snapshot, so that the next edit need not do so again.

use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use crate::ObjectId;
use crate::compression::PackedLength;

/// Each note is made when an edit first needs it. None is a part of the model.
#[derive(Clone, Default)]
pub(crate) struct EditNotes {
    /// The slots that have each name, be they live or not.
    pub(crate) slots_by_name: Option<HashMap<Vec<u8>, Vec<ObjectId>>>,
    /// The objects that the schedule has callouts for.
    pub(crate) scheduled: Option<HashSet<ObjectId>>,
    /// The sizes of the data blocks that have grown in place.
    pub(crate) data_sizes: HashMap<ObjectId, DataSize>,
}

/// The size of an encoded data block, without its list of sectors.
#[derive(Clone)]
pub(crate) struct DataSize {
    /// The size that it has if its text is not compressed.
    pub(crate) plain: usize,
    /// Its text, if that is compressed.
    pub(crate) packed: Option<PackedLength>,
}

impl DataSize {
    pub(crate) fn stored(&self) -> usize {
        self.packed.as_ref().map_or(self.plain, |text| self.plain - text.plain() + text.packed())
    }
}

impl core::fmt::Debug for EditNotes {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("EditNotes").finish_non_exhaustive()
    }
}
