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
        Self { offset: 0, shape: opcode.shape(), word, captures: &[] }
    }

    /// The first operand; 0 if there is none.
    #[inline(always)]
    pub(crate) fn operand(self) -> u16 {
        let [_, low, high, _] = (self.word & (u32::MAX >> self.unused_bits())).to_le_bytes();
        u16::from_le_bytes([low, high])
    }

    /// The last byte, which is the count in instructions that have one.
    #[inline(always)]
    pub(crate) fn count(self) -> u8 {
        (self.word << self.unused_bits()).to_be_bytes()[0]
    }

    #[inline(always)]
    fn unused_bits(self) -> u32 {
        u32::BITS - u8::BITS * u32::from(self.shape.size)
    }

    #[inline]
    pub(crate) fn captures(self) -> impl ExactSizeIterator<Item = Capture> + 'c {
        self.captures.as_chunks().0.iter().copied().map(Capture::from_bytes)
    }

    /// The offset of the next instruction.
    #[inline(always)]
    pub(crate) fn end(self) -> usize {
        self.offset + usize::from(self.shape.size) + self.captures.len()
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
        let shape = self.shapes[usize::from(*rest.first()?)].as_ref()?;
        let word = match rest.first_chunk::<MAX_FIXED_SIZE>() {
            Some(&bytes) => u32::from_le_bytes(bytes),
            None if rest.len() < shape.size.into() => return None,
            None => rest.iter().rfold(0, |word, &byte| word << u8::BITS | u32::from(byte)),
        };
        let mut raw = RawInstruction { offset, shape, word, captures: &[] };
        if shape.operand == Operand::Function {
            let count = self.chunk.function(ConstantId(raw.operand()))?.upvalue_count();
            raw.captures =
                rest.get(shape.size.into()..)?.get(..usize::from(count) * Capture::SIZE)?;
        }
        Some(raw)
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
