//! The walk itself.
//!
//! One sweep in order of address finds the instructions, and their states wherever a path is known
//! by then. The jumps are settled afterwards. Only code that nothing but a backward jump reaches,
//! or whose state widens, is decoded a second time.

use super::trail::{Mark, Trail};
use super::{Code, Fault, Flow, Join, State};

#[derive(Clone, Copy, Debug)]
pub(super) struct Jump<S> {
    /// `None` for an entry.
    from: Option<usize>,
    target: Option<usize>,
    /// `None` if no path is known to take it.
    state: Option<S>,
}

impl<S: State> Flow<S> {
    /// Follows all paths through `code` from its `entries`, each an address with a state, and
    /// forgets any earlier walk. All instructions lie below the address `length`.
    pub fn walk<C: Code<State = S>>(
        &mut self,
        code: &mut C,
        length: usize,
        entries: impl IntoIterator<Item = (usize, S)>,
    ) {
        self.marks.clear();
        self.marks.resize(length, Mark::NoInstruction);
        self.states.clear();
        self.states.resize(length, None);
        self.jumps.clear();
        for (address, state) in entries {
            self.announce(0, Jump { from: None, target: Some(address), state: Some(state) });
        }

        let mut runs_off = self.sweep(code);
        let mut is_astray = false;
        let swept = self.jumps.len();
        for index in 0..swept {
            let jump = self.jumps[index];
            match jump.target.filter(|&target| self.starts_instruction(target)) {
                Some(target) => runs_off |= self.follow(code, target, jump.state),
                None => is_astray = true,
            }
            while self.jumps.len() > swept
                && let Some(Jump { target, state, .. }) = self.jumps.pop()
            {
                if let Some(target) = target.filter(|&target| self.starts_instruction(target)) {
                    runs_off |= self.follow(code, target, state);
                }
            }
        }
        if runs_off {
            code.report(Fault::RunsOff { address: self.end });
        }
        if is_astray {
            self.report_stray_jumps(code);
        }
    }

    /// Notes a jump, and leaves its state at the target for the sweep, which stands at `ahead`.
    #[inline]
    fn announce(&mut self, ahead: usize, jump: Jump<S>) {
        if let Some(target) = jump.target.filter(|&target| target >= ahead)
            && let Some(unknown @ None) = self.states.get_mut(target)
        {
            *unknown = jump.state;
        }
        self.jumps.push(jump);
    }

    /// Decodes all instructions in order. Returns whether a path runs off the end.
    #[inline]
    fn sweep<C: Code<State = S>>(&mut self, code: &mut C) -> bool {
        let mut address = 0;
        let mut carried = None;
        loop {
            let mut state = carried.or_else(|| self.state_at(address));
            if let Some(known) = state {
                let trail = Trail { marks: &mut self.marks, states: &mut self.states };
                let (left, known) = code.pass(address, known, trail);
                if left != address {
                    address = left;
                    state = Some(known);
                    carried = state;
                }
            }
            let Some((instruction, next)) = code
                .decode(address)
                .filter(|&(_, next)| address < next && next <= self.marks.len())
            else {
                self.end = address;
                return carried.is_some();
            };
            self.marks[address] = Mark::Instruction;
            self.states[address] = state;
            code.inspect(instruction);
            let exits = state.map(|state| code.apply(instruction, state));
            let state = exits.and_then(|exits| exits.jump);
            code.targets(instruction, |target| {
                self.announce(next, Jump { from: Some(address), target, state });
            });
            carried = exits.and_then(|exits| exits.next);
            address = next;
        }
    }

    /// Follows a path for as long as it changes the states that are known. Returns whether it runs off the end.
    #[inline]
    fn follow<C: Code<State = S>>(
        &mut self,
        code: &mut C,
        mut address: usize,
        mut carried: Option<S>,
    ) -> bool {
        while let Some(arriving) = carried {
            if !self.starts_instruction(address) {
                return true;
            }
            let Some(state) = self.arrive(code, address, arriving) else { break };
            let Some((instruction, next)) = code.decode(address) else { break };
            let exits = code.apply(instruction, state);
            if exits.jump.is_some() {
                code.targets(instruction, |target| {
                    self.jumps.push(Jump { from: Some(address), target, state: exits.jump });
                });
            }
            carried = exits.next;
            address = next;
        }
        false
    }

    /// Joins a path with those known at `address`. Gives the new state there, if there is one.
    #[inline]
    fn arrive<C: Code<State = S>>(&mut self, code: &mut C, address: usize, other: S) -> Option<S> {
        let state = match self.states[address].map(|kept| (kept, kept.join(other))) {
            None => other,
            Some((_, Join::Widened(state))) => state,
            Some((_, Join::Kept)) => return None,
            Some((kept, Join::Conflict)) => {
                if core::mem::replace(&mut self.marks[address], Mark::Disputed) != Mark::Disputed {
                    code.report(Fault::Disagreement { address, kept, other });
                }
                return None;
            }
        };
        self.states[address] = Some(state);
        Some(state)
    }

    /// Reports the jumps that lead to no instruction. That waits for the end of the walk, since a
    /// fault says whether its jump is reached.
    #[cold]
    fn report_stray_jumps<C: Code<State = S>>(&mut self, code: &mut C) {
        for &Jump { from, target, .. } in &self.jumps {
            if target.is_some_and(|target| self.starts_instruction(target)) {
                continue;
            }
            if let Some(announced) = target.and_then(|target| self.states.get_mut(target)) {
                *announced = None;
            }
            code.report(match from {
                Some(address) => {
                    Fault::Target { address, target, is_reached: self.state_at(address).is_some() }
                }
                None => Fault::Entry { address: target.unwrap_or_default() },
            });
        }
    }
}
