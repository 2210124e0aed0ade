//! One instruction: an opcode and three operands.

use core::fmt;
use core::hint::select_unpredictable;

use common_io::parse::IResult;
use common_io::{Result, error};
use nom::Parser;
use nom::number::complete::be_u16;

use crate::records::chunk::Payload;
use crate::vocabulary::roles::Roles;
use crate::vocabulary::{BlockId, Dialect, Opcode, Reference, Role};

/// Operand B, the only one that can be more than a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operand<T = u16> {
    /// A register, count, position or literal.
    Number(u16),
    /// Where to jump: the position of an instruction, or a [`Label`](crate::Label) while editing.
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
}

/// Parses one instruction, from a [payload](crate::Chunk::payloads) of a CODE block. For `visible`
/// see [`block`](crate::parse::block).
///
/// ```
/// use dao_bc::code::{Instruction, Opcode};
/// use dao_bc::{Dialect, parse};
///
/// let (_, read) = parse::instruction(Dialect::JUNE_2014, &[])(&[0, 25, 0, 1, 0, 0, 0, 2])?;
/// assert_eq!(read, Instruction::new(Opcode::MOVE, 1, 0, 2));
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if fewer than eight bytes remain.
pub fn instruction(
    dialect: Dialect,
    visible: &[BlockId],
) -> impl Fn(&[u8]) -> IResult<'_, Instruction> {
    move |input| {
        (be_u16, be_u16, be_u16, be_u16)
            .map(|words| {
                Instruction::from_words(words.into(), dialect, Roles::of(dialect), visible)
            })
            .parse(input)
    }
}

impl Instruction {
    /// The instruction that is stored as these numbers. `roles` are those of `dialect`.
    #[inline]
    pub(crate) fn from_words(
        [opcode, a, b, c]: [u16; 4],
        dialect: Dialect,
        roles: &Roles,
        visible: &[BlockId],
    ) -> Self {
        let opcode = Opcode::from_number(opcode, dialect);
        let b = match roles.get(opcode)[1] {
            Role::Name => Operand::Name(Reference::at_distance(b, visible)),
            role => {
                select_unpredictable(role == Role::Target, Operand::Target(b), Operand::Number(b))
            }
        };
        Self { opcode, a, b, c }
    }

    /// The bytes that store it, given the number of its opcode and the stored form of B.
    #[inline]
    pub(crate) fn payload(&self, opcode: u16, b: u16) -> Payload {
        let [opcode, a, b, c] = [opcode, self.a, b, self.c].map(u64::from);
        (opcode << 48 | a << 32 | b << 16 | c).to_be_bytes()
    }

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
