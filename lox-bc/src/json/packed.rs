//! Deserialized code as bytes, since instructions take ten times the room.
//!
//! The bytes of an instruction depend on the program's revision, and those of a `CLOSURE` are read
//! back rightly only if it fits its function. Neither is known until the whole document is read.

use alloc::vec::Vec;

use crate::chunk::Code;
use crate::code::{Decoder, Numbering};
use crate::{Chunk, Instruction};

pub(super) struct PackedCode {
    /// In the current numbering.
    bytes: Vec<u8>,
    /// The instructions that may not be read back as they are, with their offsets.
    doubtful: Vec<(usize, Instruction)>,
}

impl PackedCode {
    pub(super) fn new(code: Vec<Instruction>) -> Self {
        let mut bytes = Vec::with_capacity(4 * code.len());
        let mut doubtful = Vec::new();
        for instruction in code {
            let offset = bytes.len();
            instruction.encode(Numbering::FromOne, &mut bytes);
            let is_doubtful = match instruction {
                Instruction::Closure { .. } | Instruction::Undecodable(_) => true,
                Instruction::LoadConstant(id) => u8::try_from(id.0).is_err(),
                _ => false,
            };
            if is_doubtful {
                doubtful.push((offset, instruction));
            }
        }
        Self { bytes: bytes.as_slice().into(), doubtful }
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
