//! What instructions do to the stack of their frame.

use core::fmt;
use core::num::NonZeroU32;

use common_io::flow::{Code, Exits, Fault, Flow, StackState, State};
use common_io::{Result, error};

use crate::model::Chunk;
use crate::model::program::chunk::Decoder;
use crate::records::instruction::RawInstruction;
use crate::vocabulary::instruction::Control;

/// The number of values in a frame. That includes slot 0, which holds the function or `this` and
/// is never popped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Depth(NonZeroU32);

impl Depth {
    /// The number.
    #[inline]
    pub fn get(self) -> u32 {
        self.0.get()
    }

    pub(crate) fn on_entry(arity: u8) -> Self {
        Self(NonZeroU32::MIN.saturating_add(arity.into()))
    }

    /// `None` if that would pop slot 0.
    #[inline]
    pub(crate) fn changed(self, pops: u32, pushes: u8) -> Option<Self> {
        let left = self.get().checked_sub(pops).filter(|&left| left > 0)?;
        NonZeroU32::new(left.wrapping_add(pushes.into())).map(Self)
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
        write!(f, "a depth of {}", self.0)
    }
}

impl RawInstruction<'_> {
    /// Shows `visit` where the instruction jumps to, if it is a jump.
    #[inline]
    pub(crate) fn targets(self, mut visit: impl FnMut(Option<usize>)) {
        if matches!(self.shape.control, Control::Branch | Control::Jump) {
            visit(self.destination());
        }
    }

    /// Where control goes with the `state` that the instruction leaves.
    #[inline]
    pub(crate) fn exits<S: Copy>(self, state: S) -> Exits<S> {
        let control = self.shape.control;
        Exits::new(
            matches!(control, Control::Next | Control::Branch).then_some(state),
            matches!(control, Control::Jump | Control::Branch).then_some(state),
        )
    }
}

impl Chunk<'_> {
    /// The depth of the stack at each instruction, and the greatest.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../../samples/twice.loxc");
    /// let program = lox_bc::parse(bytes)?;
    /// let flow = program.find_chunk("twice").expect("the sample defines it").flow()?;
    /// assert_eq!(flow.state_at(0).map(|depth| depth.get()), Some(2));
    /// assert_eq!(flow.greatest_depth(), 4);
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if a path leaves the code, empties the stack, or meets another at a different depth.
    pub fn flow(self) -> Result<Flow<Depth>> {
        let code = self.code_bytes()?;
        let mut stack = Stack { decoder: self.decoder(&code), outcome: Ok(()) };
        let mut flow = Flow::new();
        flow.walk(&mut stack, code.len(), [(0, Depth::on_entry(self.arity()))]);
        stack.outcome.map(|()| flow)
    }
}

/// Follows the depth, and keeps the first fault.
struct Stack<'c> {
    decoder: Decoder<'c>,
    outcome: Result<()>,
}

impl Stack<'_> {
    fn fail(&mut self, offset: usize, cause: impl fmt::Display) {
        if self.outcome.is_ok() {
            self.outcome = Err(error!(Malformed, "{cause}").in_item("code", offset));
        }
    }
}

impl<'c> Code for Stack<'c> {
    type State = Depth;
    type Instruction = RawInstruction<'c>;

    fn decode(&mut self, offset: usize) -> Option<(RawInstruction<'c>, usize)> {
        self.decoder.at(offset).map(|raw| (raw, raw.end()))
    }

    fn targets(&self, raw: RawInstruction<'c>, visit: impl FnMut(Option<usize>)) {
        raw.targets(visit);
    }

    fn apply(&mut self, raw: RawInstruction<'c>, depth: Depth) -> Exits<Depth> {
        let Some(depth) = depth.changed(raw.pops(), raw.shape.pushes) else {
            self.fail(raw.offset, "the stack runs empty");
            return Exits::NONE;
        };
        raw.exits(depth)
    }

    fn report(&mut self, fault: Fault<Depth>) {
        self.fail(fault.address(), fault);
    }
}
