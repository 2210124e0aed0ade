//! The header of a script.

use common_io::Sink;
use common_io::parse::{IResult, field};
use nom::Parser;
use nom::bytes::complete::tag;
use nom::combinator::cond;
use nom::number::complete::le_u16;

use crate::records::signature::{self, SIGNATURE};
use crate::vocabulary::Version;

/// Reads the header: the version and, from version 2, the number of globals.
///
/// ```
/// use pol_ecl::{Version, parse};
///
/// assert_eq!(parse::header(b"CE\x0c\0\x03\0")?.1, (Version::V12, Some(3)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, does not start with `CE`, or has a version that is not supported.
pub fn header(input: &[u8]) -> IResult<'_, (Version, Option<u16>)> {
    let (input, _) = tag::<_, _, ()>(SIGNATURE)(input)
        .map_err(|_| signature::mistaken_for("a POL script", input))?;
    let (input, version) = field("version", le_u16.map_res(Version::try_from))(input)?;
    let (input, globals) =
        cond(version.counts_globals(), field("global_count", le_u16)).parse(input)?;
    Ok((input, (version, globals)))
}

pub(crate) fn header_size(version: Version) -> usize {
    let numbers = if version.counts_globals() { 2 } else { 1 };
    SIGNATURE.len() + numbers * size_of::<u16>()
}

pub(crate) fn encode_header(version: Version, global_count: Option<u16>, sink: &mut Sink<'_>) {
    sink.text("signature", SIGNATURE);
    sink.le("version", version.number());
    if let Some(count) = global_count {
        sink.le("global_count", count);
    }
}
