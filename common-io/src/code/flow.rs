//! Following every path through a piece of code.
//!
//! A format implements [`Code`]: how to decode an instruction, where it can jump, and what it does
//! to a small [`State`], such as the depth of the stack. [`Flow::walk`] carries the state from the
//! entries to every instruction that can run, and tells of each [`Fault`]. The flow then knows the
//! state at each address.
//!
//! ```
//! use common_io::flow::{Code, Exits, Fault, Flow};
//!
//! #[derive(Clone, Copy)]
//! enum Op { Push, PopAndBranch(usize), Return }
//! struct Function(Vec<Op>, Vec<String>);
//!
//! impl Code for Function {
//!     type State = u32;
//!     type Instruction = Op;
//!
//!     fn decode(&mut self, address: usize) -> Option<(Op, usize)> {
//!         Some((*self.0.get(address)?, address + 1))
//!     }
//!     fn targets(&self, op: Op, mut visit: impl FnMut(Option<usize>)) {
//!         if let Op::PopAndBranch(target) = op { visit(Some(target)) }
//!     }
//!     fn apply(&mut self, op: Op, depth: u32) -> Exits<u32> {
//!         match op {
//!             Op::Push => Exits::next(depth + 1),
//!             Op::PopAndBranch(_) => depth.checked_sub(1).map_or(Exits::NONE, Exits::both),
//!             Op::Return => Exits::NONE,
//!         }
//!     }
//!     fn report(&mut self, fault: Fault<u32>) {
//!         self.1.push(fault.to_string());
//!     }
//! }
//!
//! let mut function = Function(vec![Op::Push, Op::PopAndBranch(3), Op::Push, Op::Return], vec![]);
//! let mut flow = Flow::new();
//! flow.walk(&mut function, 4, [(0, 0)]);
//! assert_eq!(function.1, ["paths meet at 3, one with 1 and one with 0"]);
//! assert_eq!((flow.state_at(2), flow.greatest_depth()), (Some(0), 1));
//! ```

mod code;
mod fault;
mod trail;
mod walk;

use alloc::vec::Vec;

pub use self::code::{Code, Exits, Join, StackState, State};
pub use self::fault::Fault;
use self::trail::Mark;
pub use self::trail::Trail;
use self::walk::Jump;

/// The state on arrival at each instruction of a piece of code.
///
/// It takes one byte and an `Option<S>` for each address, and one flow can [`walk`](Self::walk)
/// many pieces in turn without allocating again.
#[derive(Clone, Debug)]
pub struct Flow<S> {
    marks: Vec<Mark>,
    states: Vec<Option<S>>,
    /// The jumps whose states have yet to meet those at their targets.
    jumps: Vec<Jump<S>>,
    end: usize,
}

impl<S: State> Flow<S> {
    /// The flow of no code.
    pub fn new() -> Self {
        Self { marks: Vec::new(), states: Vec::new(), jumps: Vec::new(), end: 0 }
    }

    /// The address at which decoding stopped.
    pub fn end(&self) -> usize {
        self.end
    }

    /// Whether an instruction starts at `address`, be it reached or not.
    #[inline]
    pub fn starts_instruction(&self, address: usize) -> bool {
        self.marks.get(address).is_some_and(|&mark| mark != Mark::NoInstruction)
    }

    /// The state on arrival at `address`, if an instruction starts there and a path leads to it.
    /// Where paths disagree, it is that of one of them.
    #[inline]
    pub fn state_at(&self, address: usize) -> Option<S> {
        self.states.get(address).copied().flatten()
    }

    /// The address of each instruction that can run, in order, with the state on arrival.
    pub fn reached(&self) -> impl Iterator<Item = (usize, S)> + Clone {
        self.states.iter().enumerate().filter_map(|(address, &state)| Some((address, state?)))
    }
}

impl<S: StackState> Flow<S> {
    /// The most values that the stack holds at any instruction.
    pub fn greatest_depth(&self) -> u32 {
        self.states.iter().take(self.end).map(|state| state.map_or(0, S::depth)).max().unwrap_or(0)
    }
}

impl<S: State> Default for Flow<S> {
    fn default() -> Self {
        Self::new()
    }
}
