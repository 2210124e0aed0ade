//! The callout table: in itself, and against the data blocks.

use alloc::vec::Vec;

use common_io::Findings;
use common_io::parse::to_usize;
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::objects::Census;
use super::{Item, Report};
use crate::{CalloutTable, DataBlock, ObjectId, Snapshot, version};

/// The callouts of the table that no data block has matched yet, by object and handle. Those of
/// the heap have their time.
pub(super) struct Schedule(HashMap<(ObjectId, u32), Option<u64>>);

impl Schedule {
    pub(super) fn new(snapshot: &Snapshot<'_>, findings: &mut Findings) -> Self {
        let (table, mut schedule) = (snapshot.callouts(), Self(HashMap::new()));
        if table.heap.len() + table.lists.len() > to_usize(table.capacity) {
            findings.error("callout-list", "callouts.capacity", "the heap and the lists overlap");
        }
        schedule.add_heap(table, snapshot.header().version, findings);
        schedule.add_lists(table, findings);
        schedule
    }

    fn add(&mut self, key: (ObjectId, u32), due: Option<u64>, path: Item, findings: &mut Findings) {
        if self.0.insert(key, due).is_some() {
            let message = format_args!("callout {} of slot {} is scheduled twice", key.1, key.0);
            findings.error("callout-match", path, message);
        }
    }

    fn add_heap(&mut self, table: &CalloutTable<'_>, version: u8, findings: &mut Findings) {
        let mut times = Vec::with_capacity(table.heap.len());
        for (position, entry) in table.heap.iter().enumerate() {
            let (path, time) = (Item("callouts.heap", position), table.heap_time(&entry, version));
            if position.checked_sub(1).is_some_and(|sibling| times[sibling / 2] > time) {
                findings.error("callout-order", path, "it is due before the entry above it");
            }
            times.push(time);
            self.add((entry.object, entry.handle), Some(time.0), path, findings);
        }
    }

    fn add_lists(&mut self, table: &CalloutTable<'_>, findings: &mut Findings) {
        let mut reached = FixedBitSet::with_capacity(table.lists.len());
        let pending =
            table.wheel.iter().map(|slot| slot.first).chain([table.running, table.immediate]);
        let mut listed = 0;
        for (mut link, is_free) in
            pending.map(|first| (first, false)).chain([(table.first_free, true)])
        {
            while link != 0 {
                let position = table.list_position(link).filter(|&position| !reached.put(position));
                let entry = table.listed(link).filter(|entry| (entry.handle == 0) == is_free);
                let (Some(position), Some(entry)) = (position, entry) else {
                    let message =
                        format_args!("entry {link} is missing, or belongs to another list");
                    findings.error("callout-list", "callouts.lists", message);
                    break;
                };
                if !is_free {
                    listed += 1;
                    self.add(
                        (entry.object, entry.handle),
                        None,
                        Item("callouts.lists", position),
                        findings,
                    );
                }
                link = entry.next;
            }
        }
        if let Some(position) = reached.zeroes().next() {
            findings.error("callout-list", Item("callouts.lists", position), "it is in no list");
        }
        if listed != table.short_count {
            let message = format_args!("it is {}, but the lists have {listed}", table.short_count);
            findings.error("callout-list", "callouts.short_count", message);
        }
    }

    #[inline]
    pub(super) fn match_block(&mut self, data: &DataBlock<'_>, report: &mut Report<'_>) {
        let (table, version) = (report.snapshot.callouts(), report.snapshot.header().version);
        let mut free = 0;
        for ((position, callout), handle) in data.callouts.iter().enumerate().zip(1..=u32::MAX) {
            if !callout.is_live() {
                free += 1;
                continue;
            }
            let path = Item("callouts", position);
            match self.0.remove(&(report.id.object, handle)) {
                None => report.error("callout-match", path, "the callout table does not have it"),
                Some(Some(due))
                    if version >= version::MILLISECOND_FIELD
                        && due != table.call_time(&callout, version).0 =>
                {
                    report.error(
                        "callout-match",
                        path,
                        "the callout table has another time for it",
                    );
                }
                Some(_) => {}
            }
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
            findings.error("callout-match", "callouts", message);
        }
    }
}

/// The free list of a data block must have exactly its `free` entries.
fn check_free_entries(data: &DataBlock<'_>, free: usize, report: &mut Report<'_>) {
    let next = |handle: &u32| {
        let entry = data.callouts.get(to_usize(*handle).checked_sub(1)?)?;
        (!entry.is_live()).then_some(entry.argument_count)
    };
    // A list that ends cannot have passed an entry twice.
    if core::iter::successors(Some(data.first_free_callout), next).nth(free) != Some(0) {
        let message = format_args!("the list does not run through the {free} free entries");
        report.error("callout-free-list", "first_free_callout", message);
    }
}
