//! The start of an archive.

use common_io::parse::{IResult, field, take, to_usize};
use common_io::{Endian, Result, Sink, foreign};
use nom::Parser;
use nom::number::complete::be_u32;
use nom::sequence::preceded;

use crate::records::header::{LINE_END, line_end};

const MAGIC: &[u8; 2] = b"\x1b\x1b";

/// The start of an archive. Its entries follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ArchiveHeader {
    /// The number of entries.
    pub entry_count: usize,
}

/// Parses the header of an archive.
///
/// ```
/// # let bytes = include_bytes!("../../samples/sample.dar");
/// let (entries, header) = dao_bc::parse::archive_header(bytes)?;
/// assert_eq!(header.entry_count, 3);
/// assert_eq!(dao_bc::parse::entry(entries)?.1.name, "$(CMD_DIR)/compiled.dac");
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails on another format, on converted line ends, or if it is cut off.
pub fn archive_header(input: &[u8]) -> IResult<'_, ArchiveHeader> {
    if !is_archive(input) {
        return Err(foreign::wrong_format("a Dao archive", input).into());
    }
    let signature = field("signature", (take(MAGIC.len()), line_end));
    preceded(signature, field("entry_count", be_u32))
        .map(|count| ArchiveHeader { entry_count: to_usize(count) })
        .parse(input)
}

/// Whether `bytes` start like an archive, even one that is cut off or has converted line ends.
pub(crate) fn is_archive(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(MAGIC), Some([] | [b'\r' | b'\n', ..]))
}

impl ArchiveHeader {
    pub(crate) fn encode(self, sink: &mut Sink<'_>) -> Result<()> {
        sink.text("signature", MAGIC);
        sink.text("line_end", LINE_END);
        sink.count::<u32>("entry_count", Endian::Big, self.entry_count)
    }
}
