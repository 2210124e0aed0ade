//! What can be wrong with the code of a method.

use core::fmt;

use super::Depth;

/// A fault of one instruction, or of the paths that lead to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// The bytes are no instruction.
    Undefined,
    RunsOff,
    Target,
    Literal {
        count: usize,
    },
    Temporary {
        index: i64,
        count: u8,
    },
    Underflow {
        needed: u32,
        held: u8,
    },
    /// The stack outgrows the method's frame, which has `room` for so many values.
    Overflow {
        room: u8,
    },
    /// The stack outgrows what a [`Depth`] can count.
    TooDeep,
    Disagreement {
        kept: Depth,
        other: Depth,
    },
    /// Only an optimiser writes the instruction, and what it does to the stack is not known.
    UnknownEffect,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undefined => f.write_str("there is no such instruction"),
            Self::RunsOff => f.write_str("the code runs past the end of the method"),
            Self::Target => f.write_str("no instruction starts at its target"),
            Self::Literal { count } => write!(f, "it needs a literal beyond the method's {count}"),
            Self::Temporary { index, count } => {
                write!(f, "it uses temporary {index}, but there are {count}")
            }
            Self::Underflow { needed, held } => {
                write!(f, "it needs {needed} values, but the stack has {held}")
            }
            Self::Overflow { room } => write!(f, "the stack outgrows its frame of {room} values"),
            Self::TooDeep => f.write_str("the stack outgrows every frame"),
            Self::Disagreement { kept, other } => {
                write!(f, "paths meet, one with {kept} and one with {other}")
            }
            Self::UnknownEffect => {
                f.write_str("the stack is not followed past an optimiser's instruction")
            }
        }
    }
}
