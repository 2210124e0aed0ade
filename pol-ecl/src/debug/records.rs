//! The records of a debug file.

use common_io::parse::{self, IResult, field};
use common_io::{Endian, Fields, Padding, Record, Result, Sink, Text};
use nom::Parser;
use nom::number::complete::le_u32;

use super::Names;
use crate::Address;
use crate::fields::{WORD, count, encode_terminated, terminated_text};

pub(super) const LEAST_STRING_SIZE: usize = WORD + 1;

common_io::index! {
    /// A position in [`DebugInfo::files`](super::DebugInfo::files).
    pub struct FileId(u32);
    /// A position in [`DebugInfo::blocks`](super::DebugInfo::blocks).
    pub struct BlockId(u32);
}

/// Where an instruction came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Line {
    /// The source file.
    pub file: FileId,
    /// The line in it, from 1; 0 if unknown.
    pub line: u32,
    /// The innermost scope.
    pub block: BlockId,
    /// 1 if a statement starts here, else 0.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::json::is_default"))]
    pub starts_statement: u32,
    /// Zeros in every known file.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::json::is_default"))]
    pub reserved: Padding<8>,
}

/// A scope of local variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Block<'a> {
    /// The scope around it.
    pub parent: BlockId,
    /// The number of its first local.
    pub first_local: u32,
    /// The names of its locals, hidden ones of loops included.
    pub locals: Names<'a>,
}

/// The name and extent of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct DebugFunction<'a> {
    /// Its name. That of a method lacks the class.
    pub name: Text<'a>,
    /// Its first instruction.
    pub first: Address,
    /// Its last instruction.
    pub last: Address,
}

/// Reads a string of a debug file: a length that counts the closing NUL, then the bytes.
///
/// ```
/// assert_eq!(pol_ecl::parse::debug_string(b"\x03\0\0\0hp\0")?.1, "hp");
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn debug_string(input: &[u8]) -> IResult<'_, Text<'_>> {
    count.flat_map(terminated_text).parse(input)
}

fn encode_string(text: &[u8], sink: &mut Sink<'_>) -> Result<()> {
    encode_terminated(text, text.len() + 1, sink)
}

pub(super) fn encode_strings(
    name: &'static str,
    strings: impl IntoIterator<Item: AsRef<[u8]>>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    sink.items(name, strings, |text, sink| encode_string(text.as_ref(), sink))
}

/// Reads the source position of one instruction.
pub fn line(input: &[u8]) -> IResult<'_, Line> {
    parse::record(&())(input)
}

/// Reads one scope.
pub fn block(input: &[u8]) -> IResult<'_, Block<'_>> {
    (field("parent", le_u32.map(BlockId)), field("first_local", le_u32), Names::parse)
        .map(|(parent, first_local, locals)| Block { parent, first_local, locals })
        .parse(input)
}

/// Reads one function of a debug file.
pub fn debug_function(input: &[u8]) -> IResult<'_, DebugFunction<'_>> {
    let address = |name| field(name, le_u32.map(Address));
    (field("name", debug_string), address("first"), address("last"))
        .map(|(name, first, last)| DebugFunction { name, first, last })
        .parse(input)
}

impl Line {
    /// A position within a statement.
    pub fn new(file: FileId, line: u32, block: BlockId) -> Self {
        Self { file, line, block, ..Self::default() }
    }
}

impl Record for Line {
    type Layout = ();

    #[inline]
    fn size(_: &()) -> usize {
        6 * WORD
    }

    #[inline]
    fn decode(bytes: &[u8], _: &()) -> Self {
        let mut fields = Fields::new(bytes);
        Self {
            file: FileId(fields.le()),
            line: fields.le(),
            block: BlockId(fields.le()),
            starts_statement: fields.le(),
            reserved: Padding(fields.array()),
        }
    }

    #[inline]
    fn encode(&self, _: &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.le("file", self.file.0);
        sink.le("line", self.line);
        sink.le("block", self.block.0);
        sink.le("starts_statement", self.starts_statement);
        sink.padding("reserved", &self.reserved.0);
        Ok(())
    }
}

impl<'a> Block<'a> {
    /// A scope within `parent` whose locals are numbered from `first_local`.
    pub fn new(parent: BlockId, first_local: u32, locals: Names<'a>) -> Self {
        Self { parent, first_local, locals }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Block<'static> {
        Block::new(self.parent, self.first_local, self.locals.into_owned())
    }

    pub(super) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.le("parent", self.parent.0);
        sink.le("first_local", self.first_local);
        sink.count::<u32>("local_count", Endian::Little, self.locals.len())?;
        encode_strings("locals", self.locals.iter(), sink)
    }
}

impl<'a> DebugFunction<'a> {
    /// The function `name`, from its `first` to its `last` instruction.
    pub fn new(name: impl Into<Text<'a>>, first: Address, last: Address) -> Self {
        Self { name: name.into(), first, last }
    }

    /// Copies the name, so that nothing of the input is kept.
    pub fn into_owned(self) -> DebugFunction<'static> {
        DebugFunction::new(self.name.into_owned(), self.first, self.last)
    }

    pub(super) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("name", |sink| encode_string(&self.name, sink))?;
        sink.le("first", self.first.0);
        sink.le("last", self.last.0);
        Ok(())
    }
}
