//! One stored instruction. [`Instruction::to_bytes`] is its writer.

use common_io::error;
use common_io::parse::{IResult, fail, take};

use crate::vocabulary::instruction::tables::{Table, leading_bytes};
use crate::vocabulary::{BytecodeSet, Instruction};

/// Reads one instruction. A prefix is an instruction of its own.
///
/// ```
/// use squeak_image::code::{BytecodeSet, Opcode};
///
/// let (_, send) = squeak_image::parse::instruction(BytecodeSet::V3)(&[0xe3])?;
/// assert_eq!((send.opcode(), send.operands()), (Opcode::Send, &[3, 1][..]));
/// # Ok::<(), squeak_image::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if it is cut off, or if `set` has no such instruction.
pub fn instruction<'a>(set: BytecodeSet) -> impl Fn(&'a [u8]) -> IResult<'a, Instruction> {
    move |input| {
        let bytes = leading_bytes(input);
        match Table::of(set).form(bytes) {
            Some(form) => {
                Ok((take(form.size.into())(input)?.0, Instruction::decode(set, form, bytes)))
            }
            None => fail(input, error!(Malformed, "{set} has no instruction {}", bytes >> 24)),
        }
    }
}
