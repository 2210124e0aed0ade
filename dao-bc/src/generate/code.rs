//! Random code whose operands are all in range.

use alloc::vec::Vec;

use arbitrary::Unstructured;

use super::Drawn;
use super::builder::{Builder, REGISTERS};
use crate::code::{Code, Instruction, Line, Opcode, Operand, Role};

/// The longest run of registers, and the greatest other small number.
const SMALL: u16 = 7;

impl Builder {
    /// `length` instructions of any opcodes, and a RETURN.
    pub(super) fn code(
        &self,
        source: &mut Unstructured<'_>,
        length: u16,
        constants: usize,
    ) -> Drawn<Code> {
        let dialect = self.encoding.dialect;
        let opcodes: Vec<_> = Opcode::all(dialect).collect();
        let (mut code, mut line) = (Code::default(), source.arbitrary::<u16>()?);
        for _ in 0..length {
            let opcode = *source.choose(&opcodes)?;
            let [a, b, c] = opcode.roles(dialect);
            let b = match b {
                Role::Name => Operand::Name(self.string(source)?),
                Role::Target => Operand::Target(source.int_in_range(0..=length)?),
                role => Operand::Number(number(source, role, constants)?),
            };
            let (a, c) = (number(source, a, constants)?, number(source, c, constants)?);
            if source.ratio(1, 4)? {
                line = line.wrapping_add_signed(source.int_in_range(-1..=9)?);
            }
            code.0.push((Instruction { opcode, a, b, c }, Line(line)));
        }
        code.0.push((Instruction::new(Opcode::RETURN, 0, 0, 0), Line(line)));
        code.count_cases().map_err(|_| arbitrary::Error::IncorrectFormat)?;
        Ok(code)
    }
}

fn number(source: &mut Unstructured<'_>, role: Role, constants: usize) -> Drawn<u16> {
    match role {
        Role::Unused => Ok(0),
        Role::Register | Role::Destination | Role::First if source.ratio(1, 16)? => {
            source.int_in_range(0..=REGISTERS - SMALL - 1)
        }
        Role::Constant => Ok(u16::try_from(source.choose_index(constants)?).unwrap_or_default()),
        _ => source.int_in_range(0..=SMALL),
    }
}
