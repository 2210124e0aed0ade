//! The tables by which a partial snapshot says what it lacks.

use common_io::parse::{self, IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Record, Result, Sink, Table, Width, error};
use nom::Parser;

use crate::records::c_record::{c_record, narrow, table};
use crate::records::{BlockKind, StructPadding};
use crate::vocabulary::{Layout, ObjectId};

const WORD_BITS: usize = 32;

c_record! {
    /// The start of the tables of a partial snapshot.
    pub struct PartialHeader as partial_header {
        /// How many control blocks lie in the secondary.
        control_count: u32,
        /// How many data blocks do.
        data_count: u32,
        /// The first object whose control block does.
        first_control: ObjectId,
        /// The first object whose data block does.
        first_data: ObjectId,
        /// The highest count of an object, or 0 if no old counts follow.
        last_count: u32,
    }
}

/// Parses the start of the tables of a partial snapshot.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, header) = parse::partial_header(&layout)(b"\0\x01\0\0\0\x03\0\0\0\0\0\0")?;
/// assert_eq!((header.control_count, header.first_control), (1, ObjectId(3)));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn partial_header<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, PartialHeader> {
    parse::record(layout)
}

/// An integer of 4 bytes in the machine's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub(crate) struct Word(pub(crate) u32);

impl Record for Word {
    type Layout = Layout;

    fn size(_: &Layout) -> usize {
        Width::Four.bytes()
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        Self(narrow(layout.machine().byte_order.read(Width::Four, bytes)))
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        sink.uint("", layout.machine().byte_order, Width::Four, self.0.into())
    }
}

/// The objects whose blocks of one kind lie in the secondary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Bitmap<'a> {
    /// How many bits are set. With 0, no words are stored.
    pub(crate) count: u32,
    /// The words start with the one that holds this object's bit.
    pub(crate) first: ObjectId,
    pub(crate) words: Table<'a, Word>,
}

impl Bitmap<'_> {
    fn word_count(count: u32, first: ObjectId, objects: usize) -> usize {
        let words = objects.div_ceil(WORD_BITS).saturating_sub(first.index() / WORD_BITS);
        if count == 0 { 0 } else { words }
    }

    #[inline]
    pub(crate) fn contains(&self, id: ObjectId) -> bool {
        let index = (id.index() / WORD_BITS).checked_sub(self.first.index() / WORD_BITS);
        let word = index.and_then(|index| self.words.get(index));
        word.is_some_and(|Word(word)| word >> (id.index() % WORD_BITS) & 1 != 0)
    }

    fn into_owned(self) -> Bitmap<'static> {
        Bitmap { count: self.count, first: self.first, words: self.words.into_owned() }
    }
}

/// Which blocks a partial snapshot leaves to its secondary, and how to read objects in them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Partial<'a> {
    pub(crate) control: Bitmap<'a>,
    pub(crate) data: Bitmap<'a>,
    /// The highest count of an object. With 0, no old counts are stored.
    pub(crate) last_count: u32,
    /// The count that each object had when the secondary was written.
    pub(crate) old_counts: Table<'a, Word>,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub(crate) padding: StructPadding,
}

impl Partial<'_> {
    /// Whether a block of an object lies in the secondary.
    #[inline]
    pub fn lacks(&self, object: ObjectId, block: BlockKind) -> bool {
        match block {
            BlockKind::Control => self.control.contains(object),
            BlockKind::Data => self.data.contains(object),
        }
    }

    pub(crate) fn into_owned(self) -> Partial<'static> {
        Partial {
            control: self.control.into_owned(),
            data: self.data.into_owned(),
            last_count: self.last_count,
            old_counts: self.old_counts.into_owned(),
            padding: self.padding,
        }
    }

    fn header(&self) -> PartialHeader {
        PartialHeader {
            control_count: self.control.count,
            data_count: self.data.count,
            first_control: self.control.first,
            first_data: self.data.first,
            last_count: self.last_count,
            padding: self.padding,
        }
    }

    pub(crate) fn encode(
        &self,
        objects: usize,
        layout: &Layout,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let header = self.header();
        sink.scope("header", |sink| header.encode(layout, sink))?;
        let tables = [&self.control.words, &self.data.words, &self.old_counts];
        for ((name, length), table) in header.tables(objects).into_iter().zip(tables) {
            if table.len() != length {
                return Err(error!(InvalidModel, "there must be {length} words").in_field(name));
            }
            table.encode(name, layout, sink)?;
        }
        Ok(())
    }
}

impl PartialHeader {
    /// The names and lengths of the tables that follow.
    fn tables(&self, objects: usize) -> [(&'static str, usize); 3] {
        [
            ("control", Bitmap::word_count(self.control_count, self.first_control, objects)),
            ("data", Bitmap::word_count(self.data_count, self.first_data, objects)),
            ("old_counts", if self.last_count == 0 { 0 } else { objects }),
        ]
    }
}

/// Parses the tables of a partial snapshot whose object table has so many `objects`.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let bytes = b"\0\x01\0\0\0\x03\0\0\0\0\0\0\0\0\0\x08";
/// let (_, partial) = parse::partial(5, &layout)(bytes)?;
/// assert!(partial.lacks(ObjectId(3), BlockKind::Control));
/// # Ok::<(), Error>(())
/// ```
pub fn partial<'a>(
    objects: usize,
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, Partial<'a>> {
    move |input| {
        let (input, header) = field("header", partial_header(layout))(input)?;
        let [control, data, old_counts] =
            header.tables(objects).map(|(name, length)| table(name, length as u64, layout));
        let (input, (control, data, old_counts)) = (control, data, old_counts).parse(input)?;
        let PartialHeader { first_control, first_data, last_count, padding, .. } = header;
        let control = Bitmap { count: header.control_count, first: first_control, words: control };
        let data = Bitmap { count: header.data_count, first: first_data, words: data };
        Ok((input, Partial { control, data, last_count, old_counts, padding }))
    }
}
