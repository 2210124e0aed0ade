//! The four revisions that all call themselves 1.0.0, and how to tell them apart.

use core::fmt;

use common_io::Result;

use crate::code::{Decoder, Numbering};
use crate::{Chunk, Opcode};

/// A revision of the format. Files do not state theirs, and a VM loads only its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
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

    /// Tells the revisions after `Draft` apart by the stored checksum and the code of the script,
    /// which the compiler always ends with `NIL RETURN`.
    pub(crate) fn identify(checksum: u32, script: Option<Chunk<'_>>) -> Result<Self> {
        let code = script.map(Chunk::code_bytes).transpose()?.unwrap_or_default();
        let decodes = |numbering| {
            script.is_some_and(|chunk| Decoder::new(&code, numbering, chunk).is_whole())
        };
        let old_ending =
            [Opcode::Nil, Opcode::Return].map(|opcode| Numbering::FromZero.byte(opcode));
        // In edited code a last byte of 0 can also be the operand of a current instruction.
        let is_old = || {
            (code.ends_with(&old_ending) && decodes(Numbering::FromZero))
                || !decodes(Numbering::FromOne)
        };
        Ok(match code.last() {
            Some(&last) if last == Numbering::FromOne.byte(Opcode::Return) => Self::Current,
            _ if checksum == 0 => Self::NoCrc,
            Some(&last) if last == Numbering::FromZero.byte(Opcode::Return) && is_old() => {
                Self::Interim
            }
            _ => Self::Current,
        })
    }
}

impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
