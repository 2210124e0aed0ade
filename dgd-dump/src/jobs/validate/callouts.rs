//! The callout table: in itself, and against the data blocks.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Element, Findings, place};
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::census::Census;
use crate::meaning::verify::report::{Report, Within};
use crate::model::Snapshot;
use crate::records::tables::callout_table::WHEEL_SIZE;
use crate::records::{Callout, CalloutTable, DataBlock, ListEntry};
use crate::vocabulary::{ObjectId, version};

/// Where the table has a callout.
#[derive(Clone, Copy)]
enum Queue {
    /// In the heap, for this second.
    Heap(u64),
    /// In this slot of the wheel.
    Wheel(u64),
    /// Among those that are due.
    Due,
}

/// An entry of the heap or of the lists.
type EntryPlace = Within<&'static str, Element>;

/// The object and the handle of a callout.
type Key = (ObjectId, u32);

/// The callouts of the table that no data block has matched yet.
pub(super) struct Schedule(HashMap<Key, Queue>);

impl Schedule {
    pub(super) fn new(snapshot: &Snapshot<'_>, findings: &mut Findings) -> Self {
        let table = snapshot.callouts();
        let mut schedule = Self(HashMap::new());
        if table.heap.len() + table.lists.len() > to_usize(table.capacity) {
            let message = "the heap and the lists overlap";
            findings.error_at("callout-list", place!(callouts.capacity), message);
        }
        schedule.add_heap(table, snapshot.header().version, findings);
        schedule.add_lists(table, snapshot.header().version, findings);
        schedule
    }

    fn add(&mut self, key: Key, queue: Queue, path: EntryPlace, findings: &mut Findings) {
        if self.0.insert(key, queue).is_some() {
            let message = format_args!("callout {} of slot {} is scheduled twice", key.1, key.0);
            findings.error_at("callout-match", path, message);
        }
    }

    fn add_heap(&mut self, table: &CalloutTable<'_>, version: u8, findings: &mut Findings) {
        let mut times = Vec::with_capacity(table.heap.len());
        for (position, entry) in table.heap.iter().enumerate() {
            let path = Within("callouts", Element("heap", position));
            let time = table.heap_time(&entry, version);
            if position.checked_sub(1).is_some_and(|sibling| times[sibling / 2] > time) {
                findings.error_at("callout-order", path, "it is due before the entry above it");
            }
            times.push(time);
            self.add((entry.object, entry.handle), Queue::Heap(time.0), path, findings);
        }
    }

    fn add_lists(&mut self, table: &CalloutTable<'_>, version: u8, findings: &mut Findings) {
        let mut lists =
            Lists { table, version, reached: FixedBitSet::with_capacity(table.lists.len()) };
        let wheel = table.wheel.iter().zip(0..WHEEL_SIZE.into());
        let wheel = wheel.map(|(slot, number)| (slot.first, Queue::Wheel(number)));
        let due = [table.running, table.immediate].map(|first| (first, Queue::Due));
        let mut listed = 0;
        for (first, queue) in wheel.chain(due) {
            let mut length = 0;
            let mut last = first;
            let is_whole = lists.follow(first, false, findings, |link, entry, path, findings| {
                self.add((entry.object, entry.handle), queue, path, findings);
                length += 1;
                last = link;
            });
            listed += length;
            if is_whole {
                lists.check_head(first, length, last, findings);
            }
        }
        lists.check_free_list(findings);
        if let Some(position) = lists.reached.zeroes().next() {
            findings.error_at("callout-list", place!(callouts.lists[position]), "it is in no list");
        }
        if listed != table.short_count {
            let message = format_args!("it is {}, but the lists have {listed}", table.short_count);
            findings.error_at("callout-list", place!(callouts.short_count), message);
        }
    }

    #[inline]
    pub(super) fn match_block(&mut self, data: &DataBlock<'_>, report: &mut Report<'_>) {
        let table = report.snapshot.callouts();
        let version = report.snapshot.header().version;
        let mut free = 0;
        for ((position, callout), handle) in data.callouts.iter().enumerate().zip(1..=u32::MAX) {
            if !callout.is_live() {
                free += 1;
                continue;
            }
            let message = match self.0.remove(&(report.id.object, handle)) {
                Some(queue) if queue.suits(&callout, table, version) => continue,
                Some(_) => "the callout table has another time for it",
                None => "the callout table does not have it",
            };
            report.error("callout-match", Element("callouts", position), message);
        }
        check_free_entries(data, free, report);
    }

    pub(super) fn finish(&self, census: &Census, findings: &mut Findings) {
        let was_read = |id| census.entry(id).is_none_or(|entry| entry.is_readable);
        let mut unmatched: Vec<_> =
            self.0.keys().filter(|&&(object, _)| was_read(object)).collect();
        unmatched.sort_unstable();
        for (object, handle) in unmatched {
            let message = format_args!("the data block of slot {object} has no callout {handle}");
            findings.error_at("callout-match", "callouts", message);
        }
    }
}

impl Queue {
    /// Whether the driver would put a callout with this time here.
    fn suits(self, callout: &Callout, table: &CalloutTable<'_>, version: u8) -> bool {
        let (due, milliseconds) = table.call_time(callout, version);
        let now = u64::from(table.timestamp);
        let turn = u64::from(WHEEL_SIZE);
        match self {
            Self::Heap(second) => version < version::MILLISECOND_FIELD || second == due,
            Self::Due => due <= now,
            // Before those that are due had lists of their own, they stood in the present slot.
            Self::Wheel(slot) if version < version::LONG_HEADER && now % turn == slot => true,
            Self::Wheel(slot) => {
                due % turn == slot && milliseconds == 0 && (now + 1..now + turn).contains(&due)
            }
        }
    }
}

/// A walk along the linked lists of the table.
struct Lists<'t> {
    table: &'t CalloutTable<'t>,
    version: u8,
    reached: FixedBitSet,
}

impl Lists<'_> {
    /// Shows `visit` each entry from `link` on, with its own link. Tells whether the list ended well.
    fn follow(
        &mut self,
        mut link: u32,
        is_free: bool,
        findings: &mut Findings,
        mut visit: impl FnMut(u32, ListEntry, EntryPlace, &mut Findings),
    ) -> bool {
        while link != 0 {
            let position = self.table.list_position(link).filter(|&at| !self.reached.put(at));
            let entry = self.table.listed(link).filter(|entry| (entry.handle == 0) == is_free);
            let (Some(position), Some(entry)) = (position, entry) else {
                let message = format_args!("entry {link} is missing, or belongs to another list");
                findings.error_at("callout-list", place!(callouts.lists), message);
                return false;
            };
            visit(link, entry, Within("callouts", Element("lists", position)), findings);
            link = entry.next;
        }
        true
    }

    /// The first entry of a list has its length, and its end if that is another entry.
    fn check_head(&self, first: u32, length: u32, last: u32, findings: &mut Findings) {
        let Some(position) = self.table.list_position(first) else { return };
        let Some(head) = self.table.listed(first) else { return };
        if self.version >= version::LONG_HEADER
            && (head.count != length || (length > 1 && head.last != last))
        {
            let message = format_args!(
                "it should say that its list has {length} callouts and ends at {last}"
            );
            findings.error_at("callout-list", place!(callouts.lists[position]), message);
        }
    }

    fn check_free_list(&mut self, findings: &mut Findings) {
        let has_own_field = self.version >= version::LONG_HEADER;
        let mut previous = None;
        self.follow(self.table.first_free, true, findings, |link, entry, path, findings| {
            let back = if has_own_field { entry.last } else { entry.object.0 };
            if let Some(previous) = previous.replace(link).filter(|&previous| previous != back) {
                let message = format_args!("the free entry links back to {back}, not {previous}");
                findings.error_at("callout-back-link", path, message);
            }
        });
    }
}

/// The free list of a data block must have exactly its `free` entries, linked both ways.
fn check_free_entries(data: &DataBlock<'_>, free: usize, report: &mut Report<'_>) {
    let entry = |handle: u32| data.callouts.get(to_usize(handle).checked_sub(1)?);
    let next = |&handle: &u32| {
        entry(handle).filter(|entry| !entry.is_live()).map(|entry| entry.argument_count)
    };
    let handles = core::iter::successors(Some(data.first_free_callout), next);
    // A list that ends cannot have passed an entry twice.
    if handles.clone().nth(free) != Some(0) {
        let message = format_args!("the list does not run through the {free} free entries");
        return report.error("callout-free-list", "first_free_callout", message);
    }
    for (previous, handle) in handles.clone().zip(handles.skip(1)) {
        let Some(Callout { seconds: back, .. }) = entry(handle) else { continue };
        if back != u64::from(previous) {
            let message = format_args!("the free entry links back to {back}, not {previous}");
            report.error("callout-back-link", Element("callouts", to_usize(handle) - 1), message);
        }
    }
}
