//! The source position of an instruction.

use common_io::parse::{self, IResult};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Fields, Padding, Record, Result, Sink};

use crate::records::fields::WORD;
use crate::vocabulary::{BlockId, FileId};

/// Where an instruction came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Line {
    /// The source file.
    pub file: FileId,
    /// The line in it, from 1; 0 if unknown.
    pub line: u32,
    /// The innermost scope.
    pub block: BlockId,
    /// 1 if a statement starts here, else 0.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub starts_statement: u32,
    /// Zeros in every known file.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub reserved: Padding<8>,
}

/// Reads the source position of one instruction.
///
/// ```
/// use pol_ecl::parse;
///
/// let stored = [1, 42, 0, 1, 0, 0].map(u32::to_le_bytes).concat();
/// let (_, line) = parse::line(&stored)?;
/// assert_eq!((line.file.0, line.line, line.starts_statement), (1, 42, 1));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn line(input: &[u8]) -> IResult<'_, Line> {
    parse::record(&())(input)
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
