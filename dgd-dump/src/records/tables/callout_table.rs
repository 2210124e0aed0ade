//! The callout section: when each pending call is due.

mod time;

use common_io::parse::{self, IResult, field, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Record, Result, Sink, Table, error, fit};
use nom::Parser;

use crate::records::StructPadding;
use crate::records::c_record::{c_record, narrow, table};
use crate::records::time::{split_time, stored_time};
use crate::vocabulary::{Layout, ObjectId};

/// How many seconds the wheel covers.
pub(crate) const WHEEL_SIZE: u8 = 128;

c_record! {
    /// The start of the callout section.
    pub struct CalloutHeader as callout_header {
        /// The size of the driver's table.
        capacity: u32,
        /// The number of entries of the heap.
        heap_count: u32,
        /// Where in that table the entries of the lists start.
        first_listed: u32,
        /// See [`CalloutTable::first_free`].
        first_free: u32,
        /// See [`CalloutTable::short_count`].
        short_count: u32,
        /// See [`CalloutTable::long_count`].
        long_count: u32,
        /// See [`CalloutTable::running`].
        running: u32,
        /// See [`CalloutTable::immediate`].
        immediate: u32,
        /// See [`CalloutTable::timestamp`].
        timestamp: u32,
        /// See [`CalloutTable::time_difference`].
        time_difference: u32,
    }
}

/// Parses the start of the callout section.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 28];
/// bytes[1] = 100;
/// let (_, header) = parse::callout_header(&layout)(&bytes)?;
/// assert_eq!(header.capacity, 100);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn callout_header<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, CalloutHeader> {
    parse::record(layout)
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
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub milliseconds: u32,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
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

/// Parses one entry of the heap of callouts.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let bytes = b"\0\0\0\0\0\x3c\x01\xf4\0\x01\0\x07\0\0\0\0";
/// let (_, entry) = parse::heap_entry(&layout)(bytes)?;
/// assert_eq!((entry.seconds, entry.milliseconds, entry.object), (60, 500, ObjectId(7)));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn heap_entry<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, HeapEntry> {
    parse::record(layout)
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

/// Parses one entry of the lists of callouts.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let bytes = b"\0\x01\0\0\0\0\0\0\0\x02\0\x07\0\0\0\0";
/// let (_, entry) = parse::list_entry(&layout)(bytes)?;
/// assert_eq!((entry.count, entry.handle, entry.object), (1, 2, ObjectId(7)));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn list_entry<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ListEntry> {
    parse::record(layout)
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

/// Parses one slot of the wheel of callouts.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, slot) = parse::wheel_slot(&layout)(b"\0\x63")?;
/// assert_eq!(slot.first, 99);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn wheel_slot<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, WheelSlot> {
    parse::record(layout)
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
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub long_count: u32,
    /// The list of free entries.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub first_free: u32,
    /// From version 12, the list of callouts that were being run.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub running: u32,
    /// From version 12, the list of callouts without a delay.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub immediate: u32,
    /// 128 lists; each time has the one at its remainder.
    pub wheel: Table<'a, WheelSlot>,
    /// The padding of the section's header.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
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
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, table) = parse::callout_table(&layout)(&[0; 284])?;
/// assert_eq!((table.pending_count(), table.wheel.len()), (0, 128));
/// # Ok::<(), Error>(())
/// ```
pub fn callout_table<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, CalloutTable<'a>> {
    move |start| {
        let (input, header) = field("header", callout_header(layout))(start)?;
        let CalloutHeader { capacity, first_listed, .. } = header;
        let Some(listed) = capacity.checked_sub(first_listed) else {
            let error = error!(Malformed, "the lists start at {first_listed} of {capacity}");
            return parse::fail(start, error.in_field("header"));
        };
        let mut tables = (
            table("heap", header.heap_count, layout),
            table("lists", listed, layout),
            table("wheel", WHEEL_SIZE, layout),
        );
        let (input, (heap, lists, wheel)) = tables.parse(input)?;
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
