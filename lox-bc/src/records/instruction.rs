//! Instructions as they are stored.

use alloc::vec::Vec;

use common_io::error;
use common_io::parse::{IResult, fail};
use nom::Parser;
use nom::combinator::peek;
use nom::number::complete::le_u8;

use crate::vocabulary::instruction::{Capture, Numbering, Operand, Shape, ShapeTable, destination};
use crate::vocabulary::{ConstantId, Instruction, Opcode, Revision};

/// Makes a parser of one instruction. A `CLOSURE` does not state its length, so `upvalue_count` is
/// asked about the function in its constant.
///
/// ```
/// use lox_bc::common_io::nom::{Parser, multi::many1};
/// use lox_bc::{ConstantId, Instruction, Revision, parse};
///
/// let (_, code) = many1(parse::instruction(Revision::Current, |_| None)).parse(&[2, 7, 17][..])?;
/// assert_eq!(code, [Instruction::LoadConstant(ConstantId(7)), Instruction::Print]);
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// The parser fails on an unknown opcode, on an instruction that is cut off, and where
/// `upvalue_count` gives `None`.
pub fn instruction<'a>(
    revision: Revision,
    upvalue_count: impl Fn(ConstantId) -> Option<u16>,
) -> impl Fn(&'a [u8]) -> IResult<'a, Instruction> {
    move |input| {
        let (_, byte) = peek(le_u8).parse(input)?;
        let Some(opcode) = Opcode::from_byte(byte, revision) else {
            return fail(input, error!(Malformed, "unknown opcode {byte:#04x}"));
        };
        let mut is_function = true;
        let count = |function| {
            let count = upvalue_count(function);
            is_function = count.is_some();
            count
        };
        match RawInstruction::read(input, 0, revision.numbering().shapes(), count) {
            Some(raw) => Ok((&input[raw.end..], raw.into())),
            None if is_function => fail(input, error!(Truncated, "the code ends within {opcode}")),
            None => fail(input, error!(Malformed, "CLOSURE names no function")),
        }
    }
}

/// The longest instruction, without any captures.
pub(crate) const MAX_FIXED_SIZE: usize = 4;

/// An instruction still in its bytes. Unlike an [`Instruction`], it is read without branching on
/// the opcode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RawInstruction<'c> {
    pub(crate) offset: usize,
    end: usize,
    pub(crate) shape: &'static Shape,
    /// The opcode and the three bytes after it, which may belong to the next instruction.
    word: u32,
    captures: &'c [u8],
}

impl<'c> RawInstruction<'c> {
    /// The instruction at `offset` in `code`, if there is a whole one. A `CLOSURE` is as long as
    /// the `upvalue_count` of its function makes it.
    #[inline]
    pub(crate) fn read(
        code: &'c [u8],
        offset: usize,
        table: &'static ShapeTable,
        upvalue_count: impl FnOnce(ConstantId) -> Option<u16>,
    ) -> Option<Self> {
        let rest = code.get(offset..)?;
        let byte = usize::from(*rest.first()?);
        let shape = table.shapes[byte].as_ref()?;
        let size = usize::from(table.sizes[byte]);
        let word = match rest.first_chunk::<MAX_FIXED_SIZE>() {
            Some(&bytes) => u32::from_le_bytes(bytes),
            None => last_word(rest, size)?,
        };
        let mut raw = Self { offset, end: offset + size, shape, word, captures: &[] };
        if shape.operand == Operand::Function {
            let count = upvalue_count(ConstantId(raw.operand()))?;
            raw.captures = code.get(raw.end..)?.get(..usize::from(count) * Capture::SIZE)?;
            raw.end += raw.captures.len();
        }
        Some(raw)
    }

    /// The first operand; 0 if there is none.
    #[inline]
    pub(crate) fn operand(self) -> u16 {
        let [low, high, ..] = (self.word >> u8::BITS).to_le_bytes();
        u16::from_le_bytes([low, high]) & self.shape.operand_mask
    }

    /// The last byte, which is the count in instructions that have one.
    #[inline]
    pub(crate) fn count(self) -> u8 {
        self.word.wrapping_shr(self.shape.last_byte_shift.into()).to_le_bytes()[0]
    }

    #[inline]
    pub(crate) fn captures(self) -> impl ExactSizeIterator<Item = Capture> + 'c {
        self.captures.as_chunks().0.iter().copied().map(Capture::from_bytes)
    }

    /// The offset of the next instruction.
    #[inline]
    pub(crate) fn end(self) -> usize {
        self.end
    }

    /// Where a jump leads, unless that is before the start of the code.
    #[inline]
    pub(crate) fn destination(self) -> Option<usize> {
        destination(self.shape.opcode, self.end(), self.operand())
    }

    /// How many values the instruction takes off the stack.
    #[inline]
    pub(crate) fn pops(self) -> u32 {
        u32::from(self.shape.pops) + u32::from(self.shape.pops_each) * u32::from(self.count())
    }
}

/// The last few bytes of the code as a word, if they hold an instruction of `size`.
#[cold]
fn last_word(rest: &[u8], size: usize) -> Option<u32> {
    (size <= rest.len())
        .then(|| rest.iter().rfold(0, |word, &byte| word << u8::BITS | u32::from(byte)))
}

impl From<RawInstruction<'_>> for Instruction {
    #[inline(always)]
    fn from(raw: RawInstruction<'_>) -> Self {
        Self::from_fields(raw.shape.opcode, raw.operand(), raw.count(), raw.captures())
    }
}

impl Instruction {
    #[inline(always)]
    pub(crate) fn encode(&self, numbering: Numbering, bytes: &mut Vec<u8>) {
        if let Some((opcode, operand, arguments)) = self.fields() {
            let byte = numbering.byte(opcode);
            let [low, high] = operand.to_le_bytes();
            // A copy of constant length is much quicker than one of the right length.
            let end = bytes.len() + usize::from(numbering.shapes().sizes[usize::from(byte)]);
            bytes.extend_from_slice(&[byte, low, high, arguments]);
            bytes.truncate(end);
        }
        match self {
            Self::Closure { captures, .. } => {
                bytes.extend(captures.iter().copied().flat_map(Capture::to_bytes));
            }
            Self::Undecodable(rest) => bytes.extend_from_slice(rest),
            _ => {}
        }
    }
}
