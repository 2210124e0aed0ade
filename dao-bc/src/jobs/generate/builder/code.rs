//! Random code whose operands are all in range, and whose groups are whole.

use alloc::vec::Vec;

use arbitrary::Unstructured;

use super::{Builder, REGISTERS};
use crate::jobs::generate::Drawn;
use crate::records::instruction::call_flags;
use crate::records::{Code, Instruction, Operand};
use crate::vocabulary::dialect::history::NEWEST_LOADER;
use crate::vocabulary::{Line, Opcode, Role};

/// The longest run of registers, and the greatest other small number.
pub(super) const SMALL: u16 = 7;

/// A register whose number takes two bytes, with room for a run behind it.
pub(super) const HIGH_REGISTER: u16 = REGISTERS - SMALL - 1;

impl Builder {
    /// About `length` instructions of any opcodes that the routine may have, and a RETURN.
    pub(super) fn code(
        &self,
        source: &mut Unstructured<'_>,
        length: u16,
        is_main: bool,
    ) -> Drawn<Code> {
        let dialect = self.encoding.dialect;
        let opcodes: Vec<_> =
            Opcode::all(dialect).filter(|&one| self.may_use(one, is_main)).collect();
        let mut instructions = Vec::new();
        // The positions outside every group.
        let mut targets = alloc::vec![0];
        let mut jumps = Vec::new();
        while instructions.len() < length.into() {
            let opcode = *source.choose(&opcodes)?;
            let instruction = self.instruction(source, opcode)?;
            let position = targets[targets.len() - 1];
            let roles = instruction.opcode.roles(dialect);
            if roles.contains(&Role::Level) {
                instructions.extend(section_around(instruction, position));
            } else {
                jumps.extend((roles[1] == Role::Target).then_some(instructions.len()));
                instructions.push(instruction);
            }
            if opcode == Opcode::SWITCH {
                for _ in 0..source.int_in_range(0..=2)? {
                    jumps.push(instructions.len());
                    instructions.push(self.instruction(source, Opcode::CASE)?);
                }
            }
            targets.extend(u16::try_from(instructions.len()));
        }
        instructions.push(Instruction::new(Opcode::RETURN, 0, 0, 0));
        for jump in jumps {
            instructions[jump].b = Operand::Target(*source.choose(&targets)?);
        }
        let mut code = Code::default();
        let mut line = source.arbitrary::<u16>()?;
        for instruction in instructions {
            if source.ratio(1, 4)? {
                line = line.wrapping_add_signed(source.int_in_range(-1..=9)?);
            }
            code.0.push((instruction, Line(line)));
        }
        code.count_cases().map_err(|_| arbitrary::Error::IncorrectFormat)?;
        Ok(code)
    }

    /// Whether the opcode is valid in this routine, without others of a group around it.
    fn may_use(&self, opcode: Opcode, is_main: bool) -> bool {
        let dialect = self.encoding.dialect;
        match (opcode, opcode.roles(dialect)[1]) {
            (Opcode::SECT | Opcode::CASE, _) => false,
            (Opcode::JITC, _) => !dialect.has(NEWEST_LOADER),
            (Opcode::YIELD, _) | (_, Role::Captured) => !is_main,
            (_, Role::ClassConstant | Role::ClassVariable | Role::ObjectVariable) => !is_main,
            _ => true,
        }
    }

    fn instruction(&self, source: &mut Unstructured<'_>, opcode: Opcode) -> Drawn<Instruction> {
        let [a, b, c] = opcode.roles(self.encoding.dialect);
        let b = match (opcode, b) {
            (_, Role::Name) => Operand::Name(self.foreign_name),
            (Opcode::ROUTINE | Opcode::GETF_CX | Opcode::SETF_CX, _) => Operand::Number(0),
            (Opcode::MAP | Opcode::HASH, _) => Operand::Number(number(source, b)? & !1),
            _ => Operand::Number(number(source, b)?),
        };
        Ok(Instruction { opcode, a: number(source, a)?, b, c: number(source, c)? })
    }
}

/// A call at `position` whose code section holds `instruction`.
fn section_around(instruction: Instruction, position: u16) -> [Instruction; 5] {
    [
        Instruction::new(Opcode::CALL, 1, call_flags::SECTION, 1),
        Instruction::jump(Opcode::GOTO, 0, position + 5, 0),
        Instruction::new(Opcode::SECT, 0, 0, 0),
        instruction,
        Instruction::new(Opcode::RETURN, 0, 0, 0),
    ]
}

fn number(source: &mut Unstructured<'_>, role: Role) -> Drawn<u16> {
    match role {
        Role::Unused | Role::Constant | Role::TypeId => Ok(0),
        Role::Level => Ok(1),
        Role::Register | Role::Destination | Role::First if source.ratio(1, 16)? => {
            Ok(HIGH_REGISTER)
        }
        _ => source.int_in_range(1..=SMALL),
    }
}
