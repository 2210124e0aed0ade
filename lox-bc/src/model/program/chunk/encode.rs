//! Writing a chunk.

use alloc::vec::Vec;

use common_io::{Context, Record, Result, Sink, error, fit};

use super::Chunk;
use crate::records::Constant;
use crate::records::chunk::Code;
use crate::records::chunk_header::ChunkHeader;
use crate::records::instruction::MAX_FIXED_SIZE;
use crate::records::strings::Relocation;
use crate::vocabulary::instruction::Capture;
use crate::vocabulary::{ConstantId, Instruction};

impl Chunk<'_> {
    pub(crate) fn encode(self, relocation: &Relocation<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let record = self.record;
        let header = ChunkHeader {
            name: relocation.apply(record.name).in_field("name")?,
            arity: record.arity,
            upvalue_count: record.upvalue_count,
            constant_count: fit("constant_count", record.constants.len())?,
            code_length: fit("code_length", record.code.size())?,
            line_flag: if self.has_lines() {
                ChunkHeader::HAS_LINES
            } else {
                record.unset_line_flag
            },
            id: record.id,
            reserved: record.reserved,
        };
        header.encode(sink);
        self.encode_constants(relocation, sink)?;
        self.encode_code(sink)?;
        record.lines.as_ref().map_or(Ok(()), |lines| lines.encode(self.program.revision, sink))
    }

    fn encode_constants(self, relocation: &Relocation<'_>, sink: &mut Sink<'_>) -> Result<()> {
        if relocation.moves_nothing() {
            return self.record.constants.encode("constants", &(), sink);
        }
        sink.items("constants", &self.record.constants, |constant, sink| match constant {
            Constant::String(offset) => {
                Constant::String(relocation.apply(offset)?).encode(&(), sink)
            }
            _ => constant.encode(&(), sink),
        })
    }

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
        let mut bytes = Vec::with_capacity(self.code_length() + MAX_FIXED_SIZE);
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
        let given = captures.len();
        let needed = function.upvalue_count();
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
