//! The arrays, mappings and light-weight objects of a data block.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Context, Record, Table};

use super::DataHeader;
use crate::records::block::text_pool::Cutter;
use crate::records::c_record::{c_record, table};
use crate::records::{Cell, Content, PoolOrder, StructPadding};
use crate::vocabulary::Layout;

c_record! {
    /// The stored form of an [`Array`].
    pub struct ArrayRecord as array {
        /// Before version 15, where its elements start among those of the block.
        offset: u32,
        /// The number of its elements.
        length: u32,
        /// From version 8, the type of the cells that refer to it.
        kind: u8,
        /// How many cells refer to it.
        references: u32,
        /// Its identity.
        tag: u32,
    }
}

/// Parses the record of an array, a mapping or a light-weight object.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let bytes = b"\0\0\0\x09\0\0\0\x01\x05\0\0\x03";
/// let (_, record) = parse::array_record(&layout)(bytes)?;
/// assert_eq!((record.tag, record.references, record.length), (9, 1, 3));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn array_record<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ArrayRecord> {
    parse::record(layout)
}

/// What the record of an [`Array`] says that it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ArrayKind {
    /// Nothing: before version 8, only the cells that refer to it tell.
    #[default]
    Unstated,
    /// An array.
    Array,
    /// A mapping.
    Mapping,
    /// A light-weight object.
    Lightweight,
    /// A type that no driver writes.
    Unknown(u8),
}

impl ArrayKind {
    /// The kind of array that `content` refers to.
    pub(crate) fn of(content: Content) -> Self {
        match content {
            Content::Array(_) => Self::Array,
            Content::Mapping(_) => Self::Mapping,
            Content::Lightweight(_) => Self::Lightweight,
            _ => Self::Unstated,
        }
    }

    fn from_byte(byte: u8) -> Self {
        match byte {
            0 => Self::Unstated,
            5 => Self::Array,
            6 => Self::Mapping,
            7 => Self::Lightweight,
            _ => Self::Unknown(byte),
        }
    }

    pub(super) fn to_byte(self) -> u8 {
        match self {
            Self::Unstated => 0,
            Self::Array => 5,
            Self::Mapping => 6,
            Self::Lightweight => 7,
            Self::Unknown(byte) => byte,
        }
    }
}

/// An array, mapping or light-weight object of a data block.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Array<'a> {
    /// Which of the three it is. Versions before 8 do not store this.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub kind: ArrayKind,
    /// Its identity, which orders it among the keys of a mapping.
    pub tag: u32,
    /// How many cells of the block refer to it.
    pub references: u32,
    /// Its values.
    pub elements: Table<'a, Cell>,
    /// The padding of its record.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

pub(super) fn arrays<'a>(
    start: &'a [u8],
    header: &DataHeader,
    layout: &Layout,
) -> IResult<'a, (Vec<Array<'a>>, PoolOrder)> {
    let (input, records) = table::<ArrayRecord>("arrays", header.arrays, layout)(start)?;
    let count = to_usize(header.elements);
    let size = Cell::size(layout);
    let (input, pool) =
        parse::take(parse::room_for(count, size, input).in_field("elements")?)(input)?;
    let placed = |error: common_io::Error| error.at_input(start);
    let mut cutter = Cutter::new(count, layout);
    let mut arrays = Vec::with_capacity(to_usize(header.arrays));
    for (index, record) in records.iter().enumerate() {
        let ArrayRecord { offset, length, kind, references, tag, padding } = record;
        let range = cutter.cut(offset, length).map_err(placed).in_item("arrays", index)?;
        let elements =
            Table::borrowed(&pool[range.start * size..range.end * size], layout.clone())?;
        arrays.push(Array { kind: ArrayKind::from_byte(kind), tag, references, elements, padding });
    }
    let runs = records.iter().map(|record| (record.offset, record.length));
    Ok((input, (arrays, cutter.finish(runs).map_err(placed).in_field("arrays")?)))
}
