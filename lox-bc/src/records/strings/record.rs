//! The records of the string section.

use common_io::parse::{IResult, field, take, to_usize};
use nom::Parser;
use nom::number::complete::le_u32;

pub(crate) const HEADER_SIZE: usize = 8;
pub(super) const LENGTH_SIZE: usize = size_of::<u32>();

/// Parses one string: its length, then its bytes.
///
/// ```
/// let (_, text) = lox_bc::parse::string(b"\x02\0\0\0hi")?;
/// assert_eq!(text, b"hi");
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
#[inline]
pub fn string(input: &[u8]) -> IResult<'_, &[u8]> {
    let (input, length) = field("length", le_u32).parse(input)?;
    field("text", take(to_usize(length))).parse(input)
}

/// The start of the string section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StringsHeader {
    /// How many [strings](string) follow. The VM ignores it.
    pub count: u32,
    /// The length of the section, this header included. Revision `draft` leaves it 0.
    pub length: u32,
}

/// Parses the start of the string section.
///
/// ```
/// let (_, header) = lox_bc::parse::strings_header(b"\x01\0\0\0\x0c\0\0\0")?;
/// assert_eq!((header.count, header.length), (1, 12));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn strings_header(input: &[u8]) -> IResult<'_, StringsHeader> {
    field("strings", (field("count", le_u32), field("length", le_u32)))
        .map(|(count, length)| StringsHeader { count, length })
        .parse(input)
}
