//! The left side of an assignment: a variable, with any indices and variables after it.

use alloc::vec::Vec;

use common_io::Result;

use super::literal::LiteralReader;
use crate::meaning::NewValue;
use crate::model::Snapshot;

/// One step from a value to one that it holds.
pub(super) enum Step {
    /// A variable of the object, or after `.` of a light-weight object.
    Variable(Vec<u8>),
    /// An element of an array, the value of a key, or a character of a string.
    Index(NewValue),
}

/// A place such as `prices["ale"]`.
pub(super) struct Place<'t> {
    text: &'t [u8],
    /// Each with the length of the text up to its end. The first is a variable.
    steps: Vec<(Step, usize)>,
}

impl<'t> Place<'t> {
    pub(super) fn variable(name: &'t [u8]) -> Self {
        Self { text: name, steps: alloc::vec![(Step::Variable(name.to_vec()), name.len())] }
    }

    pub(super) fn parse(text: &'t [u8], snapshot: &Snapshot<'_>) -> Result<Self> {
        let mut reader = LiteralReader::new(snapshot, text);
        let mut steps = Vec::new();
        while steps.is_empty() || !reader.tokens.is_at_end() {
            let step = if steps.is_empty() || reader.tokens.skip(".") || reader.tokens.skip("->") {
                Step::Variable(reader.tokens.variable()?)
            } else {
                reader.tokens.require("[")?;
                let index = reader.value()?;
                reader.tokens.require("]")?;
                Step::Index(index)
            };
            steps.push((step, text.len() - reader.tokens.rest.len()));
        }
        Ok(Self { text, steps })
    }

    /// Each step, with the text of the place that it leads to.
    pub(super) fn steps(&self) -> impl Iterator<Item = (&Step, &'t [u8])> {
        self.steps.iter().map(|(step, end)| (step, &self.text[..*end]))
    }
}
