//! The stack of a context, on arrival at an instruction.

use core::fmt;

use common_io::flow::{StackState, State};

/// What kind of activation runs an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// That of the method or compiled block itself.
    Method,
    /// That of a closure whose code is inline. Its stack starts with its arguments and copied
    /// values, and it pushes a `nil` for each temporary of its own.
    Closure,
    /// A `BlockContext`, from before closures. Its stack starts with its arguments, which it pops
    /// into the temporaries of its home.
    BlockContext,
}

/// The number of values in a context: arguments, temporaries and operands. A context that is
/// about to run the instruction has it as its stack pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
// With this alignment, the processor copies it in one move.
#[repr(align(4))]
pub struct Depth {
    pub(super) values: u8,
    pub(super) floor: u8,
    pub(super) scope: Scope,
}

impl Depth {
    /// The number.
    #[inline]
    pub fn get(self) -> u32 {
        self.values.into()
    }

    /// How many of the values are there from the start, and are never popped.
    #[inline]
    pub fn floor(self) -> u32 {
        self.floor.into()
    }

    /// Whose stack it is.
    #[inline]
    pub fn scope(self) -> Scope {
        self.scope
    }
}

impl State for Depth {}

impl StackState for Depth {
    #[inline]
    fn depth(self) -> u32 {
        self.get()
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = if self.scope == Scope::Method { "" } else { " in a block" };
        write!(f, "a depth of {}{place}", self.values)
    }
}
