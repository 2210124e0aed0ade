//! Makes a new schedule for a snapshot that has lost its own.

use alloc::vec::Vec;

use common_io::Findings;

use crate::model::Snapshot;
use crate::records::{CalloutTable, HeapEntry};
use crate::vocabulary::version;

/// A callout's seconds below this stand for "at once", or are packed with milliseconds.
const FIRST_PLAIN_TIME: u32 = 2 << 24;

/// Puts each callout of the readable data blocks on the heap, which takes any delay.
pub(super) fn rebuild(snapshot: &mut Snapshot<'_>, losses: &mut Findings) {
    let mut calls = Vec::new();
    for (object, _) in snapshot.objects() {
        let Ok(Some(data)) = snapshot.data(object) else { continue };
        let live = data.callouts.iter().zip(1..=u32::MAX).filter(|(call, _)| call.is_live());
        calls.extend(live.map(|(call, handle)| (object, handle, call)));
    }
    if calls.is_empty() {
        return;
    }
    let header = snapshot.header();
    let version = header.version;
    // The clock of the data blocks stands still while the world is down. A header that was worked
    // out has no times, and then the first callout that has a time of its own is due at once.
    let timestamp = match header.start_time {
        0 => {
            let times = calls.iter().filter_map(|(_, _, call)| call.seconds.try_into().ok());
            times.filter(|&time| time >= FIRST_PLAIN_TIME).min().unwrap_or(0)
        }
        start => start.saturating_add(header.uptime),
    };
    let mut table = CalloutTable { timestamp, ..CalloutTable::default() };
    let mut heap = Vec::from_iter(calls.iter().map(|&(object, handle, call)| {
        let (seconds, milliseconds) = match table.call_time(&call, version) {
            // Any milliseconds are packed with the seconds, in the heap as in the block.
            _ if version < version::MILLISECOND_FIELD && call.seconds != 0 => (call.seconds, 0),
            time => time,
        };
        HeapEntry { object, handle, seconds, milliseconds, ..HeapEntry::default() }
    }));
    heap.sort_by_key(|entry| table.heap_time(entry, version));
    let count = u32::try_from(heap.len()).unwrap_or(u32::MAX);
    table.capacity = count.saturating_add(1);
    table.long_count = if version < version::LONG_HEADER { count } else { 0 };
    table.heap = heap.into();
    snapshot.tables.callouts = table;
    let message = format_args!(
        "they are scheduled anew from the data blocks, which have {count}; the time of the \
         snapshot is an estimate, and those of one moment may run in another order"
    );
    losses.error_at("schedule-lost", "callouts", message);
}
