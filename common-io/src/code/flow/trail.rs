//! What a walk notes about each address.

/// What starts at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    NoInstruction,
    Instruction,
    /// An instruction at which a disagreement has been reported.
    Disputed,
}

/// Where [`Code::pass`](super::Code::pass) notes the instructions that it passes.
#[derive(Debug)]
pub struct Trail<'f, S> {
    pub(super) marks: &'f mut [Mark],
    pub(super) states: &'f mut [Option<S>],
}

impl<S> Trail<'_, S> {
    /// Notes that an instruction starts at `address`, and is reached in `state`.
    #[inline]
    pub fn enter(&mut self, address: usize, state: S) {
        if let (Some(mark), Some(known)) =
            (self.marks.get_mut(address), self.states.get_mut(address))
        {
            *mark = Mark::Instruction;
            *known = Some(state);
        }
    }
}
