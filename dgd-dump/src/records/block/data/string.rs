//! The strings of a data block.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Context, Text, error};

use super::{DataFlags, DataHeader};
use crate::records::block::text_pool;
use crate::records::block::text_pool::Cutter;
use crate::records::c_record::{c_record, table};
use crate::records::{PoolOrder, StructPadding};
use crate::vocabulary::Layout;

c_record! {
    /// The stored form of a [`DataString`].
    pub struct StringRecord as string {
        /// Before version 15, where it starts in the block's text.
        offset: u32,
        /// Its length in bytes.
        length: u32,
        /// How many cells refer to it.
        references: u32,
    }
}

/// Parses the record of one of a data block's strings.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, record) = parse::string_record(&layout)(b"\0\0\0\x02\0\x05\0\0")?;
/// assert_eq!((record.references, record.length), (2, 5));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn string_record<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, StringRecord> {
    parse::record(layout)
}

/// A string of a data block.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct DataString<'a> {
    /// The string.
    pub text: Text<'a>,
    /// How many cells of the block refer to it.
    pub references: u32,
    /// The padding of its record.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

pub(super) fn strings<'a>(
    start: &'a [u8],
    header: &DataHeader,
    layout: &Layout,
) -> IResult<'a, (Vec<DataString<'a>>, PoolOrder)> {
    /// The second bit of the field that names the kind of compression.
    const OTHER_COMPRESSION: u16 = 2;
    let (input, records) = table::<StringRecord>("strings", header.strings, layout)(start)?;
    let (input, stored) = parse::take(to_usize(header.text_size))(input).in_field("text")?;
    if header.flags.bits() & OTHER_COMPRESSION != 0 {
        return parse::fail(stored, error!(Unsupported, "unknown compression").in_field("text"));
    }
    let is_compressed = header.flags.contains(DataFlags::STRINGS_COMPRESSED);
    let pool: Bytes<'a> = text_pool::unpack(stored, is_compressed).in_field("text")?;
    let placed = |error: common_io::Error| error.at_input(start);
    let mut cutter = Cutter::new(pool.len(), layout);
    let mut strings = Vec::with_capacity(to_usize(header.strings));
    for (index, StringRecord { offset, length, references, padding }) in records.iter().enumerate()
    {
        let range = cutter.cut(offset, length).map_err(placed).in_item("strings", index)?;
        strings.push(DataString { text: text_pool::slice(&pool, range), references, padding });
    }
    let runs = records.iter().map(|record| (record.offset, record.length));
    Ok((input, (strings, cutter.finish(runs).map_err(placed).in_field("strings")?)))
}
