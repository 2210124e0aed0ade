//! What edits have worked out about a snapshot, so that the next edit need not do so again.

use core::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};

use crate::vocabulary::ObjectId;
use crate::vocabulary::compression::PackedLength;

/// Each note is made when an edit first needs it. None is a part of the model.
#[derive(Clone, Default)]
pub(crate) struct EditNotes {
    pub(crate) names: Option<NameIndex>,
    /// The objects that the schedule has callouts for.
    pub(crate) scheduled: Option<HashSet<ObjectId>>,
    /// The sizes of the data blocks that have grown in place.
    pub(crate) data_sizes: HashMap<ObjectId, DataSize>,
}

/// The slots that have a name, be they live or not, by the hash of that.
#[derive(Clone, Default)]
pub(crate) struct NameIndex {
    hasher: DefaultHashBuilder,
    slots: HashTable<(u64, ObjectId)>,
}

impl NameIndex {
    pub(crate) fn insert(&mut self, name: &[u8], id: ObjectId) {
        let hash = self.hasher.hash_one(name);
        self.slots.insert_unique(hash, (hash, id), |&(hash, _)| hash);
    }

    pub(crate) fn remove(&mut self, name: &[u8], id: ObjectId) {
        let found = self.slots.find_entry(self.hasher.hash_one(name), |&(_, slot)| slot == id);
        if let Ok(entry) = found {
            entry.remove();
        }
    }

    /// Every slot that has `name`, and perhaps others.
    pub(crate) fn candidates(&self, name: &[u8]) -> impl Iterator<Item = ObjectId> {
        let wanted = self.hasher.hash_one(name);
        self.slots.iter_hash(wanted).filter(move |&&(hash, _)| hash == wanted).map(|&(_, id)| id)
    }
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
