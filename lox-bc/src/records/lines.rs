//! A chunk's table of source lines.

use common_io::parse::{IResult, field, padding, record, table, to_usize};
use common_io::{Endian, Fields, Padding, Record, Result, Sink, Table, error};
use nom::Parser;
use nom::number::complete::le_u32;

use crate::records::chunk_header::ChunkHeader;
use crate::vocabulary::{ChunkId, Line, Revision};

const HEADER_SIZE: usize = 8;
const ENTRY_SIZE: usize = 8;

/// The start of a run of instructions from one source line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct LineEntry {
    /// Where the run starts in the chunk's code.
    pub offset: u32,
    /// Its line.
    pub line: Line,
}

/// The start of a line table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LinesHeader {
    /// How many [entries](line_entry) follow. Revision `draft` leaves it 0.
    pub count: u32,
    /// Zero in compiled files.
    pub reserved: Padding<4>,
}

/// Parses the start of a line table.
///
/// ```
/// let (_, header) = lox_bc::parse::lines_header(b"\x03\0\0\0\0\0\0\0")?;
/// assert_eq!(header.count, 3);
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
#[inline]
pub fn lines_header(input: &[u8]) -> IResult<'_, LinesHeader> {
    (field("count", le_u32), field("reserved", padding))
        .map(|(count, reserved)| LinesHeader { count, reserved })
        .parse(input)
}

/// Parses one entry of a line table.
///
/// ```
/// let (_, entry) = lox_bc::parse::line_entry(b"\x05\0\0\0\x02\0\0\0")?;
/// assert_eq!((entry.offset, entry.line), (5, lox_bc::Line(2)));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn line_entry(input: &[u8]) -> IResult<'_, LineEntry> {
    record(&())(input)
}

impl Record for LineEntry {
    type Layout = ();

    #[inline]
    fn size((): &()) -> usize {
        ENTRY_SIZE
    }

    #[inline]
    fn decode(bytes: &[u8], (): &()) -> Self {
        let mut fields = Fields::new(bytes);
        Self { offset: fields.le(), line: Line(fields.le()) }
    }

    #[inline]
    fn encode(&self, (): &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.le("offset", self.offset);
        sink.le("line", self.line.0);
        Ok(())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct LineTable<'a> {
    pub(crate) entries: Table<'a, LineEntry>,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Padding::is_zero"))]
    pub(crate) reserved: Padding<4>,
}

impl<'a> LineTable<'a> {
    /// Parses the table of chunk `id`. `input` must end where the chunks do.
    #[inline]
    pub(crate) fn parse(input: &'a [u8], id: ChunkId, revision: Revision) -> IResult<'a, Self> {
        let (rest, LinesHeader { count, reserved }) = lines_header(input)?;
        let count = match (revision, count) {
            (Revision::Draft, 0) => count_draft_entries(rest, id),
            (Revision::Draft, _) => {
                let cause = error!(Malformed, "is {count}, but revision draft leaves it 0");
                return Err(cause.in_field("count").at_input(input).into());
            }
            _ => to_usize(count),
        };
        let (rest, entries) = table(count, ())(rest)?;
        Ok((rest, Self { entries, reserved }))
    }

    /// The line of the last entry that starts at or before `offset`.
    pub(crate) fn line_at(&self, offset: usize) -> Option<Line> {
        let mut low = 0;
        let mut high = self.entries.len();
        while low < high {
            let middle = low.midpoint(high);
            if to_usize(self.entries.get(middle)?.offset) <= offset {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Some(self.entries.get(low.checked_sub(1)?)?.line)
    }

    pub(crate) fn into_owned(self) -> LineTable<'static> {
        LineTable { entries: self.entries.into_owned(), reserved: self.reserved }
    }

    pub(crate) fn size(&self) -> usize {
        HEADER_SIZE + self.entries.len() * ENTRY_SIZE
    }

    pub(crate) fn encode(&self, revision: Revision, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("lines", |sink| {
            let count = if revision == Revision::Draft { 0 } else { self.entries.len() };
            sink.count::<u32>("count", Endian::Little, count)?;
            sink.padding("reserved", &self.reserved.0);
            Ok(())
        })?;
        self.entries.encode("lines", &(), sink)
    }
}

/// A draft table has no length: it runs up to the header of the next chunk, or to the end.
fn count_draft_entries(input: &[u8], id: ChunkId) -> usize {
    let most = input.len() / ENTRY_SIZE;
    let starts_next_chunk = |&count: &usize| {
        ChunkHeader::recognize(&input[count * ENTRY_SIZE..])
            .is_some_and(|next| next.has_lines() && next.follows(id))
    };
    (0..most).find(starts_next_chunk).unwrap_or(most)
}

/// Gives the lines of rising offsets, in one pass over the entries.
pub(crate) struct LineCursor<I: Iterator> {
    entries: core::iter::Peekable<I>,
    line: Option<Line>,
}

impl<I: Iterator<Item = LineEntry>> LineCursor<I> {
    pub(crate) fn new(entries: I) -> Self {
        Self { entries: entries.peekable(), line: None }
    }

    #[inline]
    pub(crate) fn advance_to(&mut self, offset: usize) -> Option<Line> {
        while let Some(entry) = self.entries.next_if(|entry| to_usize(entry.offset) <= offset) {
            self.line = Some(entry.line);
        }
        self.line
    }
}
