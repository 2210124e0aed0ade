//! The callout section: when each pending call is due.

mod time;

use common_io::parse::{self, IResult, to_usize};
use common_io::{Context, Record, Result, Sink, Table, error, fit};

use crate::data::callout::{split_time, stored_time};
use crate::parse::table;
use crate::record::{c_record, narrow};
use crate::{Layout, ObjectId, StructPadding};

/// How many seconds the wheel covers.
pub(crate) const WHEEL_SIZE: u8 = 128;

c_record! {
    pub(crate) struct CalloutHeader as callout_header {
        capacity: u32,
        heap_count: u32,
        first_listed: u32,
        first_free: u32,
        short_count: u32,
        long_count: u32,
        running: u32,
        immediate: u32,
        timestamp: u32,
        time_difference: u32,
    }
}

/// A callout with a long delay, or one in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct HeapEntry {
    /// The object whose data block holds the call.
    pub object: ObjectId,
    /// Its handle there.
    pub handle: u32,
    /// When it is due, in the form of [`Callout::seconds`](crate::Callout::seconds).
    pub seconds: u64,
    /// The milliseconds, from version 7.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub milliseconds: u32,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
}

impl HeapEntry {
    pub(crate) const FIELDS: [&str; 5] = ["object", "handle", "seconds", "milliseconds", "time"];
}

impl Record for HeapEntry {
    type Layout = Layout;

    fn size(layout: &Layout) -> usize {
        layout.structs().heap_entry.size()
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        let shape = &layout.structs().heap_entry;
        let [object, handle, seconds, milliseconds, time] = shape.read(bytes);
        let (long_seconds, long_milliseconds) = split_time(time);
        Self {
            object: narrow(object),
            handle: narrow(handle),
            seconds: seconds | long_seconds,
            milliseconds: narrow(milliseconds | u64::from(long_milliseconds)),
            padding: shape.padding(bytes),
        }
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let [seconds, milliseconds, time] = stored_time(self.seconds, self.milliseconds, layout)?;
        let fields = [self.object.0.into(), self.handle.into(), seconds, milliseconds, time];
        layout.structs().heap_entry.encode(fields, &self.padding, sink)
    }
}

c_record! {
    /// A callout that is due soon, or a free entry. Links are positions in the driver's table, and
    /// 0 is none: see [`CalloutTable::listed`].
    pub struct ListEntry as list_entry {
        /// The object whose data block holds the call. Before version 12, a free entry has its
        /// backward link here.
        object: ObjectId,
        /// Its handle there; 0 for a free entry.
        handle: u32,
        /// The next entry of the list.
        next: u32,
    } optional {
        /// From version 12, in the first entry of a list, the length of the list.
        count: u32,
        /// From version 12, in the first entry of a longer list, the last one. In a free entry,
        /// the backward link.
        last: u32,
    }
}

c_record! {
    /// The list of the callouts that are due in one second.
    pub struct WheelSlot as wheel_slot {} optional {
        /// Its first entry, or 0.
        first: u32,
        /// Before version 12, its last entry.
        last: u32,
    }
}

/// The driver's schedule of all callouts. The calls themselves are in the data blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct CalloutTable<'a> {
    /// The size of the driver's table, whose start is the heap and whose end the lists.
    pub capacity: u32,
    /// The time when the snapshot was made.
    pub timestamp: u32,
    /// How long the world has been down in all: wall time less the time in data blocks.
    pub time_difference: u32,
    /// The callouts with long delays or milliseconds, as a binary heap with the earliest first.
    pub heap: Table<'a, HeapEntry>,
    /// The entries of all lists.
    pub lists: Table<'a, ListEntry>,
    /// How many of those are not free.
    pub short_count: u32,
    /// Before version 12, the length of the heap plus the number of immediate callouts, which
    /// start the list for `timestamp`.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub long_count: u32,
    /// The list of free entries.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub first_free: u32,
    /// From version 12, the list of callouts that were being run.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub running: u32,
    /// From version 12, the list of callouts without a delay.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub immediate: u32,
    /// 128 lists; each time has the one at its remainder.
    pub wheel: Table<'a, WheelSlot>,
    /// The padding of the section's header.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
}

impl Default for CalloutTable<'_> {
    fn default() -> Self {
        Self {
            capacity: 1,
            timestamp: 0,
            time_difference: 0,
            heap: Table::new(),
            lists: Table::new(),
            short_count: 0,
            long_count: 0,
            first_free: 0,
            running: 0,
            immediate: 0,
            wheel: (0..WHEEL_SIZE).map(|_| WheelSlot::default()).collect(),
            padding: StructPadding::ZERO,
        }
    }
}

impl CalloutTable<'_> {
    /// The number of pending callouts.
    pub fn pending_count(&self) -> usize {
        self.heap.len().saturating_add(to_usize(self.short_count))
    }

    /// The object of each pending callout.
    pub(crate) fn owners(&self) -> impl Iterator<Item = ObjectId> {
        let listed = self.lists.iter().filter(|entry| entry.handle != 0);
        self.heap.iter().map(|entry| entry.object).chain(listed.map(|entry| entry.object))
    }

    /// The entry of [`lists`](Self::lists) that `link` names.
    pub fn listed(&self, link: u32) -> Option<ListEntry> {
        self.lists.get(self.list_position(link)?)
    }

    pub(crate) fn list_position(&self, link: u32) -> Option<usize> {
        let from_end = self.capacity.checked_sub(link).filter(|&distance| distance > 0)?;
        self.lists.len().checked_sub(to_usize(from_end)).filter(|_| link != 0)
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> CalloutTable<'static> {
        CalloutTable {
            capacity: self.capacity,
            timestamp: self.timestamp,
            time_difference: self.time_difference,
            heap: self.heap.into_owned(),
            lists: self.lists.into_owned(),
            short_count: self.short_count,
            long_count: self.long_count,
            first_free: self.first_free,
            running: self.running,
            immediate: self.immediate,
            wheel: self.wheel.into_owned(),
            padding: self.padding,
        }
    }

    pub(crate) fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        if self.wheel.len() != usize::from(WHEEL_SIZE) {
            return Err(error!(InvalidModel, "there must be {WHEEL_SIZE} slots").in_field("wheel"));
        }
        let first_listed = self.capacity.checked_sub(fit("lists", self.lists.len())?);
        let too_many = || error!(DoesNotFit, "there are more than `capacity`").in_field("lists");
        let header = CalloutHeader {
            capacity: self.capacity,
            heap_count: fit("heap", self.heap.len())?,
            first_listed: first_listed.ok_or_else(too_many)?,
            first_free: self.first_free,
            short_count: self.short_count,
            long_count: self.long_count,
            running: self.running,
            immediate: self.immediate,
            timestamp: self.timestamp,
            time_difference: self.time_difference,
            padding: self.padding,
        };
        sink.scope("header", |sink| header.encode(layout, sink))?;
        self.heap.encode("heap", layout, sink)?;
        self.lists.encode("lists", layout, sink)?;
        self.wheel.encode("wheel", layout, sink)
    }
}

/// Parses the callout section.
pub fn callout_table<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, CalloutTable<'a>> {
    move |start| {
        let (input, header) = parse::record::<CalloutHeader>(layout)(start).in_field("header")?;
        let CalloutHeader { capacity, first_listed, .. } = header;
        let Some(listed) = capacity.checked_sub(first_listed) else {
            let error = error!(Malformed, "the lists start at {first_listed} of {capacity}");
            return parse::fail(start, error.in_field("header"));
        };
        let (input, heap) = table("heap", header.heap_count, layout, input)?;
        let (input, lists) = table("lists", listed, layout, input)?;
        let (input, wheel) = table("wheel", WHEEL_SIZE, layout, input)?;
        let callouts = CalloutTable {
            capacity,
            timestamp: header.timestamp,
            time_difference: header.time_difference,
            heap,
            lists,
            short_count: header.short_count,
            long_count: header.long_count,
            first_free: header.first_free,
            running: header.running,
            immediate: header.immediate,
            wheel,
            padding: header.padding,
        };
        Ok((input, callouts))
    }
}
