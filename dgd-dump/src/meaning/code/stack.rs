//! The stack of a function on arrival at an instruction, and what can be wrong with it.

use core::fmt;

use common_io::flow::{Fault, StackState, State};

/// What is known of a function's stack on arrival at an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stack {
    pub(super) depth: u16,
    /// The innermost open `catch` or `rlimits`, numbered from 1; 0 outside all.
    pub(super) guard: u16,
    pub(super) pending: Pending,
}

/// What the instructions before have left for this one to finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pending {
    Nothing,
    /// A call must take the spread array, of which so many `values` come before any lvalues.
    Spread {
        values: u8,
    },
    /// A `stores` must take the matches of `sscanf`. Then it `drops` so many values, or one more
    /// if it `may_pop` and says so.
    Matches {
        drops: u8,
        may_pop: bool,
    },
    /// So many stores are `left` of a `stores`, which then `drops` so many values.
    Stores {
        left: u16,
        drops: u8,
    },
}

impl Stack {
    pub(super) const ON_ENTRY: Self = Self { depth: 0, guard: 0, pending: Pending::Nothing };

    /// The number of values, without parameters and local variables. An array that is spread
    /// counts as one, and so does an lvalue of VM 1.0.
    pub fn depth(self) -> u32 {
        self.depth.into()
    }

    /// Whether a `catch` or `rlimits` is open, so that a `return` ends that and not the function.
    pub fn is_guarded(self) -> bool {
        self.guard != 0
    }
}

impl State for Stack {}

impl StackState for Stack {
    fn depth(self) -> u32 {
        self.depth()
    }
}

impl fmt::Display for Stack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a depth of {}", self.depth)?;
        if self.is_guarded() {
            write!(f, " in catch or rlimits number {}", self.guard)?;
        }
        f.write_str(if self.pending == Pending::Nothing { "" } else { " amid a call or store" })
    }
}

/// Why a path through a function ends early.
#[derive(Clone, Copy, Debug)]
pub(crate) enum StackFault {
    Paths(Fault<Stack>),
    Underflow {
        needed: usize,
        held: u16,
    },
    /// There are more values than a frame can state.
    Overflow,
    /// The function returns with other than one value.
    Result {
        held: u16,
    },
    /// The instruction cannot follow the one before.
    Sequence(&'static str),
    /// No constant says how many values a kfun takes, though the compiler always pushes one.
    Unmarked,
    /// What a kfun takes is not known. The code may be sound.
    UnknownKfun,
}

impl fmt::Display for StackFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Paths(fault) => fault.fmt(f),
            Self::Underflow { needed, held } => {
                write!(f, "{needed} values are needed, but the stack has {held}")
            }
            Self::Overflow => write!(f, "the stack has more than {} values", u16::MAX),
            Self::Result { held } => write!(f, "the function returns with {held} values, not 1"),
            Self::Sequence(cause) => f.write_str(cause),
            Self::Unmarked => f.write_str("no constant says how many values the kfun takes"),
            Self::UnknownKfun => f.write_str("how many values the kfun takes is not known"),
        }
    }
}
