//! Instructions and their source lines.

mod flow;
mod groups;
mod roles;
mod typing;

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

pub use common_io::{Assembly, Label};
use common_io::{Result, error, fit};

pub use crate::dialect::Opcode;
use crate::{BlockId, Dialect, Reference};
pub use flow::SectionDepth;
pub use groups::{Group, GroupKind};
pub use roles::Role;
pub(crate) use roles::Roles;
pub(crate) use typing::{Form, Typing};

common_io::index! {
    /// A line of the source, modulo 65536. Generated code has line 0.
    pub struct Line(u16);
}

/// Operand B, the only one that can be more than a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operand<T = u16> {
    /// A register, count, position or literal.
    Number(u16),
    /// Where to jump: the position of an instruction, or a [`Label`] while editing.
    Target(T),
    /// The block with the name of a global.
    Name(Reference),
}

/// An opcode and its three operands, whose meaning [`Opcode::roles`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Instruction<T = u16> {
    /// What it does.
    pub opcode: Opcode,
    /// Operand A.
    pub a: u16,
    /// Operand B.
    pub b: Operand<T>,
    /// Operand C, mostly the register for the result.
    pub c: u16,
}

/// Where the mode starts in a [`Role::ModeAndCount`].
pub(crate) const MODE_SHIFT: u32 = 14;

/// The MATH functions from this one on, which are `min` and `max`, take two registers.
pub(crate) const FIRST_BINARY_FUNCTION: u16 = 20;

/// The bits of a [`Role::Call`] above the number of arguments.
pub(crate) mod call_flags {
    /// The last argument is a tuple of further ones.
    pub(crate) const EXPAND: u16 = 0x400;
    /// A code section follows.
    pub(crate) const SECTION: u16 = 0x800;
    /// The call gives a future. Older VMs have another bit for this.
    pub(crate) const ASYNCHRONOUS: u16 = 0x1000;
}

impl<T> Instruction<T> {
    /// An instruction whose operands are all numbers.
    pub fn new(opcode: Opcode, a: u16, b: u16, c: u16) -> Self {
        Self { opcode, a, b: Operand::Number(b), c }
    }

    /// An instruction that may jump to `target`.
    pub fn jump(opcode: Opcode, a: u16, target: T, c: u16) -> Self {
        Self { opcode, a, b: Operand::Target(target), c }
    }

    /// An instruction that reads or sets the global which the string `name` names.
    pub fn global(opcode: Opcode, a: u16, name: BlockId, c: u16) -> Self {
        Self { opcode, a, b: Operand::Name(name.into()), c }
    }

    pub(crate) fn map_target<U>(
        self,
        change: impl FnOnce(T) -> Result<U>,
    ) -> Result<Instruction<U>> {
        let b = match self.b {
            Operand::Number(number) => Operand::Number(number),
            Operand::Target(target) => Operand::Target(change(target)?),
            Operand::Name(name) => Operand::Name(name),
        };
        Ok(Instruction { opcode: self.opcode, a: self.a, b, c: self.c })
    }

    /// The run of registers whose length B gives. It is empty if B is no such length. The run of
    /// a tuple of arguments counts, though the VM takes its items from elsewhere.
    pub fn register_run(&self, dialect: Dialect) -> Range<u32> {
        self.run(self.opcode.roles(dialect))
    }

    #[inline]
    pub(crate) fn run(&self, roles: [Role; 3]) -> Range<u32> {
        let Operand::Number(b) = self.b else { return 0..0 };
        let [high, low] = b.to_be_bytes().map(u32::from);
        let (a, b, c) = (u32::from(self.a), u32::from(b), u32::from(self.c));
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

    /// Fails unless B is the kind of operand that the opcode takes.
    pub(crate) fn check_operand(&self, dialect: Dialect) -> Result<()> {
        let wanted = match (self.opcode.roles(dialect)[1], &self.b) {
            (Role::Name, Operand::Name(_)) | (Role::Target, Operand::Target(_)) => return Ok(()),
            (Role::Name, _) => "a name",
            (Role::Target, _) => "a target",
            (_, Operand::Number(_)) => return Ok(()),
            _ => "a number",
        };
        Err(error!(InvalidModel, "operand B of {} must be {wanted}", self.opcode))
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
    /// B, unless it is a name.
    #[inline]
    pub(crate) fn number(&self) -> u16 {
        if let Operand::Number(b) | Operand::Target(b) = self.b { b } else { 0 }
    }

    /// A, B and C.
    pub(crate) fn operands(&self) -> [Operand; 3] {
        [Operand::Number(self.a), self.b, Operand::Number(self.c)]
    }

    /// The operands with their roles, but for unused ones that are 0.
    pub(crate) fn shown_operands(&self, dialect: Dialect) -> impl Iterator<Item = (Role, Operand)> {
        let all = self.opcode.roles(dialect).into_iter().zip(self.operands());
        all.filter(|&operand| operand != (Role::Unused, Operand::Number(0)))
    }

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

impl<T: fmt::Display> fmt::Display for Instruction<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { opcode, a, b, c } = self;
        match b {
            Operand::Number(b) => write!(f, "{opcode} {a}, {b}, {c}"),
            Operand::Target(target) => write!(f, "{opcode} {a}, @{target}, {c}"),
            Operand::Name(name) => write!(f, "{opcode} {a}, {name}, {c}"),
        }
    }
}

/// The instructions of a routine, each with its source line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Code(pub(crate) Vec<(Instruction, Line)>);

impl Code {
    /// The number of instructions.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no instructions.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The instructions, in order.
    pub fn instructions(&self) -> impl ExactSizeIterator<Item = Instruction> + Clone {
        self.0.iter().map(|&(instruction, _)| instruction)
    }

    /// The source line of each instruction.
    pub fn lines(&self) -> impl ExactSizeIterator<Item = Line> + Clone {
        self.0.iter().map(|&(_, line)| line)
    }

    #[inline]
    pub(crate) fn get(&self, position: usize) -> Option<&Instruction> {
        self.0.get(position).map(|(instruction, _)| instruction)
    }

    /// Has each SWITCH state how many CASE instructions follow it.
    pub(crate) fn count_cases(&mut self) -> Result<()> {
        for position in 0..self.len() {
            if self.0[position].0.opcode == Opcode::SWITCH {
                self.0[position].0.c = fit("case_count", self.cases_after(position))?;
            }
        }
        Ok(())
    }

    /// How many CASE instructions follow the one at `position`.
    pub(crate) fn cases_after(&self, position: usize) -> usize {
        let later = self.0.get(position + 1..).unwrap_or_default();
        later.iter().take_while(|(instruction, _)| instruction.opcode == Opcode::CASE).count()
    }
}

impl FromIterator<(Instruction, Line)> for Code {
    fn from_iter<I: IntoIterator<Item = (Instruction, Line)>>(instructions: I) -> Self {
        Self(instructions.into_iter().collect())
    }
}
