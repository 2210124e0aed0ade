//! The paths through a routine, and how many code sections lie around each instruction.

use alloc::vec::Vec;
use core::fmt;

use common_io::flow::{self, Exits, Fault, Flow, State};
use common_io::{JumpLabels, Result, error};

use crate::records::{Code, Operand};
use crate::vocabulary::Opcode;

/// How many code sections lie around an instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SectionDepth(u16);

impl SectionDepth {
    /// The number of sections; 0 in the routine itself.
    pub fn get(self) -> u16 {
        self.0
    }
}

impl State for SectionDepth {}

impl fmt::Display for SectionDepth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} code sections around it", self.0)
    }
}

impl Code {
    /// Follows every path from the first instruction, and into each code section.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../../samples/hello-2014.dac");
    /// let program = dao_bc::Program::parse(bytes)?;
    /// let code = program.code(dao_bc::BlockId::MAIN).unwrap();
    /// let flow = code.flow()?;
    /// assert_eq!(flow.reached().count(), code.len());
    /// assert_eq!(flow.state_at(0).map(|depth| depth.get()), Some(0));
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if a path leaves the code, or jumps into or out of a section.
    pub fn flow(&self) -> Result<Flow<SectionDepth>> {
        let (flow, faults) = self.walk(|position, depth| self.exits(position, depth));
        faults.first().map_or(Ok(flow), |fault| Err(error!(Malformed, "{fault}")))
    }

    /// Follows every path from the first instruction. Given a position and the state there, `exits`
    /// tells the states at the next instruction and at the target.
    pub(crate) fn walk<S: State + Default>(
        &self,
        exits: impl Fn(usize, S) -> [Option<S>; 2],
    ) -> (Flow<S>, Vec<Fault<S>>) {
        let mut walker = Walker { code: self, exits, faults: Vec::new() };
        let mut flow = Flow::new();
        flow.walk(&mut walker, self.len(), [(0, S::default())]);
        (flow, walker.faults)
    }

    /// Where the instruction at `position` can jump to.
    pub(crate) fn target(&self, position: usize) -> Option<usize> {
        let Operand::Target(target) = self.get(position)?.b else { return None };
        Some(target.into())
    }

    /// A label for each instruction that a jump leads to.
    pub(crate) fn labels(&self) -> JumpLabels {
        let targets = (0..self.len()).filter_map(|position| self.target(position));
        targets.filter(|&target| target < self.len()).collect()
    }

    /// The depths at which control goes from `position` to the next instruction and to its target.
    pub(crate) fn exits(&self, position: usize, depth: SectionDepth) -> [Option<SectionDepth>; 2] {
        let here = Some(depth);
        match self.get(position).map(|instruction| instruction.opcode) {
            None | Some(Opcode::RETURN) => [None, None],
            // The routine that was called enters the section.
            _ if self.opens_section(position) => {
                [Some(SectionDepth(depth.0.saturating_add(1))), here]
            }
            _ if self.passes_section_on(position) => [None, None],
            Some(Opcode::GOTO) => [None, here],
            Some(Opcode::SWITCH | Opcode::CASE) => {
                [here.filter(|_| self.has_at(position + 1, Opcode::CASE)), here]
            }
            Some(_) => [here, here],
        }
    }
}

struct Walker<'c, S, F> {
    code: &'c Code,
    exits: F,
    faults: Vec<Fault<S>>,
}

impl<S: State, F: Fn(usize, S) -> [Option<S>; 2]> flow::Code for Walker<'_, S, F> {
    type State = S;
    type Instruction = usize;

    fn decode(&mut self, position: usize) -> Option<(usize, usize)> {
        self.code.get(position).map(|_| (position, position + 1))
    }

    fn targets(&self, position: usize, visit: impl FnMut(Option<usize>)) {
        self.code.target(position).into_iter().map(Some).for_each(visit);
    }

    fn apply(&mut self, position: usize, state: S) -> Exits<S> {
        let [next, jump] = (self.exits)(position, state);
        Exits::new(next, jump)
    }

    fn report(&mut self, fault: Fault<S>) {
        self.faults.push(fault);
    }
}
