//! What can be wrong with the paths through code.

use core::fmt;

/// A fault in the flow of code whose state is `S`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault<S> {
    /// No instruction starts at an entry.
    #[non_exhaustive]
    Entry {
        /// The entry.
        address: usize,
    },
    /// No instruction starts where a jump leads.
    #[non_exhaustive]
    Target {
        /// The jump.
        address: usize,
        /// Where it leads; `None` if that is before the start of the code.
        target: Option<usize>,
        /// Whether a path leads to the jump.
        is_reached: bool,
    },
    /// Paths meet in states that conflict. It is told once for each address.
    #[non_exhaustive]
    Disagreement {
        /// Where they meet.
        address: usize,
        /// The state in which the walk went on.
        kept: S,
        /// The other state.
        other: S,
    },
    /// A path goes on behind the last instruction that decodes.
    #[non_exhaustive]
    RunsOff {
        /// Where decoding stopped.
        address: usize,
    },
}

impl<S> Fault<S> {
    /// Where the fault is.
    pub fn address(&self) -> usize {
        match *self {
            Self::Entry { address }
            | Self::Target { address, .. }
            | Self::Disagreement { address, .. }
            | Self::RunsOff { address } => address,
        }
    }
}

impl<S: fmt::Display> fmt::Display for Fault<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entry { address } => write!(f, "no instruction starts at the entry {address}"),
            Self::Target { address, target: Some(target), .. } => {
                write!(f, "the jump at {address} leads to {target}, where no instruction starts")
            }
            Self::Target { address, target: None, .. } => {
                write!(f, "the jump at {address} leads to before the start of the code")
            }
            Self::Disagreement { address, kept, other } => {
                write!(f, "paths meet at {address}, one with {kept} and one with {other}")
            }
            Self::RunsOff { address } => write!(f, "execution runs off the end, at {address}"),
        }
    }
}
