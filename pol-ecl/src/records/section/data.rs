//! The section that holds the constants.

use common_io::Bytes;
use common_io::parse::{self, IResult, field};
use nom::Parser;

use crate::records::fields::count;

/// Reads the body of a data section. Only their users tell where its
/// [constants](crate::parse::constant) are.
///
/// ```
/// use pol_ecl::parse;
///
/// assert_eq!(parse::data(b"\x04\0\0\0\0hi\0")?.1.as_bytes(), b"\0hi\0");
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn data(input: &[u8]) -> IResult<'_, Bytes<'_>> {
    field("size", count).flat_map(parse::bytes).parse(input)
}
