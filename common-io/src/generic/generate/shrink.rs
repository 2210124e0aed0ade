//! A proptest strategy whose failures shrink by the size of the model.
//!
//! A generator turns random bytes into choices, so fewer bytes need not give a smaller model:
//! dropping one shifts every later choice. Many simpler runs of bytes are therefore tried here, and
//! the test is shown only those that make a smaller model.

use alloc::vec::Vec;
use core::fmt::Debug;

use arbitrary::{Arbitrary, Unstructured};
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

/// How many models one failure may generate in its search.
const MOST_TRIES: usize = 100_000;

/// The longest run of bytes that is cut out or zeroed at every place, and not only at multiples.
const LONGEST_SLIDING_RUN: usize = 8;

/// A generator's first choices pick the kind and version of a file, and the smallest need not have
/// the lowest number. So this many bytes are tried with every value.
const LEADING_BYTES: usize = 2;

#[derive(Debug)]
pub(super) struct Models<T> {
    pub(super) most_bytes: usize,
    pub(super) size: fn(&T) -> usize,
}

#[derive(Debug)]
pub(super) struct Search<T> {
    size: fn(&T) -> usize,
    /// The smallest model that is known to fail.
    failing: Candidate<T>,
    /// A smaller one, which the test is trying.
    offered: Option<Candidate<T>>,
    /// What is left of the present round of simplifications, the next one last.
    round: Vec<Simplification>,
    has_round_helped: bool,
    tries: usize,
}

#[derive(Debug)]
struct Candidate<T> {
    bytes: Vec<u8>,
    model: T,
}

#[derive(Clone, Copy, Debug)]
enum Simplification {
    Cut { start: usize, length: usize },
    Zero { start: usize, length: usize },
    Set { place: usize, value: u8 },
}

impl<T: for<'a> Arbitrary<'a>> Candidate<T> {
    fn of(bytes: Vec<u8>) -> Option<Self> {
        let mut source = Unstructured::new(&bytes);
        let model = T::arbitrary(&mut source).ok()?;
        Some(Self { bytes, model })
    }
}

impl<T: for<'a> Arbitrary<'a> + Clone + Debug> Strategy for Models<T> {
    type Tree = Search<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let bytes = proptest::collection::vec(proptest::num::u8::ANY, 0..=self.most_bytes);
        loop {
            if let Some(failing) = Candidate::of(bytes.new_tree(runner)?.current()) {
                let size = self.size;
                let round = Vec::new();
                return Ok(Search {
                    size,
                    failing,
                    offered: None,
                    round,
                    has_round_helped: true,
                    tries: 0,
                });
            }
            runner.reject_local("the generator refused")?;
        }
    }
}

impl<T: for<'a> Arbitrary<'a> + Clone + Debug> ValueTree for Search<T> {
    type Value = T;

    fn current(&self) -> T {
        self.offered.as_ref().unwrap_or(&self.failing).model.clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(offered) = self.offered.take() {
            self.failing = offered;
            self.has_round_helped = true;
        }
        self.offer()
    }

    fn complicate(&mut self) -> bool {
        self.offered.take().is_some() && self.offer()
    }
}

impl<T: for<'a> Arbitrary<'a>> Search<T> {
    fn offer(&mut self) -> bool {
        let size_to_beat = (self.size)(&self.failing.model);
        while self.tries < MOST_TRIES
            && let Some(simplification) = self.next_simplification()
        {
            let Some(bytes) = simplification.applied_to(&self.failing.bytes) else { continue };
            self.tries += 1;
            self.offered = Candidate::of(bytes).filter(|it| (self.size)(&it.model) < size_to_beat);
            if self.offered.is_some() {
                return true;
            }
        }
        false
    }

    fn next_simplification(&mut self) -> Option<Simplification> {
        if self.round.is_empty() && core::mem::take(&mut self.has_round_helped) {
            self.round = Simplification::all(self.failing.bytes.len());
        }
        self.round.pop()
    }
}

impl Simplification {
    /// All simplifications of `count` bytes, with those that remove the most last.
    fn all(count: usize) -> Vec<Self> {
        let values = |place| [2, 1].map(|value| Self::Set { place, value });
        let any_value = |place| (0..=u8::MAX).map(move |value| Self::Set { place, value });
        let mut all = Vec::from_iter((0..LEADING_BYTES).flat_map(any_value));
        all.extend((0..count).rev().flat_map(values));
        let lengths = (0..=count.next_power_of_two().ilog2()).map(|power| 1 << power);
        for length in lengths {
            let step = if length <= LONGEST_SLIDING_RUN { 1 } else { length };
            for start in (0..count).step_by(step).rev() {
                all.extend([Self::Zero { start, length }, Self::Cut { start, length }]);
            }
        }
        all
    }

    /// `None` if that would change nothing.
    fn applied_to(self, original: &[u8]) -> Option<Vec<u8>> {
        let mut bytes = original.to_vec();
        let run =
            |start: usize, length| start.min(original.len())..original.len().min(start + length);
        match self {
            Self::Cut { start, length } => drop(bytes.drain(run(start, length))),
            Self::Zero { start, length } => bytes[run(start, length)].fill(0),
            Self::Set { place, value } => {
                // A generator reads missing bytes as 0.
                bytes.resize(bytes.len().max(place + 1), 0);
                bytes[place] = value;
            }
        }
        (bytes != original).then_some(bytes)
    }
}
