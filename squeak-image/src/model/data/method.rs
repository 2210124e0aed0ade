//! Methods as values of their own.

use alloc::vec::Vec;

use common_io::{Bytes, Context, Result};

use crate::records::MethodHeader;
use crate::vocabulary::{BytecodeSet, Instruction, Value};

/// A compiled method or block, to build or to edit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MethodData {
    /// The header.
    pub header: MethodHeader,
    /// The literals.
    pub literals: Vec<Value>,
    /// The instructions. Jump distances are in bytes, and are not adjusted; for that there is
    /// [`Image::edit_code`](crate::Image::edit_code).
    pub instructions: Vec<Instruction>,
    /// The bytes after them.
    pub trailer: Bytes<'static>,
}

impl MethodData {
    /// A method without arguments or temporaries, from instructions [as they print](Instruction).
    ///
    /// # Errors
    ///
    /// Fails at the first line that is no instruction of `set`.
    pub fn assemble(
        set: BytecodeSet,
        literals: Vec<Value>,
        lines: &[impl AsRef<str>],
    ) -> Result<Self> {
        let read = |(index, line): (usize, &_)| {
            Instruction::from_text(set, AsRef::as_ref(line))
                .map_err(|error| error.in_item("instructions", index))
        };
        let instructions = lines.iter().enumerate().map(read).collect::<Result<_>>()?;
        let header = MethodHeader { bytecode_set: set, ..MethodHeader::default() };
        Ok(Self { header, literals, instructions, trailer: Bytes::default() })
    }

    /// A method whose instructions are still encoded, ahead of its trailer.
    pub(crate) fn packed(header: MethodHeader, literals: Vec<Value>, code: Vec<u8>) -> Self {
        Self { header, literals, instructions: Vec::new(), trailer: code.into() }
    }

    /// Encodes the instructions into the trailer. An image keeps all its methods so, since a
    /// decoded instruction takes about twenty times the room.
    pub(crate) fn pack(&mut self) -> Result<()> {
        if self.instructions.is_empty() {
            return Ok(());
        }
        let mut code = Vec::with_capacity(self.code_size());
        for (index, instruction) in self.instructions.iter().enumerate() {
            instruction
                .append_to(&mut code, self.header.bytecode_set)
                .in_item("instructions", index)?;
        }
        code.extend_from_slice(&self.trailer);
        self.instructions = Vec::new();
        self.trailer = code.into();
        Ok(())
    }

    pub(crate) fn code_size(&self) -> usize {
        self.instructions.iter().map(Instruction::size).sum::<usize>() + self.trailer.len()
    }
}
