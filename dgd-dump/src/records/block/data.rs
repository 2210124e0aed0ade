//! Data blocks: the variables and callouts of one object, with the strings and arrays in them.

pub(crate) mod array;
pub(crate) mod callout;
pub(crate) mod cell;
mod collect;
pub(crate) mod string;
mod tags;

use alloc::vec::Vec;

use bitflags::bitflags;
use common_io::parse::{self, IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Context, Record, Result, Sink, Table, Text, fit};

use self::array::{Array, ArrayKind, ArrayRecord, arrays};
use self::callout::Callout;
use self::cell::{Cell, encode_cells};
use self::string::{DataString, StringRecord, strings};
use super::sector_list::{encode_sector_list, sector_list};
use super::text_pool::{Arrangement, PackedTexts};
use crate::records::c_record::{c_record, table, wrapped_scalar};
use crate::records::{PoolOrder, StructPadding};
use crate::vocabulary::{ArrayId, Layout, Sector, StringId, version};

bitflags! {
    /// The flags of a [`DataBlock`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct DataFlags: u16 {
        /// The text of the strings is stored compressed.
        const STRINGS_COMPRESSED = 1;
        /// A callout with a summand is pending.
        const SUMMAND = 4;
    }
}

wrapped_scalar!(DataFlags, DataFlags::from_bits_retain, |flags| flags.bits());

c_record! {
    /// The header of a data block, as it is stored.
    pub struct DataHeader as data_header {
        /// The number of the block's sectors.
        sector_count: u32,
        /// How the block is stored.
        flags: DataFlags,
        /// The number of its variables, with the hidden one.
        variables: u16,
        /// The number of its arrays.
        arrays: u32,
        /// The number of their elements.
        elements: u32,
        /// The number of its strings.
        strings: u32,
        /// The stored size of their text.
        text_size: u32,
        /// The number of its callouts, free entries included.
        callouts: u32,
        /// The handle of the first free entry, or 0.
        first_free_callout: u32,
        /// The high bits of the summand, from version 18.
        summand_high: u32,
        /// Its low bits.
        summand_low: u64,
    }
}

/// Parses the header of a data block.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 36];
/// bytes[5] = 2;
/// let (_, header) = parse::data_header(&layout)(&bytes)?;
/// assert_eq!(header.variables, 2);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn data_header<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, DataHeader> {
    parse::record(layout)
}

/// The state of one object.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct DataBlock<'a> {
    /// How the block is stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub flags: DataFlags,
    /// The program's variables, inherited ones first, and then a hidden one of the driver's.
    pub variables: Table<'a, Cell>,
    /// What [`ArrayId`]s index.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub arrays: Vec<Array<'a>>,
    /// What [`StringId`]s index.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub strings: Vec<DataString<'a>>,
    /// The pending callouts and the free entries between them.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Table::is_empty"))]
    pub callouts: Table<'a, Callout>,
    /// The handle of the first free callout entry, or 0.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub first_free_callout: u32,
    /// The high and low bits of the float that [`Summand`](crate::Content::Summand) stands for, from
    /// version 18.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub summand: (u32, u64),
    /// The order in which the elements of the arrays are stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub array_order: PoolOrder,
    /// The order in which the texts of the strings are stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub string_order: PoolOrder,
    /// The padding of the block's header.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) highest_tag: tags::HighestTag,
}

impl<'a> DataBlock<'a> {
    /// The array, mapping or light-weight object `id`.
    #[inline]
    pub fn array(&self, id: ArrayId) -> Option<&Array<'a>> {
        self.arrays.get(id.index())
    }

    /// The string `id`.
    #[inline]
    pub fn string(&self, id: StringId) -> Option<&Text<'a>> {
        self.strings.get(id.index()).map(|string| &string.text)
    }

    /// What each array is. Before version 8 only the cells that refer to it tell.
    pub(crate) fn array_kinds(&self) -> Vec<ArrayKind> {
        let mut kinds: Vec<_> = self.arrays.iter().map(|array| array.kind).collect();
        for cell in self.used_cells() {
            let content = cell.content();
            if let Some(kind @ ArrayKind::Unstated) =
                content.array().and_then(|id| kinds.get_mut(id.index()))
            {
                *kind = ArrayKind::of(content);
            }
        }
        kinds
    }

    /// Each variable, element, and name or argument of a pending callout.
    pub(crate) fn used_cells(&self) -> impl Iterator<Item = Cell> {
        let elements = self.arrays.iter().flat_map(|array| &array.elements);
        let used = |callout: Callout| callout.cells.into_iter().take(callout.used_cell_count());
        self.variables.iter().chain(elements).chain(self.callouts.iter().flat_map(used))
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> DataBlock<'static> {
        let own_array = |array: Array<'_>| Array {
            elements: array.elements.into_owned(),
            kind: array.kind,
            tag: array.tag,
            references: array.references,
            padding: array.padding,
        };
        let own_string = |DataString { text, references, padding }| DataString {
            text: text.into_owned(),
            references,
            padding,
        };
        DataBlock {
            flags: self.flags,
            variables: self.variables.into_owned(),
            arrays: self.arrays.into_iter().map(own_array).collect(),
            strings: self.strings.into_iter().map(own_string).collect(),
            callouts: self.callouts.into_owned(),
            first_free_callout: self.first_free_callout,
            summand: self.summand,
            array_order: self.array_order,
            string_order: self.string_order,
            padding: self.padding,
            highest_tag: self.highest_tag,
        }
    }

    /// Writes the block as if it lay in `sectors`, without the rest of the last one.
    pub(crate) fn encode(
        &self,
        sectors: &[Sector],
        layout: &Layout,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let length = |array: &Array<'_>| array.elements.len();
        let elements = Arrangement::new(&self.arrays, length, &self.array_order, layout)
            .in_field("array_order")?;
        let is_compressed = self.flags.contains(DataFlags::STRINGS_COMPRESSED);
        let order = &self.string_order;
        let mut texts =
            PackedTexts::new(&self.strings, |string| &string.text, order, is_compressed, layout)?;
        let header = DataHeader {
            sector_count: fit("sector_count", sectors.len())?,
            flags: self.flags,
            variables: fit("variables", self.variables.len())?,
            arrays: fit("arrays", self.arrays.len())?,
            elements: elements.total,
            strings: fit("strings", self.strings.len())?,
            text_size: texts.stored_size()?,
            callouts: fit("callouts", self.callouts.len())?,
            first_free_callout: self.first_free_callout,
            summand_high: self.summand.0,
            summand_low: self.summand.1,
            padding: self.padding,
        };
        sink.scope("header", |sink| header.encode(layout, sink))?;
        encode_sector_list(sectors, layout, sink)?;
        encode_cells("variables", &self.variables, layout, sink)?;
        self.encode_arrays(elements, layout, sink)?;
        sink.items("strings", self.strings.iter().enumerate(), |(index, string), sink| {
            let (offset, length) = texts.arrangement.place(index, string.text.len())?;
            let DataString { references, padding, .. } = *string;
            StringRecord { offset, length, references, padding }.encode(layout, sink)
        })?;
        texts.encode(sink)?;
        self.callouts.encode("callouts", layout, sink)
    }

    fn encode_arrays(
        &self,
        mut elements: Arrangement<'_>,
        layout: &Layout,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let states_kinds = layout.version() >= version::ARRAY_KINDS;
        sink.items("arrays", self.arrays.iter().enumerate(), |(index, array), sink| {
            let (offset, length) = elements.place(index, array.elements.len())?;
            let kind = if states_kinds { array.kind.to_byte() } else { 0 };
            let Array { references, tag, padding, .. } = *array;
            ArrayRecord { offset, length, kind, references, tag, padding }.encode(layout, sink)
        })?;
        elements.stored_order().try_for_each(|index| {
            let cells = &self.arrays[index].elements;
            sink.item("arrays", index, |sink| encode_cells("elements", cells, layout, sink))
        })
    }
}

/// Parses a data block from the joined bytes of its sectors. What remains is slack.
///
/// ```
/// use dgd_dump::{Content, Endian, Header, Layout, Machine, Width};
///
/// let layout = Layout::new(&Header::new(17, Machine::new(Endian::Big, Width::Four)))?;
/// let mut sector = [0; 512];
/// sector[..6].copy_from_slice(&[0, 1, 0, 0, 0, 1]); // one sector, no flags, one variable
/// sector[30..38].copy_from_slice(&[1, 0, 0, 0, 0, 0, 0, 7]);
/// let (_slack, data) = dgd_dump::parse::data_block(&layout)(&sector)?;
/// assert_eq!(data.variables.get(0).unwrap().content(), Content::Int(7));
/// # Ok::<(), dgd_dump::Error>(())
/// ```
pub fn data_block<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, DataBlock<'a>> {
    move |input| {
        let (input, header) = field("header", data_header(layout))(input)?;
        let (input, _) = sector_list(header.sector_count, layout)(input)?;
        let (input, variables) = table("variables", header.variables, layout)(input)?;
        let (input, (arrays, array_order)) = arrays(input, &header, layout)?;
        let (input, (strings, string_order)) = strings(input, &header, layout)?;
        let (input, callouts) = table("callouts", header.callouts, layout)(input)?;
        let block = DataBlock {
            flags: header.flags,
            variables,
            arrays,
            strings,
            callouts,
            first_free_callout: header.first_free_callout,
            summand: (header.summand_high, header.summand_low),
            array_order,
            string_order,
            padding: header.padding,
            highest_tag: tags::HighestTag::default(),
        };
        Ok((input, block))
    }
}
