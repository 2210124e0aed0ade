//! Adds callouts.

use common_io::{Result, fit};

use super::grow::Addition;
use crate::meaning::NewValue;
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

impl Snapshot<'_> {
    /// Has the driver call `function` in an object `delay` seconds after the snapshot's time, but
    /// at least 1. Gives the callout's handle.
    ///
    /// # Errors
    ///
    /// Fails if the schedule is full, if the object has no data block that can be
    /// [replaced](Self::set_data), or if this world cannot hold an argument or the time.
    pub fn add_callout(
        &mut self,
        id: ObjectId,
        function: impl AsRef<[u8]>,
        delay: u32,
        arguments: &[NewValue],
    ) -> Result<u32> {
        let due = self.due_in(delay)?;
        let values = [&[NewValue::String(function.as_ref().to_vec().into())], arguments].concat();
        self.add_to_data(id, &values, Addition::Callout(due))?;
        let handle = fit("callouts", self.data(id)?.map_or(0, |data| data.callouts.len()))?;
        self.tables.callouts.schedule(id, handle, due);
        if let Some(scheduled) = &mut self.edit_notes.scheduled {
            scheduled.insert(id);
        }
        Ok(handle)
    }
}
