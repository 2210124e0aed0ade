//! What a machine and its compiler decide about structs.

use crate::binary::{ByteOrder, Width};

/// The boundaries that a compiler aligns to, in bytes. 0 counts as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Alignments {
    /// Of a 1-byte integer.
    pub char: u8,
    /// Of a 2-byte integer.
    pub short: u8,
    /// Of a 4-byte integer.
    pub int: u8,
    /// Of an 8-byte integer.
    pub long: u8,
    /// Of a pointer.
    pub pointer: u8,
    /// The least alignment of any struct.
    pub structure: u8,
}

impl Alignments {
    /// Everything aligned to its own size.
    pub const fn natural(pointer: Width) -> Self {
        Self { char: 1, short: 2, int: 4, long: 8, pointer: pointer as u8, structure: 1 }
    }

    /// The alignment of an integer of this width.
    pub fn of_int(&self, width: Width) -> u8 {
        match width {
            Width::One => self.char,
            Width::Two => self.short,
            Width::Four => self.int,
            Width::Eight => self.long,
        }
    }
}

/// What a machine and its compiler decide about a struct's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Abi {
    /// The order of an integer's bytes.
    pub order: ByteOrder,
    /// The size of a pointer.
    pub pointer: Width,
    /// Where fields may start.
    pub alignments: Alignments,
}

impl Abi {
    /// A machine with these properties.
    pub const fn new(order: ByteOrder, pointer: Width, alignments: Alignments) -> Self {
        Self { order, pointer, alignments }
    }
}
