//! Values as a data block stores them.

#[cfg(feature = "serde")]
mod json;

use common_io::parse::{self, IResult};
use common_io::{Context, Padding, Record, Result, Sink, Table, Width, error};

use crate::records::c_record::narrow;
use crate::vocabulary::{ArrayId, Float48, Float96, Layout, ObjectId, StringId};

const NIL: u16 = 0;
const INT: u16 = 1;
const FLOAT: u16 = 2;
const STRING: u16 = 3;
const OBJECT: u16 = 4;
const ARRAY: u16 = 5;
const MAPPING: u16 = 6;
const LIGHTWEIGHT: u16 = 7;
const SUMMAND: u16 = 9;

/// A reference to an object, which may have been destructed since.
///
/// [`Snapshot::referent`](crate::Snapshot::referent) tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct ObjectRef {
    /// The object's slot.
    #[cfg_attr(feature = "serde", serde(rename = "slot"))]
    pub object: ObjectId,
    /// The object's [`count`](crate::Object::count) when the reference was made.
    pub count: u64,
}

/// What a [`Cell`] holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Content {
    /// No value.
    #[default]
    Nil,
    /// An integer.
    Int(i64),
    /// A float of a driver with 32-bit integers.
    Float(Float48),
    /// A float of a driver with 64-bit integers.
    LargeFloat(Float96),
    /// One of the block's strings.
    String(StringId),
    /// An object.
    Object(ObjectRef),
    /// One of the block's arrays.
    Array(ArrayId),
    /// An array of keys and values in turn, sorted by key.
    Mapping(ArrayId),
    /// An array of a master, its update count, and variables.
    Lightweight(ArrayId),
    /// A callout argument that stands for the block's [`summand`](crate::DataBlock::summand).
    Summand,
    /// A type that no driver writes.
    Unknown {
        /// The type's number.
        kind: u16,
        /// The field for an object's slot.
        high: u32,
        /// The payload.
        low: u64,
    },
}

impl Content {
    /// The array that holds this array, mapping or light-weight object.
    #[inline]
    pub fn array(self) -> Option<ArrayId> {
        match self {
            Self::Array(id) | Self::Mapping(id) | Self::Lightweight(id) => Some(id),
            _ => None,
        }
    }
}

/// A stored value: its [`Content`], and whatever was left in the bytes that this does not use.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Cell {
    pub(crate) kind: u16,
    /// Whether this is a float of 96 bits.
    pub(crate) is_large_float: bool,
    pub(crate) high: u32,
    /// Sign-extended for an integer.
    pub(crate) low: u64,
    pub(crate) padding: Padding<8>,
}

impl Cell {
    pub(crate) const FIELDS: [&str; 3] = ["kind", "high", "low"];

    /// What the cell holds.
    #[inline]
    pub fn content(&self) -> Content {
        let Self { kind, high, low, .. } = *self;
        match kind {
            NIL => Content::Nil,
            INT => Content::Int(low.cast_signed()),
            FLOAT if self.is_large_float => Content::LargeFloat(Float96::from_parts(high, low)),
            FLOAT => Content::Float(Float48::from_parts(narrow(high.into()), narrow(low))),
            STRING => Content::String(StringId(narrow(low))),
            OBJECT => Content::Object(ObjectRef { object: ObjectId(high), count: low }),
            ARRAY => Content::Array(ArrayId(narrow(low))),
            MAPPING => Content::Mapping(ArrayId(narrow(low))),
            LIGHTWEIGHT => Content::Lightweight(ArrayId(narrow(low))),
            SUMMAND => Content::Summand,
            _ => Content::Unknown { kind, high, low },
        }
    }

    /// The update count of its master that a light-weight object was last brought up to, if this
    /// is its element 1. The driver disguises it as a float or an integer.
    #[inline]
    pub fn lightweight_update(&self) -> u32 {
        narrow(self.low)
    }

    /// Element 1 of a light-weight object that is up to date with `update`.
    pub(crate) fn for_lightweight_update(update: u32, layout: &Layout) -> Self {
        let kind = if layout.version() == 2 { INT } else { FLOAT };
        let is_large_float = layout.machine().has_large_numbers();
        Self { kind, is_large_float, low: update.into(), ..Self::default() }
    }

    /// The same content without the stale bytes.
    #[must_use]
    pub fn scrubbed(&self) -> Self {
        self.content().into()
    }

    #[inline(always)]
    fn stored_fields(&self, layout: &Layout) -> Result<[u64; 3]> {
        let int = layout.machine().int;
        if self.kind == FLOAT && self.is_large_float != (int == Width::Eight) {
            return Err(error!(DoesNotFit, "this driver's floats have another size"));
        }
        let low = if self.kind == INT { int.fit_signed(self.low.cast_signed())? } else { self.low };
        Ok([self.kind.into(), self.high.into(), low])
    }
}

impl From<Content> for Cell {
    #[inline]
    fn from(content: Content) -> Self {
        let (kind, high, low) = match content {
            Content::Nil => (NIL, 0, 0),
            Content::Int(number) => (INT, 0, number.cast_unsigned()),
            Content::Float(float) => (FLOAT, float.parts().0.into(), float.parts().1.into()),
            Content::LargeFloat(float) => (FLOAT, float.parts().0, float.parts().1),
            Content::String(id) => (STRING, 0, id.0.into()),
            Content::Object(reference) => (OBJECT, reference.object.0, reference.count),
            Content::Array(id) => (ARRAY, 0, id.0.into()),
            Content::Mapping(id) => (MAPPING, 0, id.0.into()),
            Content::Lightweight(id) => (LIGHTWEIGHT, 0, id.0.into()),
            Content::Summand => (SUMMAND, 0, 0),
            Content::Unknown { kind, high, low } => (kind, high, low),
        };
        let is_large_float = matches!(content, Content::LargeFloat(_));
        Self { kind, is_large_float, high, low, padding: Padding::ZERO }
    }
}

impl Record for Cell {
    type Layout = Layout;

    #[inline]
    fn size(layout: &Layout) -> usize {
        layout.structs().cell.size()
    }

    // Inlined, a caller that wants only the content never gathers the padding.
    #[inline(always)]
    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        let shape = &layout.structs().cell;
        let int = layout.machine().int;
        let [kind, high, low] = shape.read(bytes);
        let kind = narrow(kind);
        Self {
            kind,
            is_large_float: kind == FLOAT && int == Width::Eight,
            high: narrow(high),
            low: if kind == INT { int.sign_extend(low).cast_unsigned() } else { low },
            padding: shape.padding(bytes),
        }
    }

    #[inline]
    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        layout.structs().cell.encode(self.stored_fields(layout)?, &self.padding, sink)
    }
}

/// Parses one stored value.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, cell) = parse::cell(&layout)(b"\x01\0\0\0\xff\xff\xff\xfe")?;
/// assert_eq!(cell.content(), Content::Int(-2));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn cell<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Cell> {
    parse::record(layout)
}

/// Numbers and visits every cell. Unlike the table's iterator, this is inlined far enough for the
/// stale bytes never to be read.
#[inline(always)]
pub(crate) fn for_each_content(cells: &Table<'_, Cell>, mut visit: impl FnMut(usize, Content)) {
    let Some((mut bytes, layout)) = cells.as_stored() else {
        return cells.iter().enumerate().for_each(|(at, cell)| visit(at, cell.content()));
    };
    let stride = Cell::size(layout);
    let mut position = 0;
    while let Some(stored) = bytes.split_off(..stride) {
        visit(position, Cell::decode(stored, layout).content());
        position += 1;
    }
}

/// What one cell holds, read in the same way.
#[inline(always)]
pub(crate) fn content_at(cells: &Table<'_, Cell>, index: usize) -> Option<Content> {
    let Some((bytes, layout)) = cells.as_stored() else {
        return cells.get(index).map(|cell| cell.content());
    };
    let stored = bytes.get(index.checked_mul(Cell::size(layout))?..)?;
    (!stored.is_empty()).then(|| Cell::decode(stored, layout).content())
}

/// Like [`Table::encode`], but hands the sink many cells at a time: most of a snapshot is cells.
pub(crate) fn encode_cells(
    name: &'static str,
    cells: &Table<'_, Cell>,
    layout: &Layout,
    sink: &mut Sink<'_>,
) -> Result<()> {
    const BATCH: usize = 256;
    /// What [`StructLayout::store`](common_io::c_struct::StructLayout::store) may need.
    const LARGEST_CELL: usize = 16;
    if sink.is_recording() || (sink.may_copy() && cells.as_stored().is_some()) {
        return cells.encode(name, layout, sink);
    }
    let shape = &layout.structs().cell;
    let mut batch = [0; BATCH + LARGEST_CELL];
    let mut filled = 0;
    for (index, cell) in cells.iter().enumerate() {
        let fields = cell.stored_fields(layout).in_item(name, index)?;
        shape.store(fields, &cell.padding, &mut batch[filled..]).in_item(name, index)?;
        filled += shape.size();
        if filled >= BATCH {
            sink.bytes(name, &batch[..filled]);
            (batch, filled) = ([0; _], 0);
        }
    }
    sink.bytes(name, &batch[..filled]);
    Ok(())
}

impl core::fmt::Debug for Cell {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.content().fmt(f)?;
        if *self != self.scrubbed() {
            write!(f, " as {:#x} {:#x} {:?}", self.high, self.low, self.padding)?;
        }
        Ok(())
    }
}
