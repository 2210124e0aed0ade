//! The previous file, in which some blocks of a partial snapshot lie.

use common_io::{Bytes, Context, Error, ErrorKind, Result, error};

use crate::block::BlockId;
use crate::swap::Sectors;
use crate::{Header, ObjectId, ObjectRef, Snapshot, parse};

/// The counts up to this one stand for destructed objects.
const RESERVED_COUNTS: u32 = 2;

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

    /// Fails with [`NeedsCompanion`](ErrorKind::NeedsCompanion) if some block lies in a secondary
    /// that is not attached.
    pub fn require_secondary(&self) -> Result<()> {
        self.blocks()
            .try_for_each(|(id, _)| self.sectors_for(id).map(drop).map_err(|error| id.place(error)))
    }

    /// Lends a partial snapshot the bytes of its secondary, usually its own name with `.old`.
    ///
    /// They only serve reading: the snapshot is written and compared as before.
    /// [`merged`](Self::merged) makes one file of both.
    ///
    /// # Errors
    ///
    /// Fails with [`NeedsCompanion`](ErrorKind::NeedsCompanion) if the file is of another world or
    /// layout, is newer than this one, or has other objects than this one expects there.
    pub fn attach_secondary(&mut self, file: &'a [u8]) -> Result<()> {
        let refuse = |cause: &dyn core::fmt::Display| {
            Error::new(
                ErrorKind::NeedsCompanion,
                format_args!("this is not the secondary: {cause}"),
            )
        };
        parse::check_format(file).map_err(|error| refuse(&error.cause()))?;
        let read = parse::header(file).in_field("header");
        let (_, (header, _)) = read.map_err(|error| refuse(&Error::from(error)))?;
        let key = |header: &Header| {
            (header.version, header.typechecking, header.sector_size, header.machine)
        };
        if key(&header) != key(&self.header) {
            return Err(refuse(&"it has another version, layout or typechecking"));
        }
        if header.start_time != self.header.start_time {
            return Err(refuse(&"it is of a world that started at another time"));
        }
        // Only its sectors are needed, so a secondary whose tables are damaged is taken on trust.
        if let Some(cause) = parse(file).ok().and_then(|other| self.other_generation(&other)) {
            return Err(refuse(&cause));
        }
        self.secondary = Some(Secondary(file.into()));
        Ok(())
    }

    /// Why `other`, a snapshot of the same world, is not the one that this builds on.
    fn other_generation(&self, other: &Snapshot<'_>) -> Option<&'static str> {
        if other.header.uptime > self.header.uptime
            || other.callouts().timestamp > self.callouts().timestamp
        {
            return Some("it was written later than the partial snapshot");
        }
        let partial = self.tables.partial.as_ref()?;
        let mut old_counts = (0..=u32::MAX).map(ObjectId).zip(partial.old_counts.iter());
        let has_other_objects = old_counts.any(|(id, count)| {
            count.0 > RESERVED_COUNTS
                && partial.data.contains(id)
                && other.object(id).is_none_or(|object| object.count != count.0)
        });
        has_other_objects.then_some("it is of another generation, with other objects")
    }

    #[inline]
    pub(crate) fn is_in_secondary(&self, id: BlockId) -> bool {
        self.tables
            .partial
            .as_ref()
            .is_some_and(|partial| partial.bitmap(id.kind).contains(id.object))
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
