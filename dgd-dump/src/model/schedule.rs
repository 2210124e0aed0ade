//! Times new callouts, and enters them in a data block and in the schedule.

use alloc::vec::Vec;

use common_io::{Context, Result, error, fit};

use crate::model::Snapshot;
use crate::records::time::whole_seconds;
use crate::records::{ArrayKind, Callout, CalloutTable, Cell, DataBlock, HeapEntry};
use crate::vocabulary::{ObjectId, version};

/// When a new callout is due, by the clock of the schedule and by that of the data blocks.
#[derive(Clone, Copy)]
pub(crate) struct Due {
    scheduled: u32,
    stored: u32,
    format_version: u8,
}

impl Snapshot<'_> {
    /// The time for a new callout. Fails if the schedule has no room for one.
    pub(crate) fn due_in(&self, delay: u32) -> Result<Due> {
        let table = self.callouts();
        let format_version = self.header.version;
        let needed = (table.heap.len() + table.lists.len()) as u64 + 1;
        if needed > table.capacity.into() && !table.lists.is_empty() {
            return Err(error!(DoesNotFit, "all {} entries are in use", table.capacity)
                .in_field("callouts"));
        }
        self.header.machine.callout_index.fit(needed + 1).in_field("callouts")?;
        let scheduled = fit("delay", u64::from(table.timestamp) + u64::from(delay.max(1)))?;
        let behind = if format_version < version::ONE_CLOCK { table.time_difference } else { 0 };
        Ok(Due { scheduled, stored: u32::wrapping_sub(scheduled, behind), format_version })
    }
}

impl Due {
    /// Adds a callout with the name and arguments in `call`. Gives its handle.
    pub(crate) fn add_to(self, data: &mut DataBlock<'_>, call: &[Cell]) -> Result<u32> {
        let mut cells = call.to_vec();
        let arguments = cells.get_mut(1..).unwrap_or_default();
        let argument_count = fit("arguments", arguments.len())?;
        let is_in_order = self.format_version >= version::ARGUMENTS_IN_ORDER;
        if !is_in_order {
            arguments.reverse();
        }
        if arguments.len() > Callout::PLACES {
            let mut others: Vec<_> = cells.split_off(Callout::PLACES);
            if is_in_order {
                others.reverse();
            }
            cells.push(data.add_array(ArrayKind::Array, others)?.into());
        }
        data.callouts.to_mut().push(Callout {
            seconds: self.stored.into(),
            milliseconds: whole_seconds(self.format_version),
            argument_count,
            cells: core::array::from_fn(|index| cells.get(index).copied().unwrap_or_default()),
            ..Callout::default()
        });
        fit("callouts", data.callouts.len())
    }
}

impl CalloutTable<'_> {
    /// Puts a callout on the heap, which takes any delay.
    pub(crate) fn schedule(&mut self, object: ObjectId, handle: u32, due: Due) {
        let entry =
            HeapEntry { object, handle, seconds: due.scheduled.into(), ..HeapEntry::default() };
        let mut heap = core::mem::take(self.heap.to_mut());
        let mut position = heap.len();
        heap.push(entry);
        let time = |entry: &HeapEntry| self.heap_time(entry, due.format_version);
        while let Some(parent) = position.checked_sub(1).map(|before| before / 2)
            && time(&heap[parent]) > time(&entry)
        {
            heap.swap(parent, position);
            position = parent;
        }
        if self.lists.is_empty() {
            self.capacity = self.capacity.max(u32::try_from(heap.len() + 1).unwrap_or(u32::MAX));
        }
        if due.format_version < version::LONG_HEADER {
            self.long_count = self.long_count.saturating_add(1);
        }
        self.heap = heap.into();
    }
}
