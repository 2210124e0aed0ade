//! Turning instructions into bytes.

use alloc::vec::Vec;

use common_io::{Context, Result, Sink, error};

use super::{Capture, Numbering};
use crate::chunk::Code;
use crate::{Chunk, ConstantId, Instruction};

impl Instruction {
    #[inline(always)]
    pub(crate) fn encode(&self, numbering: Numbering, bytes: &mut Vec<u8>) {
        if let Some((opcode, operand, arguments)) = self.fields() {
            let (byte, [low, high]) = (numbering.byte(opcode), operand.to_le_bytes());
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

impl Chunk<'_> {
    /// Writes each instruction as `code[offset]`.
    pub(crate) fn encode_code(self, sink: &mut Sink<'_>) -> Result<()> {
        match &self.record.code {
            Code::Stored(bytes) if sink.may_copy() => {
                sink.bytes("code", bytes);
                return Ok(());
            }
            Code::Stored(_) => {}
            Code::Decoded(instructions) => self.check_encodable(instructions)?,
        }
        let numbering = self.program.revision.numbering();
        let mut bytes = Vec::with_capacity(self.code_length() + super::decode::MAX_FIXED_SIZE);
        if sink.is_recording() {
            return self.instructions().try_for_each(|(offset, instruction)| {
                instruction.encode(numbering, &mut bytes);
                sink.item("code", offset, |sink| {
                    sink.encoded("", &bytes[offset..], &instruction);
                    Ok(())
                })
            });
        }
        match &self.record.code {
            Code::Stored(stored) => {
                let mut decoder = self.decoder(stored);
                for raw in &mut decoder {
                    Instruction::from(raw).encode(numbering, &mut bytes);
                }
                let (_, rest) = decoder.rest();
                if !rest.is_empty() {
                    sink.note_undecoded();
                }
                bytes.extend_from_slice(rest);
            }
            Code::Decoded(code) => {
                code.iter().for_each(|instruction| instruction.encode(numbering, &mut bytes));
            }
        }
        sink.bytes("code", &bytes);
        Ok(())
    }

    /// Checks that `code`, written as this chunk's, would be read back as it is.
    pub(crate) fn check_encodable(self, code: &[Instruction]) -> Result<()> {
        for (index, instruction) in code.iter().enumerate() {
            let outcome = match instruction {
                Instruction::LoadConstant(id) if u8::try_from(id.0).is_err() => {
                    Err(error!(DoesNotFit, "constant {id} needs LOAD_CONSTANT_LONG"))
                }
                Instruction::Closure { function, captures } => {
                    self.check_captures(*function, captures)
                }
                Instruction::Undecodable(bytes) => {
                    self.check_undecodable(bytes, index + 1 == code.len())
                }
                _ => continue,
            };
            if outcome.is_err() {
                return outcome.in_item("code", code[..index].iter().map(Instruction::size).sum());
            }
        }
        Ok(())
    }

    fn check_captures(self, constant: ConstantId, captures: &[Capture]) -> Result<()> {
        let Some(function) = self.function(constant) else {
            return Err(error!(
                InvalidModel,
                "CLOSURE of constant {constant}, which is no function"
            ));
        };
        let (given, needed) = (captures.len(), function.upvalue_count());
        if given != usize::from(needed) {
            let name = function.title();
            return Err(error!(
                InvalidModel,
                "CLOSURE has {given} captures, but {name} has {needed} upvalues"
            ));
        }
        if captures.iter().any(|&capture| Capture::from_bytes(capture.to_bytes()) != capture) {
            return Err(error!(InvalidModel, "a capture of kind 0 or 1 is an upvalue or a local"));
        }
        Ok(())
    }

    fn check_undecodable(self, bytes: &[u8], is_last: bool) -> Result<()> {
        if !is_last {
            Err(error!(InvalidModel, "no instruction can follow undecodable bytes"))
        } else if bytes.is_empty() || self.decoder(bytes).next().is_some() {
            Err(error!(InvalidModel, "undecodable bytes must start with what is no instruction"))
        } else {
            Ok(())
        }
    }
}
