use common_io::flow::{Code, Exits, Fault, Flow, Join, State, Trail};

use self::Op::*;

#[derive(Clone, Copy, Debug)]
enum Op {
    Push,
    Pop,
    Branch(isize),
    Goto(isize),
    Return,
    /// Takes two addresses.
    Wide,
    Undecodable,
}

/// What the instructions of these tests do to a state.
trait Effects: State + std::fmt::Debug {
    fn pushed(self, address: usize) -> Self;
    fn popped(self) -> Self;
}

impl Effects for u32 {
    fn pushed(self, _: usize) -> Self {
        self + 1
    }

    fn popped(self) -> Self {
        self - 1
    }
}

/// The addresses of the pushes that may have run, as bits.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Pushes(u32);

impl State for Pushes {
    fn join(self, other: Self) -> Join<Self> {
        if other.0 & !self.0 == 0 { Join::Kept } else { Join::Widened(Self(self.0 | other.0)) }
    }
}

impl Effects for Pushes {
    fn pushed(self, address: usize) -> Self {
        Self(self.0 | 1 << address)
    }

    fn popped(self) -> Self {
        self
    }
}

struct Function<'c, S> {
    ops: &'c [Op],
    is_quick: bool,
    faults: Vec<Fault<S>>,
    inspected: Vec<usize>,
}

impl<S: Effects> Code for Function<'_, S> {
    type State = S;
    type Instruction = usize;

    fn decode(&mut self, address: usize) -> Option<(usize, usize)> {
        match self.ops.get(address)? {
            Undecodable => None,
            Wide => Some((address, address + 2)),
            _ => Some((address, address + 1)),
        }
    }

    fn targets(&self, address: usize, mut visit: impl FnMut(Option<usize>)) {
        if let Branch(target) | Goto(target) = self.ops[address] {
            visit(target.try_into().ok());
        }
    }

    fn apply(&mut self, address: usize, state: S) -> Exits<S> {
        match self.ops[address] {
            Push => Exits::next(state.pushed(address)),
            Pop => Exits::next(state.popped()),
            Wide => Exits::next(state),
            Branch(_) => Exits::both(state),
            Goto(_) => Exits::jump(state),
            Return | Undecodable => Exits::NONE,
        }
    }

    fn report(&mut self, fault: Fault<S>) {
        self.faults.push(fault);
    }

    fn inspect(&mut self, address: usize) {
        self.inspected.push(address);
    }

    fn pass(&mut self, mut address: usize, mut state: S, mut trail: Trail<'_, S>) -> (usize, S) {
        while self.is_quick && matches!(self.ops.get(address), Some(Push)) {
            trail.enter(address, state);
            state = state.pushed(address);
            address += 1;
        }
        (address, state)
    }
}

/// Walks with and without the short cut, which must change nothing.
fn walk<'c, S: Effects>(ops: &'c [Op], entries: &[(usize, S)]) -> (Flow<S>, Function<'c, S>) {
    let mut flow = Flow::new();
    let [(quick_states, quick), (states, plain)] = [true, false].map(|is_quick| {
        let mut function = Function { ops, is_quick, faults: vec![], inspected: vec![] };
        flow.walk(&mut function, ops.len(), entries.iter().copied());
        (Vec::from_iter(flow.reached()), function)
    });
    assert_eq!((quick_states, &quick.faults), (states, &plain.faults));
    (flow, plain)
}

fn faults(ops: &[Op]) -> Vec<String> {
    walk(ops, &[(0, 0)]).1.faults.iter().map(ToString::to_string).collect()
}

#[test]
fn states_reach_code_behind_forward_and_backward_jumps() {
    let ops = [Push, Goto(5), Pop, Return, Push, Push, Goto(2)];
    let (flow, function) = walk(&ops, &[(0, 0)]);
    assert_eq!(function.faults, []);
    assert_eq!(function.inspected, [0, 1, 2, 3, 4, 5, 6]);
    assert_eq!(Vec::from_iter(flow.reached()), [(0, 0), (1, 1), (2, 2), (3, 1), (5, 1), (6, 2)]);
    assert!(flow.starts_instruction(4) && !flow.starts_instruction(7));
    assert_eq!((flow.greatest_depth(), flow.end()), (2, 7));
}

#[test]
fn a_disagreement_is_told_once() {
    let ops = [Branch(3), Branch(3), Push, Return];
    assert_eq!(faults(&ops), ["paths meet at 3, one with 1 and one with 0"]);
    assert_eq!(faults(&[Push, Goto(0)]), ["paths meet at 0, one with 0 and one with 1"]);
}

#[test]
fn code_that_runs_into_an_entry_must_agree_with_it() {
    let (_, function) = walk(&[Push, Return], &[(0, 0), (1, 0), (2, 0)]);
    let faults = Vec::from_iter(function.faults.iter().map(Fault::address));
    assert_eq!(faults, [1, 2]);
    assert_eq!(function.faults[1].to_string(), "no instruction starts at the entry 2");
}

#[test]
fn paths_must_not_run_off_the_end() {
    assert_eq!(faults(&[Push]), ["execution runs off the end, at 1"]);
    assert_eq!(faults(&[Push, Undecodable, Return]), ["execution runs off the end, at 1"]);
    assert_eq!(faults(&[Push, Wide]), ["execution runs off the end, at 1"]);
    assert_eq!(faults(&[Goto(2), Goto(3), Goto(1), Push]), ["execution runs off the end, at 4"]);
    assert_eq!(faults(&[Return, Push]), [""; 0]);
}

#[test]
fn jumps_must_lead_to_instructions() {
    assert_eq!(faults(&[Goto(-1)]), ["the jump at 0 leads to before the start of the code"]);
    assert_eq!(faults(&[Goto(1)]), ["the jump at 0 leads to 1, where no instruction starts"]);

    let (flow, function) = walk(&[Branch(2), Wide, Push, Return, Goto(9)], &[(0, 0)]);
    assert!(matches!(
        function.faults[..],
        [
            Fault::Target { address: 0, target: Some(2), is_reached: true, .. },
            Fault::Target { address: 4, target: Some(9), is_reached: false, .. }
        ]
    ));
    assert_eq!(flow.state_at(2), None);
}

#[test]
fn states_widen_until_loops_add_nothing() {
    let ops = [Push, Branch(5), Branch(4), Push, Goto(1), Return];
    let (flow, function) = walk(&ops, &[(0, Pushes(0))]);
    assert_eq!(function.faults, []);
    assert_eq!(flow.state_at(5), Some(Pushes(0b1001)));
    assert_eq!(flow.state_at(0), Some(Pushes(0)));
}
