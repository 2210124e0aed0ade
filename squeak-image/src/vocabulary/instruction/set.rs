//! The two sets of bytecodes.

use core::fmt;

/// An instruction set. In Spur each method has its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum BytecodeSet {
    /// The set of Squeak 6, Cuis 6 and Pharo 9 onwards.
    SistaV1,
    /// The original set, with or without closures.
    #[default]
    V3,
}

impl fmt::Display for BytecodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SistaV1 => "SistaV1",
            Self::V3 => "V3",
        })
    }
}
