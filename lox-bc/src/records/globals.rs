//! The table of global variables.

use common_io::parse::{IResult, field, padding, record, table};
use common_io::{Endian, Fields, Padding, Record, Result, Sink, Table, error};
use nom::Parser;
use nom::number::complete::le_u16;

use crate::records::strings::Relocation;
use crate::vocabulary::StringOffset;
use crate::vocabulary::limits::MAX_GLOBALS;

const HEADER_SIZE: usize = 4;
const RECORD_SIZE: usize = 8;

/// The start of the table of globals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct GlobalsHeader {
    /// How many [records](global) follow.
    pub count: u16,
    /// Zero in compiled files.
    pub reserved: Padding<2>,
}

/// Parses the start of the table of globals.
///
/// ```
/// let (_, header) = lox_bc::parse::globals_header(b"\x02\0\0\0")?;
/// assert_eq!(header.count, 2);
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn globals_header(input: &[u8]) -> IResult<'_, GlobalsHeader> {
    field("globals", (field("count", le_u16), field("reserved", padding)))
        .map(|(count, reserved)| GlobalsHeader { count, reserved })
        .parse(input)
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
///
/// ```
/// let (_, global) = lox_bc::parse::global(b"\x08\0\0\0\x01\0\0\0")?;
/// assert_eq!((global.name.0, global.const_flag), (8, 1));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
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
            let count = (size - HEADER_SIZE) / RECORD_SIZE;
            let length = section.len();
            let cause = error!(Malformed, "{count} globals do not take {length} bytes");
            return Err(cause.in_field("count").in_field("globals").at_input(section));
        }
        Self::read_intact(section)
    }

    /// Reads as many whole records as `section` holds, whatever its count says.
    pub(crate) fn read_intact(section: &'a [u8]) -> Result<Self> {
        let (input, GlobalsHeader { reserved, .. }) = globals_header(section)?;
        let count = (input.len() / RECORD_SIZE).min(MAX_GLOBALS);
        let (_, records) = table(count, ())(input)?;
        Ok(Self { records, reserved })
    }

    /// The size of the section at the start of `input`, going by its count.
    pub(crate) fn stated_size(input: &[u8]) -> Result<usize> {
        let (_, GlobalsHeader { count, .. }) = globals_header(input)?;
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
