//! What each instruction does to the stack.

use super::Opcode::{self, *};

/// The counts of arguments of the 32 special selectors, which the VMs' own code for them assumes.
pub(crate) const SPECIAL_ARGUMENTS: [u8; 32] = [
    1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 0, 0, 1, 0, 1, 0, 1, 0, 1, 1, 0, 1, 0, 0,
];

/// The place of `blockCopy:` among the special selectors. Newer images have `~~` there.
pub(crate) const BLOCK_COPY: u8 = 24;

/// The bit of a primitive's number that makes it one of the optimiser's inline operations.
const INLINE_PRIMITIVE: u32 = 0x8000;
/// The flag of `push_full_closure` that takes the block's receiver from the stack.
pub(crate) const RECEIVER_ON_STACK: u32 = 2;

/// What an instruction takes from the stack, and then puts on it. One that only reads the top
/// takes it and puts it back. See [`Located::effect`](crate::code::Located::effect).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Effect {
    /// How many values it takes.
    pub pops: u32,
    /// How many it leaves.
    pub pushes: u8,
}

impl Effect {
    /// The effect of `opcode` with its first three operands.
    #[inline]
    pub(crate) const fn of(opcode: Opcode, [first, second, third]: [u32; 3]) -> Option<Self> {
        let (pops, pushes) = match opcode {
            PushSlot | PushTemporary | PushLiteral | PushVariable | PushRemote | PushSelf
            | PushTrue | PushFalse | PushNil | PushInteger | PushCharacter | PushContext
            | PushArray => (0, 1),
            PopIntoArray => (first, 1),
            PushClosure => (third, 1),
            PushFullClosure => (second + (third & RECEIVER_ON_STACK != 0) as u32, 1),
            StoreSlot | StoreTemporary | StoreVariable | StoreRemote => (1, 1),
            PopIntoSlot | PopIntoTemporary | PopIntoVariable | PopIntoRemote | Pop => (1, 0),
            Duplicate => (1, 2),
            Send | SendSuper => (second.saturating_add(1), 1),
            SendSpecial => (SPECIAL_ARGUMENTS[(first % 32) as usize] as u32 + 1, 1),
            JumpIfTrue | JumpIfFalse | ReturnTop | BlockReturnTop => (1, 0),
            Jump | ReturnSelf | ReturnTrue | ReturnFalse | ReturnNil | BlockReturnNil => (0, 0),
            CallPrimitive if first & INLINE_PRIMITIVE != 0 => return None,
            CallPrimitive | Nop | ExtendA | ExtendB => (0, 0),
            CallMapped | Trap => return None,
        };
        Some(Self { pops, pushes })
    }

    /// The effect of `opcode`, if no operand bears on it.
    pub(crate) const fn fixed(opcode: Opcode) -> Option<Self> {
        match opcode {
            PopIntoArray | PushClosure | PushFullClosure | Send | SendSuper | SendSpecial
            | CallPrimitive => None,
            _ => Self::of(opcode, [0; 3]),
        }
    }
}

/// All that there is to know of an instruction of one byte that only goes on to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Straight {
    pub(crate) pops: u8,
    pub(crate) pushes: u8,
    /// How many literals the method must have for it.
    pub(crate) literals: u8,
    /// How many temporaries.
    pub(crate) temporaries: u8,
    /// One bit for the literal that it uses as a variable.
    pub(crate) variables: u32,
}

impl Straight {
    /// Stands for every other instruction. It pops more than any stack holds, which ends the quick
    /// path.
    pub(crate) const NONE: Self =
        Self { pops: u8::MAX, pushes: 0, literals: 0, temporaries: 0, variables: 0 };

    pub(crate) const fn of(opcode: Opcode, first: u8, second: u8) -> Self {
        let Some(effect) = Effect::of(opcode, [first as u32, second as u32, 0]) else {
            return Self::NONE;
        };
        let uses_literal = matches!(opcode, PushLiteral | PushVariable | Send);
        let uses_temporary = matches!(opcode, PushTemporary | PopIntoTemporary);
        Self {
            pops: effect.pops.to_le_bytes()[0],
            pushes: effect.pushes,
            literals: if uses_literal { first + 1 } else { 0 },
            temporaries: if uses_temporary { first + 1 } else { 0 },
            variables: if matches!(opcode, PushVariable) { 1 << first } else { 0 },
        }
    }
}
