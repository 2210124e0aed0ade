//! Deserialized code as bytes, since instructions take ten times the room.
//!
//! The bytes of an instruction depend on the program's revision, and those of a `CLOSURE` are read
//! back rightly only if it fits its function. Neither is known until the whole document is read.

use alloc::vec::Vec;

use crate::model::Chunk;
use crate::model::program::chunk::Decoder;
use crate::records::chunk::Code;
use crate::vocabulary::Instruction;
use crate::vocabulary::instruction::Numbering;

pub(super) struct PackedCode {
    /// In the current numbering.
    bytes: Vec<u8>,
    /// The instructions that may not be read back as they are, with their offsets.
    doubtful: Vec<(usize, Instruction)>,
}

impl PackedCode {
    pub(super) fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), doubtful: Vec::new() }
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub(super) fn push(&mut self, instruction: Instruction) {
        let offset = self.size();
        instruction.encode(Numbering::FromOne, &mut self.bytes);
        if let Instruction::Closure { .. } | Instruction::Undecodable(_) = instruction {
            self.doubtful.push((offset, instruction));
        }
    }

    /// Overwrites the jump at `offset`. All jumps have one size.
    pub(super) fn replace_jump(&mut self, offset: usize, jump: &Instruction) {
        let end = self.size();
        jump.encode(Numbering::FromOne, &mut self.bytes);
        self.bytes.copy_within(end.., offset);
        self.bytes.truncate(end);
    }

    /// Makes a copy, so that the allocator can hand the whole old buffer to the next function.
    pub(super) fn shrink_to_fit(&mut self) {
        self.bytes = self.bytes.as_slice().into();
    }

    /// The code of `chunk`, whose constants and functions must be in place.
    pub(super) fn into_code(self, chunk: Chunk<'_>) -> Code<'static> {
        let fits = |(_, instruction): &(usize, Instruction)| {
            instruction.opcode().is_some()
                && chunk.check_encodable(core::slice::from_ref(instruction)).is_ok()
        };
        if chunk.program.revision.numbering() == Numbering::FromOne
            && self.doubtful.iter().all(fits)
        {
            return Code::Stored(self.bytes.into());
        }
        let decoder = Decoder::new(&self.bytes, Numbering::FromOne, chunk);
        let mut doubtful = self.doubtful.into_iter().peekable();
        let mut offset = 0;
        let next = || {
            let kept = doubtful.next_if(|&(start, _)| start == offset).map(|(_, kept)| kept);
            let instruction = kept.or_else(|| decoder.at(offset).map(Instruction::from))?;
            offset += instruction.size();
            Some(instruction)
        };
        Code::Decoded(core::iter::from_fn(next).collect())
    }
}
