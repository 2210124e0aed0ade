//! What there is to know about each opcode, as tables.
//!
//! A program has millions of instructions in no predictable order, so the decoder and the verifier
//! look things up here where they would otherwise branch.

use super::Opcode;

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
pub(crate) enum Control {
    Next,
    /// To the next instruction or the target.
    Branch,
    Jump,
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(16))]
pub(crate) struct Shape {
    pub(crate) opcode: Opcode,
    pub(crate) operand: Operand,
    pub(crate) control: Control,
    /// The size in bytes, without any captures.
    pub(crate) size: u8,
    /// The bits of the two bytes after the opcode that are its first operand.
    pub(crate) operand_mask: u16,
    /// How many bits come ahead of the last byte.
    pub(crate) last_byte_shift: u8,
    /// How many values are taken off the stack. One that is only looked at is popped and pushed.
    pub(crate) pops: u8,
    /// How many more are taken for each that the last byte counts.
    pub(crate) pops_each: u8,
    pub(crate) pushes: u8,
}

impl Shape {
    pub(crate) const fn new(opcode: Opcode, operand: Operand, pops: u8, pushes: u8) -> Self {
        let control = match (opcode, operand) {
            (Opcode::Return, _) => Control::Return,
            (Opcode::JumpForward | Opcode::JumpBackward, _) => Control::Jump,
            (_, Operand::Jump) => Control::Branch,
            _ => Control::Next,
        };
        let pops_each = match (opcode, operand) {
            (Opcode::Map, _) => 2,
            (_, Operand::Count | Operand::NameAndCount) => 1,
            _ => 0,
        };
        let operand_mask = match operand.size() {
            0 => 0,
            1 => 0xff,
            _ => 0xffff,
        };
        Self {
            opcode,
            operand,
            control,
            size: 1 + operand.size(),
            operand_mask,
            last_byte_shift: 8 * operand.size(),
            pops,
            pops_each,
            pushes,
        }
    }
}

/// The shape of each byte that is an opcode.
pub(crate) struct ShapeTable {
    pub(crate) shapes: [Option<Shape>; 256],
    /// The same sizes as in `shapes`, packed: each instruction can be found only once the size of
    /// the one before is loaded.
    pub(crate) sizes: [u8; 256],
}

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
        let mut table = ShapeTable { shapes: [None; _], sizes: [0; _] };
        let mut remaining = Opcode::ALL;
        while let [opcode, rest @ ..] = remaining {
            let byte = self.byte(*opcode) as usize;
            table.shapes[byte] = Some(*opcode.shape());
            table.sizes[byte] = opcode.shape().size;
            remaining = rest;
        }
        table
    }
}

impl core::fmt::Display for Opcode {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.pad(self.name())
    }
}
