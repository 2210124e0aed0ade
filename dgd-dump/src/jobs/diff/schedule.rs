//! The order in which callouts run that are due at the same moment.

use alloc::format;
use alloc::vec::Vec;

use common_io::diff::{NEW, OLD};
use common_io::parse::to_usize;
use common_io::{Change, ChangeKind, place};
use fixedbitset::FixedBitSet;
use hashbrown::HashSet;

use super::{Comparison, names};
use crate::model::Snapshot;
use crate::records::CalloutTable;
use crate::records::tables::callout_table::WHEEL_SIZE;
use crate::vocabulary::{ObjectId, version};

/// When a callout is due, on a clock that stands still while the world is down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Due {
    AtOnce,
    At { seconds: u64, milliseconds: u32 },
}

impl Due {
    /// From a time on the clock of the table's `timestamp`.
    pub(super) fn at((seconds, milliseconds): (u64, u32), snapshot: &Snapshot<'_>) -> Self {
        let is_wall_time = snapshot.header().version < version::ONE_CLOCK;
        let downtime = if is_wall_time { snapshot.callouts().time_difference } else { 0 };
        Self::At { seconds: seconds.wrapping_sub(downtime.into()), milliseconds }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Entry {
    due: Due,
    object: ObjectId,
    handle: u32,
}

impl Comparison<'_> {
    /// Callouts that only one snapshot has, or has for that moment, are reported with their object.
    pub(super) fn compare_schedules(&mut self) {
        if self.has_same_slots && self.sides[OLD].callouts() == self.sides[NEW].callouts() {
            return;
        }
        let [old, mut new] = self.sides.map(running_order);
        let renumbered = old.into_iter().filter_map(|entry| {
            let object = ObjectId::from_index(self.objects.new_of(entry.object.index())?).ok()?;
            Some(Entry { object, ..entry })
        });
        let mut old = Vec::from_iter(renumbered);
        let mut shared: HashSet<_> = new.iter().copied().collect();
        old.retain(|entry| shared.contains(entry));
        shared = old.iter().copied().collect();
        new.retain(|entry| shared.contains(entry));

        let title = |entry: &Entry| {
            format!("{} {}", names::title(self.sides[NEW], entry.object), entry.handle)
        };
        let [old, new] = [&old, &new].map(|order| order.chunk_by(|a, b| a.due == b.due));
        for (old, new) in old.zip(new) {
            if let Some((overtaken, first)) = old.iter().zip(new).find(|(old, new)| old != new) {
                let detail = format!("this callout now runs before {}", title(overtaken));
                let change = Change::new(ChangeKind::Changed, "schedule", title(first));
                let owner = names::title(self.sides[NEW], first.object);
                let place =
                    place!(object).name(owner).field("callout").index(to_usize(first.handle));
                self.changes.push(change.at(place).with_details([detail]));
            }
        }
    }
}

/// All callouts of the table, in the order in which the driver would run them.
fn running_order(snapshot: &Snapshot<'_>) -> Vec<Entry> {
    let table = snapshot.callouts();
    let now = u64::from(table.timestamp);
    let turn = u64::from(WHEEL_SIZE);
    let wheel = table.wheel.iter().zip(0..turn).map(|(slot, number)| {
        match (number + turn - now % turn) % turn {
            0 => (slot.first, Due::AtOnce),
            ahead => (slot.first, Due::at((now + ahead, 0), snapshot)),
        }
    });
    let lists = [table.running, table.immediate].map(|first| (first, Due::AtOnce));
    let mut reached = FixedBitSet::with_capacity(table.lists.len());
    let mut order = Vec::new();
    for (mut link, due) in lists.into_iter().chain(wheel) {
        while let Some((position, entry)) = table.list_position(link).zip(table.listed(link))
            && !reached.put(position)
        {
            order.push(Entry { due, object: entry.object, handle: entry.handle });
            link = entry.next;
        }
    }
    drain_heap(table, snapshot, &mut order);
    order.sort_by_key(|entry| entry.due);
    order
}

/// Takes entries off the heap just as the driver does, since that alone orders those of one moment.
fn drain_heap(table: &CalloutTable<'_>, snapshot: &Snapshot<'_>, order: &mut Vec<Entry>) {
    let entries = table.heap.iter().map(|entry| {
        let due = Due::at(table.heap_time(&entry, snapshot.header().version), snapshot);
        Entry { due, object: entry.object, handle: entry.handle }
    });
    let mut heap = Vec::from_iter(entries);
    while let (Some(&top), Some(&last)) = (heap.first(), heap.last()) {
        order.push(top);
        let mut hole = 0;
        while let Some([left, right]) = heap.get(2 * hole + 1..).and_then(<[_]>::first_chunk) {
            let child = 2 * hole + 1 + usize::from(left.due > right.due);
            if last.due <= heap[child].due {
                break;
            }
            heap[hole] = heap[child];
            hole = child;
        }
        heap[hole] = last;
        heap.pop();
    }
}
