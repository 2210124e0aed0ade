//! The strings of a debug file.

use common_io::parse::IResult;
use common_io::{Result, Sink, Text};
use nom::Parser;

use crate::records::fields::{WORD, count, encode_terminated, terminated_text};

pub(crate) const LEAST_STRING_SIZE: usize = WORD + 1;

/// Reads a string of a debug file: a length that counts the closing NUL, then the bytes.
///
/// ```
/// assert_eq!(pol_ecl::parse::debug_string(b"\x03\0\0\0hp\0")?.1, "hp");
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or does not end in NUL.
pub fn debug_string(input: &[u8]) -> IResult<'_, Text<'_>> {
    count.flat_map(terminated_text).parse(input)
}

pub(super) fn encode_string(text: &[u8], sink: &mut Sink<'_>) -> Result<()> {
    encode_terminated(text, text.len() + 1, sink)
}

pub(crate) fn encode_strings(
    name: &'static str,
    strings: impl IntoIterator<Item: AsRef<[u8]>>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    sink.items(name, strings, |text, sink| encode_string(text.as_ref(), sink))
}
