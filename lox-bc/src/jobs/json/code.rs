//! Serializing code, as a list of instructions with labels and lines between them.

use alloc::vec::Vec;
use core::convert::Infallible;

use common_io::JumpLabels;
use common_io::parse::to_usize;
use common_io::serde_support::labels::Target;
use serde::{Serialize, Serializer};

use crate::model::Chunk;
use crate::vocabulary::{Distance, Instruction, Line};

/// An element of the list, other than a label.
enum Entry {
    /// Sets the line from the next instruction on.
    Line(Line),
    Instruction(Instruction<Target<Distance>>),
}

/// Serializes the code of a chunk.
pub(super) struct CodeItems<'p> {
    chunk: Chunk<'p>,
    labels: JumpLabels,
    has_line_marks: bool,
}

impl<'p> CodeItems<'p> {
    pub(super) fn new(chunk: Chunk<'p>) -> Self {
        let mut starts = Vec::new();
        let mut destinations = Vec::new();
        for (offset, instruction) in chunk.instructions() {
            starts.push(offset);
            destinations.extend(instruction.destination(offset));
        }
        let is_start = |offset: &usize| starts.binary_search(offset).is_ok();
        let mut line_offsets = chunk.lines().map(|entry| to_usize(entry.offset));
        let has_line_marks = chunk.record.lines.as_ref().is_some_and(|table| {
            table.reserved.is_zero()
                && !table.entries.is_empty()
                && line_offsets.clone().is_sorted()
                && line_offsets.all(|offset| is_start(&offset))
        });
        Self { chunk, labels: destinations.into_iter().filter(is_start).collect(), has_line_marks }
    }

    /// Whether the items say all there is to say about the line table.
    pub(super) fn has_line_marks(&self) -> bool {
        self.has_line_marks
    }

    /// Each instruction behind its lines, all with its offset.
    fn entries(&self) -> impl Iterator<Item = (usize, Entry)> {
        let mut lines = self.chunk.lines().take_while(|_| self.has_line_marks).peekable();
        let mut code = self.chunk.instructions().peekable();
        core::iter::from_fn(move || {
            let &(offset, _) = code.peek()?;
            if let Some(entry) = lines.next_if(|entry| to_usize(entry.offset) == offset) {
                return Some((offset, Entry::Line(entry.line)));
            }
            let (_, instruction) = code.next()?;
            let destination = instruction.destination(offset);
            let Ok(instruction) = instruction.try_map_target(|distance| {
                Ok::<_, Infallible>(self.labels.target(destination, distance))
            });
            Some((offset, Entry::Instruction(instruction)))
        })
    }
}

impl Serialize for CodeItems<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.labels.items(self.entries()))
    }
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Line(line) => serializer.collect_map([("line", line)]),
            Self::Instruction(instruction) => instruction.serialize(serializer),
        }
    }
}
