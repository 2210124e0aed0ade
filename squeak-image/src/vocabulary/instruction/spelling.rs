//! The text of an instruction, before it is known in which set.

use common_io::{Error, Quoted, Result, error};

use super::ANY_DISTANCE;
use super::form::MAX_OPERANDS;
use super::{BytecodeSet, Instruction, Opcode};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spelling {
    opcode: Opcode,
    operands: [i32; MAX_OPERANDS],
    count: u8,
    /// The first byte of the encoding, if the text names one, as in `send 3 1 /131`.
    first_byte: Option<u8>,
}

impl Spelling {
    /// Splits `text` into its opcode and operands. A first operand that is no number is a label.
    pub(crate) fn read(text: &str) -> Option<(Self, Option<&str>)> {
        let (plain, first_byte) = match text.bytes().position(|byte| byte == b'/') {
            Some(slash) => (&text[..slash], Some(text[slash + 1..].trim().parse().ok()?)),
            None => (text, None),
        };
        let mut words = plain.split_ascii_whitespace();
        let opcode = Opcode::from_name(words.next()?)?;
        let mut spelling = Self { opcode, operands: [0; MAX_OPERANDS], count: 0, first_byte };
        let mut label = None;
        for word in words {
            *spelling.operands.get_mut(usize::from(spelling.count))? = match word.parse() {
                Ok(number) => number,
                Err(_) if spelling.count == 0 => {
                    label = Some(word);
                    ANY_DISTANCE
                }
                Err(_) => return None,
            };
            spelling.count += 1;
        }
        Some((spelling, label))
    }

    pub(crate) fn unreadable(text: &str) -> Error {
        error!(InvalidModel, "{} is not an instruction", Quoted(text.as_bytes()))
    }

    pub(crate) fn encode(&self, set: BytecodeSet) -> Result<Instruction> {
        let Self { opcode, first_byte, .. } = *self;
        let operands = &self.operands[..self.count.into()];
        let Some(byte) = first_byte else { return Instruction::new(set, opcode, operands) };
        let mut encodings = Instruction::encodings(set, opcode, operands);
        encodings.find(|instruction| instruction.form_byte() == byte).ok_or_else(|| {
            error!(DoesNotFit, "{set} cannot encode {opcode} {operands:?} as /{byte}")
        })
    }
}
