//! The table of global variables.

use common_io::parse::{IResult, field, padding, record, table};
use common_io::{Endian, Fields, Padding, Record, Result, Sink, Table, error};
use nom::Parser;
use nom::number::complete::le_u16;

use crate::strings::{Relocation, StringOffset};
use crate::{Program, StringId};

common_io::index! {
    /// A position in a program's globals.
    pub struct GlobalId(u16);
}

const HEADER_SIZE: usize = 4;
const RECORD_SIZE: usize = 8;

/// A global variable of a [`Program`]. Built-in functions that the program uses are globals too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Global<'p> {
    /// The operand by which instructions name it.
    pub id: GlobalId,
    /// Its name, which is empty if the file does not hold it.
    pub name: &'p [u8],
    /// The string that holds its name.
    pub name_id: Option<StringId>,
    /// Whether it was declared `const`.
    pub is_const: bool,
}

impl<'p> Global<'p> {
    #[inline]
    pub(crate) fn new(id: GlobalId, record: GlobalRecord, program: &'p Program<'_>) -> Self {
        let name_id = program.strings.id_at(record.name);
        let name = name_id.and_then(|id| program.string(id)).unwrap_or_default();
        Self { id, name, name_id, is_const: record.const_flag != 0 }
    }
}

/// A global variable as stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct GlobalRecord {
    /// Its name.
    pub name: StringOffset,
    /// 0 for a variable; anything else, normally 1, for a constant.
    pub const_flag: u8,
    /// Zero in compiled files.
    pub reserved: Padding<3>,
}

/// Parses one record of the table of globals.
pub fn global(input: &[u8]) -> IResult<'_, GlobalRecord> {
    record(&())(input)
}

impl Record for GlobalRecord {
    type Layout = ();

    #[inline]
    fn size((): &()) -> usize {
        RECORD_SIZE
    }

    #[inline]
    fn decode(bytes: &[u8], (): &()) -> Self {
        let mut fields = Fields::new(bytes);
        let name = StringOffset(fields.le());
        Self { name, const_flag: fields.byte(), reserved: Padding(fields.array()) }
    }

    fn encode(&self, (): &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.le("name", self.name.0);
        sink.byte("const", self.const_flag);
        sink.padding("reserved", &self.reserved.0);
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Globals<'a> {
    pub(crate) records: Table<'a, GlobalRecord>,
    pub(crate) reserved: Padding<2>,
}

impl<'a> Globals<'a> {
    pub(crate) fn read(section: &'a [u8]) -> Result<Self> {
        let size = Self::stated_size(section)?;
        if size != section.len() {
            let (count, length) = ((size - HEADER_SIZE) / RECORD_SIZE, section.len());
            let cause = error!(Malformed, "{count} globals do not take {length} bytes");
            return Err(cause.in_field("count").in_field("globals").at_input(section));
        }
        Self::read_intact(section)
    }

    /// Reads as many whole records as `section` holds, whatever its count says.
    pub(crate) fn read_intact(section: &'a [u8]) -> Result<Self> {
        let (input, (_, reserved)) = section_header(section)?;
        let count = (input.len() / RECORD_SIZE).min(crate::limits::MAX_GLOBALS);
        let (_, records) = table(count, ())(input)?;
        Ok(Self { records, reserved })
    }

    /// The size of the section at the start of `input`, going by its count.
    pub(crate) fn stated_size(input: &[u8]) -> Result<usize> {
        let (_, (count, _)) = section_header(input)?;
        Ok(HEADER_SIZE + usize::from(count) * RECORD_SIZE)
    }

    pub(crate) fn size(&self) -> usize {
        HEADER_SIZE + self.records.len() * RECORD_SIZE
    }

    pub(crate) fn into_owned(self) -> Globals<'static> {
        Globals { records: self.records.into_owned(), reserved: self.reserved }
    }

    pub(crate) fn encode(&self, relocation: &Relocation<'_>, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("globals", |sink| {
            sink.count::<u16>("count", Endian::Little, self.records.len())?;
            sink.padding("reserved", &self.reserved.0);
            Ok(())
        })?;
        if relocation.moves_nothing() {
            return self.records.encode("globals", &(), sink);
        }
        sink.items("globals", &self.records, |record, sink| {
            GlobalRecord { name: relocation.apply(record.name)?, ..record }.encode(&(), sink)
        })
    }
}

fn section_header(input: &[u8]) -> IResult<'_, (u16, Padding<2>)> {
    field("globals", (field("count", le_u16), field("reserved", padding))).parse(input)
}
