//! The tags of chunks, in every dialect.

use super::Dialect;
use super::history::{before, between, since};
use super::numbering::numbered;

numbered! {
    /// What a chunk is: its first byte.
    pub struct Tag, capacity 40;

    NONE LOAD[since("5e3b1e88")] COPY[since("4844851b")]
    TYPEOF TYPEFOR[since("3a0f3bfb")] TYPEIN[since("0a0b2fdb")] TYPEDEF
    TYPECST[between("3d038409", "3f4f0caa")] TYPEINVAR[between("3f4f0caa", "0a5e29fd")]
    AUXTYPE[since("0a5e29fd")] NAMESPACE[since("0a5e29fd")]
    ROUTINE CLASS INTERFACE ENUM TYPE VALUE EVAL
    BASES DECOS[before("085e2faf")] PATTERNS[before("085e2faf")] CONSTS TYPES CODE END
    + LOAD[before("5e3b1e88")]
    USE[before("3a6e6eac")] EXPORT[since("0a5e29fd")] IMPORT[since("3a6e6eac")]
    VERBATIM[between("2a07933f", "3c7f3eab")]
    CONST STATIC GLOBAL VAR DATA DATA2 SEEK
}

/// Which chunks make up a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One chunk.
    Single,
    /// A head, DATA and DATA2 chunks, and an END.
    Body,
    /// A head, other blocks, and an END.
    Scope,
}

impl Tag {
    #[inline]
    pub(crate) fn of_byte(byte: u8, dialect: Dialect) -> Self {
        Self::from_number(byte.into(), dialect)
    }

    #[inline]
    pub(crate) fn byte(self, dialect: Dialect) -> Option<u8> {
        self.number(dialect)?.try_into().ok()
    }

    #[inline]
    pub(crate) fn shape(self) -> Shape {
        match self {
            Self::ROUTINE | Self::CLASS | Self::INTERFACE => Shape::Scope,
            _ if (Self::ENUM.0..=Self::CODE.0).contains(&self.0) => Shape::Body,
            _ => Shape::Single,
        }
    }

    /// Whether blocks with this tag count in references, and so can be referred to.
    #[inline]
    pub fn is_indexed(self, dialect: Dialect) -> bool {
        self == Self::SEEK || (Some(1)..=Self::EVAL.number(dialect)).contains(&self.number(dialect))
    }
}
