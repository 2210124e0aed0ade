//! The declaration of a script's `program`.

use common_io::parse::{self, IResult, field};
use common_io::{Padding, Sink};
use nom::Parser;
use nom::number::complete::le_u32;

/// The declaration of a script's `program`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Program {
    /// The number of arguments.
    pub arguments: u32,
    /// Zeros in every known file.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Padding::is_zero"))]
    pub reserved: Padding<12>,
}

/// Reads the body of a program section.
///
/// ```
/// use pol_ecl::{parse, section::Program};
///
/// let stored = [2, 0, 0, 0].map(u32::to_le_bytes).concat();
/// assert_eq!(parse::program(&stored)?.1, Program::new(2));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn program(input: &[u8]) -> IResult<'_, Program> {
    (field("arguments", le_u32), field("reserved", parse::padding))
        .map(|(arguments, reserved)| Program { arguments, reserved })
        .parse(input)
}

impl Program {
    pub(super) const SIZE: usize = 16;

    /// A program with that many arguments.
    pub fn new(arguments: u32) -> Self {
        Self { arguments, reserved: Padding::ZERO }
    }

    pub(super) fn encode(&self, sink: &mut Sink<'_>) {
        sink.le("arguments", self.arguments);
        sink.padding("reserved", &self.reserved.0);
    }
}
