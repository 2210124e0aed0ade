//! The four revisions that all call themselves 1.0.0.

use core::fmt;

use crate::vocabulary::Opcode;
use crate::vocabulary::instruction::Numbering;

/// A revision of the format. Files do not state theirs, and a VM loads only its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Revision {
    /// Before the first release: like [`NoCrc`](Self::NoCrc), with two length fields left 0.
    Draft,
    /// Release v1.0.0: no checksum, and opcodes from 0.
    NoCrc,
    /// Between v1.0.0 and v1.0.1: a checksum and maps, and still opcodes from 0.
    Interim,
    /// Releases v1.0.1 to v1.0.8: a checksum, and opcodes from 1.
    Current,
}

impl Revision {
    /// All revisions, oldest first.
    pub const ALL: &'static [Self] = &[Self::Draft, Self::NoCrc, Self::Interim, Self::Current];

    /// The revision's name, such as `nocrc`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Draft => "draft",
            Self::NoCrc => "nocrc",
            Self::Interim => "interim",
            Self::Current => "current",
        }
    }

    /// Whether files carry a CRC-32.
    pub const fn has_checksum(self) -> bool {
        matches!(self, Self::Interim | Self::Current)
    }

    /// Whether the revision has `opcode`.
    pub const fn has_opcode(self, opcode: Opcode) -> bool {
        self.has_checksum() || !matches!(opcode, Opcode::Map | Opcode::MapAdd)
    }

    pub(crate) const fn numbering(self) -> Numbering {
        match self {
            Self::Draft | Self::NoCrc | Self::Interim => Numbering::FromZero,
            Self::Current => Numbering::FromOne,
        }
    }
}

impl Opcode {
    /// The opcode that `byte` stands for in the numbering of `revision`.
    pub fn from_byte(byte: u8, revision: Revision) -> Option<Self> {
        revision.numbering().shapes().shapes[usize::from(byte)].map(|shape| shape.opcode)
    }

    /// The byte that stands for the opcode in the numbering of `revision`.
    pub const fn to_byte(self, revision: Revision) -> u8 {
        revision.numbering().byte(self)
    }
}

impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
