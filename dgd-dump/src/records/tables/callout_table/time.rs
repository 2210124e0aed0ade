//! When callouts are due, on the clock of the table's `timestamp`.

use super::{CalloutTable, HeapEntry};
use crate::records::Callout;
use crate::records::c_record::narrow;
use crate::records::time::MILLISECONDS_PER_SECOND;
use crate::vocabulary::version;

/// Before callouts had a field for milliseconds, this top byte of a time said that it has some.
const PACKED: u8 = 1;

impl CalloutTable<'_> {
    /// The seconds and milliseconds of an entry of the heap.
    pub(crate) fn heap_time(&self, entry: &HeapEntry, version: u8) -> (u64, u32) {
        self.unpacked(entry.seconds, version).unwrap_or((entry.seconds, entry.milliseconds))
    }

    /// The same for a callout of a data block.
    pub(crate) fn call_time(&self, call: &Callout, version: u8) -> (u64, u32) {
        if call.seconds == 0 {
            return (self.timestamp.into(), 0);
        }
        self.unpacked(call.seconds, version).unwrap_or_else(|| {
            let seconds = match version {
                version::ONE_CLOCK.. => call.seconds,
                _ => narrow::<u32>(call.seconds).wrapping_add(self.time_difference).into(),
            };
            let has_fraction = call.milliseconds < MILLISECONDS_PER_SECOND;
            (seconds, if has_fraction { call.milliseconds.into() } else { 0 })
        })
    }

    fn unpacked(&self, time: u64, version: u8) -> Option<(u64, u32)> {
        let [PACKED, second, milliseconds @ ..] = narrow::<u32>(time).to_be_bytes() else {
            return None;
        };
        let now: u8 = narrow(self.timestamp.wrapping_sub(self.time_difference).into());
        let seconds = u64::from(self.timestamp) + u64::from(second.wrapping_sub(now));
        (version < version::MILLISECOND_FIELD)
            .then_some((seconds, u16::from_be_bytes(milliseconds).into()))
    }
}
