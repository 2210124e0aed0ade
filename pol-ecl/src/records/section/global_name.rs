//! The names of the globals, where a script holds them.

use common_io::parse::IResult;
use common_io::{Result, Sink, Text};
use nom::Parser;

use crate::records::fields::{WORD, count, encode_terminated, terminated_text};

/// The size of a name's length and NUL.
pub(super) const LEAST_SIZE: usize = WORD + 1;

/// Reads the name of a global: a length that does not count the closing NUL, then the bytes.
///
/// ```
/// use pol_ecl::parse;
///
/// assert_eq!(parse::global_name(b"\x02\0\0\0hp\0")?.1, "hp");
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or does not end in NUL.
pub fn global_name(input: &[u8]) -> IResult<'_, Text<'_>> {
    count.flat_map(|length: usize| terminated_text(length.saturating_add(1))).parse(input)
}

pub(super) fn encode(name: &Text<'_>, sink: &mut Sink<'_>) -> Result<()> {
    encode_terminated(name, name.len(), sink)
}
