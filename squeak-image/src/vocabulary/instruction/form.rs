//! One encoding of an opcode, stated once for decoding and encoding.
//!
//! An instruction has at most four bytes. They are handled as one number, the first byte highest.

use super::{Effect, Opcode, Role};

pub(crate) const MAX_OPERANDS: usize = 4;

/// The place of an operand, counted from the form's own first encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Operand {
    shift: u8,
    mask: u16,
    bias: i16,
}

/// An operand of `width` bits whose lowest is bit `lowest` of byte `byte`.
pub(crate) const fn bits(byte: u8, lowest: u8, width: u8) -> Operand {
    Operand { shift: 24 - 8 * byte + lowest, mask: u16::MAX >> (16 - width), bias: 0 }
}

impl Operand {
    const ABSENT: Self = Self { shift: 0, mask: 0, bias: 0 };

    pub(crate) const fn plus(self, bias: i16) -> Self {
        Self { bias, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Form {
    pub(crate) opcode: Opcode,
    pub(crate) role: Role,
    /// Its effect on the stack, if that is the same for all operands.
    pub(crate) fixed_effect: Option<Effect>,
    pub(crate) first_byte: u8,
    /// How many values of the first byte belong to the form.
    pub(crate) span: u8,
    /// The fixed bits of the second byte, where several forms share a first byte.
    pub(crate) variant: u8,
    pub(crate) size: u8,
    pub(crate) operand_count: u8,
    /// What a unit of each of SistaV1's prefixes adds to the first operand.
    pub(crate) prefix_scales: [u16; 2],
    /// The bits of the later bytes that are neither operand nor free to vary.
    pub(crate) fixed_bits: u32,
    operands: [Operand; MAX_OPERANDS],
}

/// A form of `size` bytes whose first lies in `first..=last`.
pub(crate) const fn form(first: u8, last: u8, size: u8, opcode: Opcode, given: &[Operand]) -> Form {
    let mut operands = [Operand::ABSENT; MAX_OPERANDS];
    let mut fixed_bits = (u32::MAX >> 8) & (u32::MAX << (32 - 8 * size));
    let mut operand_count = 0;
    while (operand_count as usize) < given.len() {
        let operand = given[operand_count as usize];
        operands[operand_count as usize] = operand;
        fixed_bits &= !((operand.mask as u32) << operand.shift);
        operand_count += 1;
    }
    Form {
        opcode,
        role: opcode.role(),
        fixed_effect: Effect::fixed(opcode),
        first_byte: first,
        span: last - first + 1,
        variant: 0,
        size,
        operand_count,
        prefix_scales: [0; 2],
        fixed_bits,
        operands,
    }
}

impl Form {
    pub(crate) const fn variant(self, variant: u8) -> Self {
        Self { variant, ..self }
    }

    pub(crate) const fn extended_by_a(self, scale: u16) -> Self {
        Self { prefix_scales: [scale, 0], ..self }
    }

    pub(crate) const fn extended_by_b(self) -> Self {
        Self { prefix_scales: [self.prefix_scales[0], 256], ..self }
    }

    #[inline]
    const fn base(&self) -> u32 {
        u32::from_be_bytes([self.first_byte, self.variant, 0, 0])
    }

    /// Whether `bytes`, whose first is one of this form's, have its fixed bits.
    #[inline]
    pub(crate) const fn matches(&self, bytes: u32) -> bool {
        (bytes ^ self.base()) & self.fixed_bits == 0
    }

    #[inline]
    pub(crate) const fn operand(&self, index: usize, bytes: u32) -> i32 {
        let Operand { shift, mask, bias } = self.operands[index];
        ((bytes.wrapping_sub(self.base()) >> shift) & mask as u32).cast_signed() + bias as i32
    }

    /// Only closures have more than two operands, so leaving the rest out is a predictable saving.
    #[inline]
    fn has_many_operands(&self) -> bool {
        self.operand_count > 2
    }

    #[inline]
    pub(crate) fn decode(&self, bytes: u32) -> [i32; MAX_OPERANDS] {
        let read = |index| self.operand(index, bytes);
        let (third, fourth) = if self.has_many_operands() { (read(2), read(3)) } else { (0, 0) };
        [self.reorder(read(0)), read(1), third, fourth]
    }

    /// The bytes for operands that [fit](Self::holds).
    #[inline]
    pub(crate) fn encode(&self, [first, second, third, fourth]: [i32; MAX_OPERANDS]) -> u32 {
        let place = |index: usize, operand: i32| {
            let Operand { shift, mask, bias } = self.operands[index];
            (operand.wrapping_sub(bias.into()).cast_unsigned() & u32::from(mask)) << shift
        };
        let rest = if self.has_many_operands() { place(2, third) | place(3, fourth) } else { 0 };
        self.base().wrapping_add(place(0, self.reorder(first)) | place(1, second) | rest)
    }

    pub(crate) fn holds(&self, operands: [i32; MAX_OPERANDS]) -> bool {
        let bytes = self.encode(operands);
        bytes.to_be_bytes()[0].wrapping_sub(self.first_byte) < self.span
            && self.decode(bytes) == operands
    }

    /// A primitive's number is the only operand that has its low byte first.
    #[inline]
    fn reorder(&self, operand: i32) -> i32 {
        if self.opcode == Opcode::CallPrimitive {
            (operand & 0xff) << 8 | (operand >> 8) & 0xff
        } else {
            operand
        }
    }
}
