//! Statement markers.

use alloc::vec::Vec;

use common_io::parse::IResult;
use nom::Parser;
use nom::number::complete::le_u32;

use crate::vocabulary::DataOffset;

/// Where a statement came from. `ecompile -i` writes these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Marker {
    /// The number of the source file.
    pub file: u32,
    /// The position in that file.
    pub position: u32,
    /// The string with the statement's source text.
    pub text: DataOffset,
}

impl Marker {
    /// The marker of a statement whose source is at `text`.
    pub fn new(file: u32, position: u32, text: DataOffset) -> Self {
        Self { file, position, text }
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        [self.file, self.position, self.text.0].map(u32::to_le_bytes).concat()
    }
}

/// Reads a statement marker.
///
/// ```
/// use pol_ecl::{DataOffset, Marker, parse};
///
/// let (_, marker) = parse::marker(b"\x01\0\0\0\x20\0\0\0\x05\0\0\0")?;
/// assert_eq!(marker, Marker::new(1, 32, DataOffset(5)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn marker(input: &[u8]) -> IResult<'_, Marker> {
    (le_u32, le_u32, le_u32.map(DataOffset))
        .map(|(file, position, text)| Marker { file, position, text })
        .parse(input)
}
