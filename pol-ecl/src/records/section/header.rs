//! The header of a section: its code and its stated length.

use common_io::parse::{IResult, field, to_usize};
use common_io::{Endian, Result, Sink};
use nom::Parser;
use nom::number::complete::{le_u16, le_u32};

use crate::vocabulary::Version;

/// The size of a section's header.
pub(crate) const HEADER_SIZE: usize = 6;

pub(crate) const MODULE: u16 = 1;
pub(crate) const CODE: u16 = 2;
pub(crate) const DATA: u16 = 3;
pub(crate) const PROGRAM: u16 = 4;
pub(crate) const GLOBAL_NAMES: u16 = 5;
pub(crate) const EXPORTS: u16 = 6;
pub(crate) const REFERENCES: u16 = 7;
pub(crate) const CLASSES: u16 = 8;

/// The name of the section `code`, if `version` defines it.
pub(crate) fn name_of(code: u16, version: Version) -> Option<&'static str> {
    Some(match code {
        MODULE => "module",
        CODE => "code",
        DATA => "data",
        PROGRAM => "program",
        GLOBAL_NAMES => "global_names",
        EXPORTS => "exports",
        REFERENCES if version.has_reference_table() => "function_references",
        CLASSES if version.has_classes() => "classes",
        _ => return None,
    })
}

/// Reads a section's code and the length that it states.
///
/// ```
/// use pol_ecl::parse;
///
/// assert_eq!(parse::section_header(b"\x04\0\x10\0\0\0")?.1, (4, 16));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn section_header(input: &[u8]) -> IResult<'_, (u16, u32)> {
    (field("kind", le_u16), field("length", le_u32)).parse(input)
}

pub(super) fn encode(code: u16, length: usize, sink: &mut Sink<'_>) -> Result<()> {
    sink.le("kind", code);
    sink.count::<u32>("length", Endian::Little, length)
}

/// Whether `rest`, which follows the code and data of a script, is stray bytes and not a section.
pub(crate) fn is_trailing(rest: &[u8], version: Version) -> bool {
    rest.len() < HEADER_SIZE
        || section_header(rest).is_ok_and(|(body, (code, length))| {
            name_of(code, version).is_none() && (code == 0 || to_usize(length) > body.len())
        })
}
