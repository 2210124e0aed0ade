//! The start of a debug file.

use common_io::Sink;
use common_io::parse::{IResult, field};
use nom::Parser;
use nom::number::complete::le_u32;

use crate::vocabulary::DebugVersion;

/// Reads the header of a debug file, which is only its version.
///
/// ```
/// use pol_ecl::{debug::DebugVersion, parse};
///
/// assert_eq!(parse::debug_header(b"\x03\0\0\0")?.1, DebugVersion::V3);
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or if the version is not 2 or 3.
pub fn debug_header(input: &[u8]) -> IResult<'_, DebugVersion> {
    field("version", le_u32.map_res(DebugVersion::try_from))(input)
}

pub(crate) fn encode_debug_header(version: DebugVersion, sink: &mut Sink<'_>) {
    sink.le("version", u32::from(version));
}
