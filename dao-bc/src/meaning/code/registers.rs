//! The registers that an instruction reads and sets.

use core::ops::Range;

use crate::records::instruction::MODE_SHIFT;
use crate::records::{Instruction, Operand};
use crate::vocabulary::{Dialect, Opcode, Role};

/// The MATH functions from this one on, which are `min` and `max`, take two registers.
pub(crate) const FIRST_BINARY_FUNCTION: u16 = 20;

impl<T> Instruction<T> {
    /// The run of registers whose length B gives. It is empty if B is no such length. The run of
    /// a tuple of arguments counts, though the VM takes its items from elsewhere.
    pub fn register_run(&self, dialect: Dialect) -> Range<u32> {
        self.run(self.opcode.roles(dialect))
    }

    #[inline]
    pub(crate) fn run(&self, roles: [Role; 3]) -> Range<u32> {
        let Operand::Number(b) = self.b else { return 0..0 };
        let [high, low] = b.to_be_bytes().map(u32::from);
        let a = u32::from(self.a);
        let b = u32::from(b);
        let c = u32::from(self.c);
        let (first, length) = match roles {
            [_, Role::Count, _] => (a, b),
            [_, Role::ModeAndCount, _] => (a, b % (1 << MODE_SHIFT)),
            [_, Role::RowsAndColumns, _] => (a, high * low),
            [_, Role::CountAfter, Role::Register] => (c + 1, b),
            [_, Role::CountAfter, _] => (a + 1, b),
            [Role::First, Role::Call, _] => (a, low),
            [_, Role::Call, _] => (a + 1, low),
            _ if self.opcode == Opcode::ITER => (a, b),
            _ => (0, 0),
        };
        if length == 0 { 0..0 } else { first..first + length }
    }

    /// How many registers a routine needs in order to run this.
    pub(crate) fn registers_needed(&self, dialect: Dialect) -> u32 {
        let roles = self.opcode.roles(dialect);
        let b = if let Operand::Number(b) = self.b { b } else { 0 };
        let run = self.run(roles);
        let after_first = u32::from(self.a) + 1;
        // The loader asks for more than some instructions read.
        let asked = match roles {
            [_, Role::RowsAndColumns, _] => after_first + (run.end - run.start),
            [_, Role::ModeAndCount, _] if b != 0 => after_first,
            [Role::First, Role::Call, _] => after_first,
            [Role::Function, ..] if self.a >= FIRST_BINARY_FUNCTION => u32::from(b) + 2,
            _ => 0,
        };
        roles
            .into_iter()
            .zip([self.a, b, self.c])
            .filter(|(role, _)| {
                matches!(role, Role::Register | Role::Destination | Role::OuterRegister)
            })
            .map(|(_, register)| u32::from(register) + 1)
            .fold(run.end.max(asked), u32::max)
    }
}

impl Instruction {
    /// Shows `visit` each register that it reads.
    #[inline]
    pub(crate) fn each_read(&self, dialect: Dialect, mut visit: impl FnMut(u32)) {
        let roles = self.opcode.roles(dialect);
        let b = self.number();
        for (role, operand) in roles.into_iter().zip([self.a, b, self.c]) {
            if role == Role::Register {
                visit(operand.into());
            }
        }
        let gathers_arguments =
            self.opcode == Opcode::TUPLE && roles[1] == Role::ModeAndCount && b >> MODE_SHIFT != 0;
        match roles {
            [Role::Level, ..] => visit(b.into()),
            [Role::Function, ..] if self.a >= FIRST_BINARY_FUNCTION => visit(u32::from(b) + 1),
            _ if gathers_arguments || self.opcode == Opcode::SECT => {}
            _ => self.run(roles).for_each(visit),
        }
    }

    /// The registers that it sets.
    pub(crate) fn written(&self, dialect: Dialect) -> Range<u32> {
        let only = |register| u32::from(register)..u32::from(register) + 1;
        match self.opcode.roles(dialect) {
            [_, _, Role::Destination] => only(self.c),
            [_, Role::OuterRegister, _] => only(self.number()),
            roles if self.opcode == Opcode::SECT => self.run(roles),
            _ => 0..0,
        }
    }
}
