//! What is known on arrival at an instruction.

use core::fmt;

use common_io::flow::{StackState, State};

use crate::vocabulary::Address;

/// The state of the running function on arrival at an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub(super) depth: u32,
    pub(super) locals: u16,
    pub(super) function: Address,
    /// Whether there is a caller to return to. The server itself enters the other code.
    pub(super) has_caller: bool,
    /// Whether a `new_frame` has hidden the locals until the next `call_user`.
    pub(super) is_calling: bool,
}

impl Frame {
    pub(super) fn on_entry(function: Address, depth: u32, has_caller: bool) -> Self {
        Self { depth, locals: 0, function, has_caller, is_calling: false }
    }

    /// The number of the function's values on the stack. It starts with its arguments there.
    #[inline]
    pub fn depth(self) -> u32 {
        self.depth
    }

    /// The number of its locals, which is also the slot of the next to be declared.
    #[inline]
    pub fn locals(self) -> u16 {
        self.locals
    }

    /// Where it starts: at 0, an export's stub, a function or the body of a closure.
    #[inline]
    pub fn function(self) -> Address {
        self.function
    }

    /// Whether both belong to one function that was entered in the same way.
    pub(super) fn shares_function(self, other: Self) -> bool {
        (self.function, self.has_caller) == (other.function, other.has_caller)
    }
}

impl State for Frame {}

impl StackState for Frame {
    #[inline]
    fn depth(self) -> u32 {
        self.depth
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = if self.is_calling { " behind a new_frame" } else { "" };
        write!(f, "a depth of {} and {} locals{call}", self.depth, self.locals)
    }
}
