//! The room that a call of a function needs.

use alloc::vec::Vec;

use common_io::parse::IResult;
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Result, error, fit};
use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::{be_u8, be_u16};

use super::instruction::Encoder;
use super::operands::Writer;
use crate::vocabulary::Dialect;

/// The room that a call of a function needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Frame {
    /// The most values that the code has on the stack, its local variables included.
    pub stack_depth: u16,
    /// How deeply it nests `catch`; 0 before VM 2.4.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub catch_depth: u16,
    /// The number of local variables, without the parameters.
    pub locals: u8,
}

impl Frame {
    /// Appends the frame to `text`, and then what `encoder` holds.
    pub(super) fn write_with_code(self, encoder: &Encoder<'_>, text: &mut Vec<u8>) -> Result<()> {
        let mut writer = Writer { code: text, dialect: encoder.dialect, flag: false };
        writer.plain(&self.stack_depth)?;
        match (encoder.dialect.vm, self.catch_depth) {
            (vm, depth) if vm.states_catch_depth() => writer.plain(&depth)?,
            (_, 0) => {}
            (vm, _) => return Err(error!(DoesNotFit, "VM {vm} has none").in_field("catch_depth")),
        }
        writer.plain(&self.locals)?;
        writer.plain(&fit::<u16, _>("code_size", encoder.code.len())?)?;
        text.extend_from_slice(&encoder.code);
        text.extend_from_slice(&encoder.line_data);
        Ok(())
    }
}

/// Parses the frame that follows the prototype of a function with a body, and the size of its
/// code.
///
/// ```
/// # use dgd_dump::*;
/// # let dialect = code::Dialect::new(18, code::Vm::V2_4, Kfuns::usual(18).table(18, b""));
/// let (_, (frame, code_size)) = parse::frame(&dialect)(b"\0\x03\0\0\x01\0\x16")?;
/// assert_eq!((frame.stack_depth, frame.locals, code_size), (3, 1, 22));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn frame<'a>(dialect: &Dialect) -> impl Fn(&'a [u8]) -> IResult<'a, (Frame, u16)> {
    move |input| {
        let catch_depth =
            cond(dialect.vm.states_catch_depth(), be_u16).map(Option::unwrap_or_default);
        let frame = (be_u16, catch_depth, be_u8).map(|(stack_depth, catch_depth, locals)| Frame {
            stack_depth,
            catch_depth,
            locals,
        });
        (frame, be_u16).parse(input)
    }
}
