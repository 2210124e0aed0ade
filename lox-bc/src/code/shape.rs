//! What there is to know about each opcode, as tables.
//!
//! A program has millions of instructions in no predictable order, so the decoder and the verifier
//! look things up here where they would otherwise branch.

use crate::{Opcode, Revision};

/// What follows an opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    None,
    /// One byte: a number of values on the stack.
    Count,
    Jump,
    Slot,
    Upvalue,
    Global,
    /// One byte: a constant that is not a function.
    ShortValue,
    /// A constant that is not a function.
    Value,
    /// A string constant.
    Name,
    /// A string constant, and one byte: the number of arguments.
    NameAndCount,
    /// A function constant, and a capture for each upvalue of that function.
    Function,
}

impl Operand {
    pub(crate) const COUNT: usize = Self::Function as usize + 1;

    /// The size in bytes, without any captures.
    const fn size(self) -> u8 {
        match self {
            Self::None => 0,
            Self::Count | Self::ShortValue => 1,
            Self::NameAndCount => 3,
            _ => 2,
        }
    }

    #[inline]
    pub(crate) const fn is_constant(self) -> bool {
        use Operand::{Function, Name, NameAndCount, ShortValue, Value};
        matches!(self, ShortValue | Value | Name | NameAndCount | Function)
    }
}

/// Where execution goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    /// To the next instruction or the target.
    Branch,
    Jump,
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(8))]
pub(crate) struct Shape {
    pub(crate) opcode: Opcode,
    pub(crate) operand: Operand,
    pub(crate) flow: Flow,
    /// The size in bytes, without any captures.
    pub(crate) size: u8,
    /// How many values are taken off the stack. One that is only looked at is popped and pushed.
    pub(crate) pops: u8,
    /// How many more are taken for each that the last byte counts.
    pub(crate) pops_each: u8,
    pub(crate) pushes: u8,
}

impl Shape {
    pub(crate) const fn new(opcode: Opcode, operand: Operand, pops: u8, pushes: u8) -> Self {
        let flow = match (opcode, operand) {
            (Opcode::Return, _) => Flow::Return,
            (Opcode::JumpForward | Opcode::JumpBackward, _) => Flow::Jump,
            (_, Operand::Jump) => Flow::Branch,
            _ => Flow::Next,
        };
        let pops_each = match (opcode, operand) {
            (Opcode::Map, _) => 2,
            (_, Operand::Count | Operand::NameAndCount) => 1,
            _ => 0,
        };
        Self { opcode, operand, flow, size: 1 + operand.size(), pops, pops_each, pushes }
    }
}

/// The shape of each byte that is an opcode.
pub(crate) type ShapeTable = [Option<Shape>; 256];

/// Which byte stands for the first opcode. The order of the opcodes never changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbering {
    FromZero = 0,
    FromOne = 1,
}

impl Numbering {
    #[inline]
    pub(crate) const fn byte(self, opcode: Opcode) -> u8 {
        opcode as u8 - 1 + self as u8
    }

    #[inline]
    pub(crate) fn shapes(self) -> &'static ShapeTable {
        static TABLES: [ShapeTable; 2] = [Numbering::FromZero.table(), Numbering::FromOne.table()];
        &TABLES[self as usize]
    }

    const fn table(self) -> ShapeTable {
        let mut table = [None; 256];
        let mut remaining = Opcode::ALL;
        while let [opcode, rest @ ..] = remaining {
            table[self.byte(*opcode) as usize] = Some(*opcode.shape());
            remaining = rest;
        }
        table
    }
}

impl Opcode {
    /// The opcode that `byte` stands for in the numbering of `revision`.
    pub fn from_byte(byte: u8, revision: Revision) -> Option<Self> {
        revision.numbering().shapes()[usize::from(byte)].map(|shape| shape.opcode)
    }

    /// The byte that stands for the opcode in the numbering of `revision`.
    pub const fn to_byte(self, revision: Revision) -> u8 {
        revision.numbering().byte(self)
    }
}

impl core::fmt::Display for Opcode {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.pad(self.name())
    }
}
