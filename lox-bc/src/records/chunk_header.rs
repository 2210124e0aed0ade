//! The fixed part of a chunk.

use common_io::parse::{IResult, fail, field, take};
use common_io::{Fields, Padding, Sink, error};
use nom::Parser;
use nom::number::complete::le_u8;

use crate::vocabulary::{ChunkId, StringOffset};

const CHUNK_TYPE: u8 = b'F';

/// The start of a chunk. Its constants, code and line table follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ChunkHeader {
    /// The function's name.
    pub name: StringOffset,
    /// The number of parameters.
    pub arity: u8,
    /// The number of captured variables.
    pub upvalue_count: u16,
    /// The number of constants.
    pub constant_count: u16,
    /// The length of the code in bytes.
    pub code_length: u32,
    /// 1 if a line table follows the code; anything else, normally 0, if not.
    pub line_flag: u8,
    /// The chunk's id.
    pub id: ChunkId,
    /// Zero in compiled files.
    pub reserved: Padding<5>,
}

/// Parses the header of a chunk.
///
/// ```
/// use lox_bc::parse::{chunk_header, header};
///
/// # let bytes = include_bytes!("../../samples/twice.loxc");
/// let (chunks, _) = header(bytes)?;
/// let (_, first) = chunk_header(chunks)?;
/// assert_eq!((first.id.0, first.arity, first.has_lines()), (1, 1, true));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or does not start with `F`.
#[inline(always)]
pub fn chunk_header(input: &[u8]) -> IResult<'_, ChunkHeader> {
    let (rest, bytes) = field("header", take(ChunkHeader::SIZE)).parse(input)?;
    let (bytes, ()) = field("type", chunk_type).parse(bytes)?;
    // The length is known by now. A parser for each field would show in the benchmark.
    let mut fields = Fields::new(bytes);
    let header = ChunkHeader {
        name: StringOffset(fields.le()),
        arity: fields.le(),
        upvalue_count: fields.le(),
        constant_count: fields.le(),
        code_length: fields.le(),
        line_flag: fields.le(),
        id: ChunkId(fields.le()),
        reserved: Padding(fields.array()),
    };
    Ok((rest, header))
}

#[inline]
fn chunk_type(input: &[u8]) -> IResult<'_, ()> {
    match le_u8(input)? {
        (rest, CHUNK_TYPE) => Ok((rest, ())),
        (_, other) => fail(input, error!(Malformed, "unknown chunk type {other:#04x}")),
    }
}

impl ChunkHeader {
    /// The header's size in bytes.
    pub const SIZE: usize = 24;

    pub(crate) const HAS_LINES: u8 = 1;

    /// Whether a line table follows the code.
    pub fn has_lines(&self) -> bool {
        self.line_flag == Self::HAS_LINES
    }

    /// Whether the compiler would store this chunk right after the chunk `previous`.
    pub(crate) fn follows(&self, previous: ChunkId) -> bool {
        previous.0.checked_sub(1) == Some(self.id.0)
    }

    /// The header at the start of `input`, if it looks like one that the compiler wrote.
    #[inline]
    pub(crate) fn recognize(input: &[u8]) -> Option<Self> {
        // Searches ask at every byte, and an error is costly to make.
        if input.first() != Some(&CHUNK_TYPE) || input.len() < Self::SIZE {
            return None;
        }
        let (_, header) = chunk_header(input).ok()?;
        (header.line_flag <= Self::HAS_LINES && header.reserved.is_zero()).then_some(header)
    }

    pub(crate) fn encode(&self, sink: &mut Sink<'_>) {
        sink.encoded("type", &[CHUNK_TYPE], char::from(CHUNK_TYPE));
        sink.le("name", self.name.0);
        sink.byte("arity", self.arity);
        sink.le("upvalue_count", self.upvalue_count);
        sink.le("constant_count", self.constant_count);
        sink.le("code_length", self.code_length);
        sink.byte("line_flag", self.line_flag);
        sink.le("id", self.id.0);
        sink.padding("reserved", &self.reserved.0);
    }
}
