//! Data blocks: the variables and callouts of one object, with the strings and arrays in them.

pub(crate) mod callout;
pub(crate) mod tags;

use alloc::vec::Vec;

use bitflags::bitflags;
use common_io::parse::{self, IResult, to_usize};
use common_io::{Bytes, Context, Record, Result, Sink, Table, Text, error, fit};

use crate::block::{encode_sector_list, skip_sector_list};
use crate::cell::encode_cells;
use crate::record::{c_record, wrapped_scalar};
use crate::text_pool::{self, Arrangement, Cutter, PackedTexts};
use crate::{
    ArrayId, Callout, Cell, Content, Layout, PoolOrder, Sector, StringId, StructPadding, version,
};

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
    pub(crate) struct DataHeader as data_header {
        sector_count: u32,
        flags: DataFlags,
        variables: u16,
        arrays: u32,
        elements: u32,
        strings: u32,
        text_size: u32,
        callouts: u32,
        first_free_callout: u32,
        summand_high: u32,
        summand_low: u64,
    }
}

c_record! {
    pub(crate) struct ArrayRecord as array {
        offset: u32,
        length: u32,
        kind: u8,
        references: u32,
        tag: u32,
    }
}

c_record! {
    pub(crate) struct StringRecord as string {
        offset: u32,
        length: u32,
        references: u32,
    }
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

    fn to_byte(self) -> u8 {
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
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub kind: ArrayKind,
    /// Its identity, which orders it among the keys of a mapping.
    pub tag: u32,
    /// How many cells of the block refer to it.
    pub references: u32,
    /// Its values.
    pub elements: Table<'a, Cell>,
    /// The padding of its record.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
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
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
}

/// The state of one object.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct DataBlock<'a> {
    /// How the block is stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::is_default"))]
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
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::is_default"))]
    pub first_free_callout: u32,
    /// The high and low bits of the float that [`Content::Summand`] stands for, from version 18.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::is_default"))]
    pub summand: (u32, u64),
    /// The order in which the elements of the arrays are stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::is_default"))]
    pub array_order: PoolOrder,
    /// The order in which the texts of the strings are stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::is_default"))]
    pub string_order: PoolOrder,
    /// The padding of the block's header.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::is_default"))]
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
        let (input, header) = parse::record::<DataHeader>(layout)(input).in_field("header")?;
        let (input, ()) = skip_sector_list(input, header.sector_count, layout)?;
        let (input, variables) = crate::parse::table("variables", header.variables, layout, input)?;
        let (input, (arrays, array_order)) = arrays(input, &header, layout)?;
        let (input, (strings, string_order)) = strings(input, &header, layout)?;
        let (input, callouts) = crate::parse::table("callouts", header.callouts, layout, input)?;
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

fn arrays<'a>(
    start: &'a [u8],
    header: &DataHeader,
    layout: &Layout,
) -> IResult<'a, (Vec<Array<'a>>, PoolOrder)> {
    let (input, records) =
        crate::parse::table::<ArrayRecord>("arrays", header.arrays, layout, start)?;
    let (count, size) = (to_usize(header.elements), Cell::size(layout));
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

fn strings<'a>(
    start: &'a [u8],
    header: &DataHeader,
    layout: &Layout,
) -> IResult<'a, (Vec<DataString<'a>>, PoolOrder)> {
    /// The second bit of the field that names the kind of compression.
    const OTHER_COMPRESSION: u16 = 2;
    let (input, records) =
        crate::parse::table::<StringRecord>("strings", header.strings, layout, start)?;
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
