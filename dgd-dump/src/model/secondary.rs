//! Finds and attaches the previous file, in which some blocks of a partial snapshot lie.

use common_io::{Context, Error, Result, error};

use crate::model::identify::check_format;
use crate::model::snapshot::secondary::Secondary;
use crate::model::{Snapshot, parse};
use crate::records::Header;
use crate::records::header::header;
use crate::records::tables::object::RESERVED_COUNTS;
use crate::vocabulary::ObjectId;

impl<'a> Snapshot<'a> {
    /// Lends a partial snapshot the bytes of its secondary, usually its own name with `.old`.
    ///
    /// They only serve reading: the snapshot is written and compared as before.
    /// [`merged`](Self::merged) makes one file of both.
    ///
    /// # Errors
    ///
    /// Fails with [`NeedsCompanion`](crate::ErrorKind::NeedsCompanion) if the file is of another world or
    /// layout, is newer than this one, or has other objects than this one expects there.
    pub fn attach_secondary(&mut self, file: &'a [u8]) -> Result<()> {
        let refuse = |cause: &dyn core::fmt::Display| {
            error!(NeedsCompanion, "this is not the secondary: {cause}")
        };
        check_format(file).map_err(|error| refuse(&error.cause()))?;
        let read = header(file).in_field("header");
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
}

/// Where the driver leaves the secondary of the partial snapshot at `path`.
///
/// ```
/// assert_eq!(dgd_dump::secondary_path("state/snapshot"), std::path::Path::new("state/snapshot.old"));
/// ```
#[cfg(feature = "std")]
pub fn secondary_path(path: impl AsRef<std::path::Path>) -> std::path::PathBuf {
    path.as_ref().with_added_extension("old")
}
