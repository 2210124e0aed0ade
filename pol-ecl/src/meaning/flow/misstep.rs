//! What can go wrong along a path.

use core::fmt;

use super::Frame;
use crate::vocabulary::{Address, Opcode};

/// A fault of the instruction at some address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misstep {
    /// The opcode, or something that the operand names, does not exist.
    Undefined,
    /// The stack has too few values.
    Underflow { opcode: Opcode, needed: u32, held: u32 },
    /// A function stops with values beside its result.
    Leftover { opcode: Opcode, held: u32 },
    /// Two paths of one function meet in different frames.
    Disagreement { kept: Frame, other: Frame },
    /// A local is used or dropped that was never created.
    MissingLocals { opcode: Opcode, needed: u32, held: u16 },
    /// A new local would have a slot of more than 16 bits.
    TooManyLocals,
    /// The instruction is the last of its function, and goes on.
    FallsThrough { into: Address },
    /// The instruction is the last of the code, and goes on.
    RunsOff,
    /// A jump or call leads here from another function.
    Trespass { kept: Frame, other: Frame },
    /// A `return` stands in code that the server itself has entered.
    NoCaller,
    /// A `call_user` has no set of locals to give to its function.
    NoNewFrame,
    /// An instruction between `new_frame` and `call_user` needs the hidden locals.
    UnfinishedCall { opcode: Opcode },
    /// A `closure` of version 17 has no count of captures ahead of it.
    UncountedCaptures,
    /// The `case` instructions have more targets than a script of this size can hold.
    TooManyCases,
}

impl fmt::Display for Misstep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Undefined => f.write_str("the opcode, or what it names, does not exist"),
            Self::Underflow { opcode, needed, held } => {
                write!(f, "{opcode} needs {needed} values, but the stack has {held}")
            }
            Self::Leftover { opcode, held } => {
                write!(f, "{opcode} finds too many values on the stack: {held}")
            }
            Self::Disagreement { kept, other } => {
                write!(f, "paths meet here, one with {kept} and one with {other}")
            }
            Self::MissingLocals { opcode, needed, held } => {
                write!(f, "{opcode} needs {needed} locals, but there are {held}")
            }
            Self::TooManyLocals => f.write_str("there are more locals than slots can name"),
            Self::FallsThrough { into } => {
                write!(f, "execution runs on into the function at {into}")
            }
            Self::RunsOff => f.write_str("execution runs off the end"),
            Self::Trespass { kept, other } if kept.function == other.function => {
                f.write_str("both the server and a call enter here")
            }
            Self::Trespass { kept, other } => {
                let [kept, other] = [kept, other].map(Frame::function);
                write!(f, "the functions at {kept} and {other} both lead here")
            }
            Self::NoCaller => f.write_str("return has no caller to go back to"),
            Self::NoNewFrame => f.write_str("no new_frame comes before call_user"),
            Self::UnfinishedCall { opcode } => {
                write!(f, "{opcode} comes behind a new_frame, where call_user is due")
            }
            Self::UncountedCaptures => {
                f.write_str("the counts of captures and parameters must come before closure")
            }
            Self::TooManyCases => f.write_str("too many case instructions share their tables"),
        }
    }
}
