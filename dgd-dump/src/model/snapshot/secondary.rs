//! The previous file, in which some blocks of a partial snapshot lie.

use common_io::{Bytes, Result, error};

use super::Snapshot;
use super::swap::Sectors;
use crate::records::ObjectRef;
use crate::records::block::BlockId;
use crate::vocabulary::ObjectId;

/// The bytes of the file that a partial snapshot needs.
#[derive(Clone)]
pub(crate) struct Secondary<'a>(pub(crate) Bytes<'a>);

impl core::fmt::Debug for Secondary<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "Secondary({} bytes)", self.0.len())
    }
}

impl<'a> Snapshot<'a> {
    /// Whether some blocks lie in the previous snapshot, the secondary.
    pub fn is_partial(&self) -> bool {
        self.tables.partial.is_some()
    }

    /// Checks that every block is at hand.
    ///
    /// # Errors
    ///
    /// Fails with [`NeedsCompanion`](crate::ErrorKind::NeedsCompanion) if some block lies in a secondary
    /// that is not attached.
    pub fn require_secondary(&self) -> Result<()> {
        self.blocks()
            .try_for_each(|(id, _)| self.sectors_for(id).map(drop).map_err(|error| id.place(error)))
    }

    #[inline]
    pub(crate) fn is_in_secondary(&self, id: BlockId) -> bool {
        self.tables.partial.as_ref().is_some_and(|partial| partial.lacks(id.object, id.kind))
    }

    /// The sectors of the file that holds a block.
    #[inline]
    pub(crate) fn sectors_for(&self, id: BlockId) -> Result<Sectors<'_>> {
        if !self.is_in_secondary(id) {
            return Ok(self.swap.sectors());
        }
        match &self.secondary {
            Some(Secondary(file)) => Ok(Sectors::of_file(file, self.swap.sector_size)),
            None => {
                Err(error!(NeedsCompanion, "the snapshot is partial, and this is in its secondary"))
            }
        }
    }

    /// The object that a reference in the data block of `holder` names, unless it is destructed.
    ///
    /// The driver renumbers its objects after each full snapshot, so it matters which file holds
    /// that block.
    pub fn referent(&self, holder: ObjectId, reference: ObjectRef) -> Option<ObjectId> {
        let current = self.object(reference.object)?.count;
        let old = self.tables.partial.as_ref().filter(|partial| partial.data.contains(holder));
        let old = old.and_then(|partial| partial.old_counts.get(reference.object.index()));
        let count = old.map_or(current, |word| word.0);
        (current != 0 && count != 0 && u64::from(count) == reference.count)
            .then_some(reference.object)
    }
}
