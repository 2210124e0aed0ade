//! Cutting code into instructions.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::iter::FusedIterator;
use core::{fmt, slice};

use common_io::JumpLabels;

use super::instruction::destination;
use super::shape::{Shape, ShapeTable};
use super::{Capture, Numbering, Operand};
use crate::chunk::Code;
use crate::{Chunk, ConstantId, Instruction};

/// The longest instruction, without any captures.
pub(super) const MAX_FIXED_SIZE: usize = 4;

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
    /// An instruction from its parts, of which those that `opcode` does not have are ignored.
    #[cfg(feature = "arbitrary")]
    pub(crate) fn of(opcode: crate::Opcode, operand: u16, arguments: u8) -> Self {
        let [low, high] = operand.to_le_bytes();
        let word = u32::from_le_bytes([Numbering::FromOne.byte(opcode), low, high, arguments]);
        Self {
            offset: 0,
            end: opcode.shape().size.into(),
            shape: opcode.shape(),
            word,
            captures: &[],
        }
    }

    /// The first operand; 0 if there is none.
    #[inline(always)]
    pub(crate) fn operand(self) -> u16 {
        let [low, high, ..] = (self.word >> u8::BITS).to_le_bytes();
        u16::from_le_bytes([low, high]) & self.shape.operand_mask
    }

    /// The last byte, which is the count in instructions that have one.
    #[inline(always)]
    pub(crate) fn count(self) -> u8 {
        self.word.wrapping_shr(self.shape.last_byte_shift.into()).to_le_bytes()[0]
    }

    #[inline]
    pub(crate) fn captures(self) -> impl ExactSizeIterator<Item = Capture> + 'c {
        self.captures.as_chunks().0.iter().copied().map(Capture::from_bytes)
    }

    /// The offset of the next instruction.
    #[inline(always)]
    pub(crate) fn end(self) -> usize {
        self.end
    }

    /// Where a jump leads, unless that is before the start of the code.
    #[inline]
    pub(crate) fn destination(self) -> Option<usize> {
        destination(self.shape.opcode, self.end(), self.operand())
    }

    /// How many values the instruction takes off the stack.
    #[inline(always)]
    pub(crate) fn pops(self) -> u32 {
        u32::from(self.shape.pops) + u32::from(self.shape.pops_each) * u32::from(self.count())
    }
}

/// Walks the code of a chunk up to its end, or up to an instruction that cannot be decoded.
#[derive(Clone)]
pub(crate) struct Decoder<'c> {
    code: &'c [u8],
    offset: usize,
    shapes: &'static ShapeTable,
    chunk: Chunk<'c>,
}

impl<'c> Decoder<'c> {
    #[inline]
    pub(crate) fn new(code: &'c [u8], numbering: Numbering, chunk: Chunk<'c>) -> Self {
        Self { code, offset: 0, shapes: numbering.shapes(), chunk }
    }

    #[inline(always)]
    pub(crate) fn at(&self, offset: usize) -> Option<RawInstruction<'c>> {
        let rest = self.code.get(offset..)?;
        let byte = usize::from(*rest.first()?);
        let (shape, size) =
            (self.shapes.shapes[byte].as_ref()?, usize::from(self.shapes.sizes[byte]));
        let word = match rest.first_chunk::<MAX_FIXED_SIZE>() {
            Some(&bytes) => u32::from_le_bytes(bytes),
            None => last_word(rest, size)?,
        };
        let mut raw = RawInstruction { offset, end: offset + size, shape, word, captures: &[] };
        if shape.operand == Operand::Function {
            raw.captures = self.captures(ConstantId(raw.operand()), raw.end)?;
            raw.end += raw.captures.len();
        }
        Some(raw)
    }

    #[cold]
    fn captures(&self, function: ConstantId, start: usize) -> Option<&'c [u8]> {
        let count = self.chunk.function(function)?.upvalue_count();
        self.code.get(start..)?.get(..usize::from(count) * Capture::SIZE)
    }

    /// The offset of what has not been decoded, and its bytes.
    pub(crate) fn rest(&self) -> (usize, &'c [u8]) {
        (self.offset, self.code.get(self.offset..).unwrap_or_default())
    }

    /// Whether all of the code decodes.
    pub(crate) fn is_whole(&self) -> bool {
        self.clone().last().map_or(self.offset, RawInstruction::end) == self.code.len()
    }

    /// Numbers the instructions that are jumped to.
    pub(crate) fn jump_labels(self) -> JumpLabels {
        let mut starts = alloc::vec![false; self.code.len()];
        let mut destinations = Vec::new();
        for raw in self {
            starts[raw.offset] = true;
            if raw.shape.operand == Operand::Jump {
                destinations.extend(raw.destination());
            }
        }
        destinations.retain(|&offset| starts.get(offset) == Some(&true));
        destinations.into_iter().collect()
    }

    #[cold]
    fn take_rest(&mut self) -> Option<(usize, Instruction)> {
        let (offset, rest) = self.rest();
        self.offset = self.code.len();
        (!rest.is_empty()).then(|| (offset, Instruction::Undecodable(rest.to_vec().into())))
    }
}

/// The last few bytes of the code as a word, if they hold an instruction of `size`.
#[cold]
fn last_word(rest: &[u8], size: usize) -> Option<u32> {
    (size <= rest.len())
        .then(|| rest.iter().rfold(0, |word, &byte| word << u8::BITS | u32::from(byte)))
}

impl<'c> Iterator for Decoder<'c> {
    type Item = RawInstruction<'c>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let raw = self.at(self.offset)?;
        self.offset = raw.end();
        Some(raw)
    }
}

/// The instructions of a [`Chunk`], each with its offset. They cover all of its code: what cannot
/// be decoded comes last, as [`Instruction::Undecodable`].
#[derive(Clone)]
pub struct Instructions<'p>(Source<'p>);

#[derive(Clone)]
enum Source<'p> {
    Stored(Decoder<'p>),
    Decoded { instructions: slice::Iter<'p, Instruction>, offset: usize },
}

impl<'p> Instructions<'p> {
    #[inline]
    pub(crate) fn new(chunk: Chunk<'p>) -> Self {
        Self(match &chunk.record.code {
            Code::Stored(bytes) => Source::Stored(chunk.decoder(bytes)),
            Code::Decoded(code) => Source::Decoded { instructions: code.iter(), offset: 0 },
        })
    }
}

impl Iterator for Instructions<'_> {
    type Item = (usize, Instruction);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.0 {
            Source::Stored(decoder) => match decoder.next() {
                Some(raw) => Some((raw.offset, raw.into())),
                None => decoder.take_rest(),
            },
            Source::Decoded { instructions, offset } => {
                let (start, instruction) = (*offset, instructions.next()?);
                *offset += instruction.size();
                Some((start, instruction.clone()))
            }
        }
    }
}

impl FusedIterator for Instructions<'_> {}

impl fmt::Debug for Instructions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.clone()).finish()
    }
}

impl Chunk<'_> {
    pub(crate) fn decoded_code(self) -> Box<[Instruction]> {
        self.instructions().map(|(_, instruction)| instruction).collect()
    }
}
