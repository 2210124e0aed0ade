//! The strings of a program.

use alloc::vec::Vec;

use common_io::parse::{self, IResult};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Context, Record, Result, Sink, Table, Text};

use crate::records::block::text_pool::{Cutter, PackedTexts, slice};
use crate::records::c_record::c_record;
use crate::records::{PoolOrder, StructPadding};
use crate::vocabulary::Layout;

c_record! {
    /// The stored form of a [`ConstantString`].
    pub struct ConstantRecord as constant {
        /// Before version 15, where it starts in the program's text.
        offset: u32,
        /// Its length in bytes.
        length: u32,
    }
}

/// Parses the record of one of a program's strings.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, record) = parse::constant_record(&layout)(b"\0\x05")?;
/// assert_eq!(record.length, 5);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn constant_record<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ConstantRecord> {
    parse::record(layout)
}

/// A string of a program: a constant, or the name of a function, variable or class.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct ConstantString<'a> {
    /// The string.
    pub text: Text<'a>,
    /// The padding of its record.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

impl<'a> ConstantString<'a> {
    /// A string without stale bytes.
    pub fn new(text: impl Into<Text<'a>>) -> Self {
        Self { text: text.into(), padding: StructPadding::ZERO }
    }

    /// Copies the text, so that nothing of the input is kept.
    pub fn into_owned(self) -> ConstantString<'static> {
        ConstantString { text: self.text.into_owned(), padding: self.padding }
    }

    /// Cuts the plain text of a program into its strings.
    pub(crate) fn cut_all(
        records: &Table<'_, ConstantRecord>,
        pool: &Bytes<'a>,
        layout: &Layout,
    ) -> Result<(Vec<Self>, PoolOrder)> {
        let mut cutter = Cutter::new(pool.len(), layout);
        let mut strings = Vec::with_capacity(records.len());
        for (index, ConstantRecord { offset, length, padding }) in records.iter().enumerate() {
            let range = cutter.cut(offset, length).in_item("strings", index)?;
            strings.push(Self { text: slice(pool, range), padding });
        }
        let runs = records.iter().map(|record| (record.offset, record.length));
        Ok((strings, cutter.finish(runs).in_field("strings")?))
    }

    pub(crate) fn pack_all<'p>(
        strings: &'p [Self],
        order: &'p PoolOrder,
        is_compressed: bool,
        layout: &Layout,
    ) -> Result<PackedTexts<'p, Self>> {
        PackedTexts::new(strings, |string| &string.text, order, is_compressed, layout)
    }
}

impl PackedTexts<'_, ConstantString<'_>> {
    pub(crate) fn encode_records(&mut self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        sink.items("strings", self.strings.iter().enumerate(), |(index, string), sink| {
            let (offset, length) = self.arrangement.place(index, string.text.len())?;
            ConstantRecord { offset, length, padding: string.padding }.encode(layout, sink)
        })
    }
}
