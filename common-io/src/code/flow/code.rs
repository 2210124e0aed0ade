//! What a format says about its instructions.

use super::{Fault, Trail};

/// What is known on arrival at an instruction. Keep it small: there is one for each address.
pub trait State: Copy + PartialEq {
    /// What holds where a path in state `other` meets those in this one. By default, paths must
    /// agree.
    ///
    /// Each [widening](Join::Widened) has the code behind it followed again, so a state must be
    /// able to widen only a few times.
    #[inline]
    fn join(self, other: Self) -> Join<Self> {
        if self == other { Join::Kept } else { Join::Conflict }
    }
}

/// A [`State`] that counts the values on a stack.
pub trait StackState: State {
    /// How many there are.
    fn depth(self) -> u32;
}

/// No state, for asking only what can run.
impl State for () {}

/// A bare depth.
impl State for u32 {}

impl StackState for u32 {
    fn depth(self) -> u32 {
        self
    }
}

/// The outcome of [`State::join`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Join<S> {
    /// The state that was known covers the new path too.
    Kept,
    /// This other state covers both.
    Widened(S),
    /// Sound code never lets the two meet.
    Conflict,
}

/// The states in which control leaves an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exits<S> {
    pub(super) next: Option<S>,
    pub(super) jump: Option<S>,
}

impl<S: Copy> Exits<S> {
    /// Control goes nowhere: the instruction returns, or is at fault.
    pub const NONE: Self = Self { next: None, jump: None };

    /// Control goes to the next instruction only.
    pub fn next(state: S) -> Self {
        Self::new(Some(state), None)
    }

    /// Control goes to the [targets](Code::targets) only.
    pub fn jump(state: S) -> Self {
        Self::new(None, Some(state))
    }

    /// Control goes to the next instruction or to a target, in the same state.
    pub fn both(state: S) -> Self {
        Self::new(Some(state), Some(state))
    }

    /// Control goes each way that has a state.
    pub fn new(next: Option<S>, jump: Option<S>) -> Self {
        Self { next, jump }
    }
}

/// A piece of code that a [`Flow`](super::Flow) can walk. Addresses count from 0, in bytes or in
/// instructions.
pub trait Code {
    /// What is carried along the paths.
    type State: State;
    /// An instruction, with its address if the other methods need that.
    type Instruction: Copy;

    /// The instruction at `address`, and the address behind it. `None` ends the code: it is over,
    /// or does not decode. This is asked of each instruction in order, and of some again later.
    fn decode(&mut self, address: usize) -> Option<(Self::Instruction, usize)>;

    /// Shows `visit` each address that the instruction can jump to, or `None` for one that lies
    /// before the start of the code.
    fn targets(&self, instruction: Self::Instruction, visit: impl FnMut(Option<usize>));

    /// What an instruction that is reached makes of `state`. It is asked once, and again whenever
    /// its state [widens](Join::Widened).
    fn apply(&mut self, instruction: Self::Instruction, state: Self::State) -> Exits<Self::State>;

    /// Is told of each fault in the flow.
    fn report(&mut self, fault: Fault<Self::State>);

    /// Is shown each instruction once and in order, reached or not, but for those that
    /// [`pass`](Self::pass) has passed. This is the place to check operands.
    #[inline]
    fn inspect(&mut self, _instruction: Self::Instruction) {}

    /// A short cut for speed: passes any number of instructions from `address` on that neither
    /// jump nor are at fault, and [enters](Trail::enter) each. Gives the address and state of the
    /// first that it leaves.
    #[inline]
    fn pass(
        &mut self,
        address: usize,
        state: Self::State,
        _trail: Trail<'_, Self::State>,
    ) -> (usize, Self::State) {
        (address, state)
    }
}
