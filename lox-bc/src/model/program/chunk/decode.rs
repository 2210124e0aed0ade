//! Cutting code into instructions.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::iter::FusedIterator;
use core::{fmt, slice};

use common_io::JumpLabels;

use super::Chunk;
use crate::records::chunk::Code;
use crate::records::instruction::RawInstruction;
use crate::vocabulary::instruction::{Numbering, Operand, ShapeTable};
use crate::vocabulary::{ConstantId, Instruction};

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

    #[inline]
    pub(crate) fn at(&self, offset: usize) -> Option<RawInstruction<'c>> {
        RawInstruction::read(self.code, offset, self.shapes, |function| {
            self.upvalue_count(function)
        })
    }

    #[cold]
    fn upvalue_count(&self, function: ConstantId) -> Option<u16> {
        self.chunk.function(function).map(Chunk::upvalue_count)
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

    #[inline]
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
                let instruction = instructions.next()?;
                let start = *offset;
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
