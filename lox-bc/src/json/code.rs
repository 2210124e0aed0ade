//! Code as a list of instructions with labels and lines between them.

use alloc::vec::Vec;
use core::convert::Infallible;
use core::fmt;

use common_io::parse::to_usize;
use common_io::serde_support::labels::{self, Item, Peeked, Target};
use common_io::{Error, JumpLabels, Result, fit};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, IgnoredAny, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::packed::PackedCode;
use crate::code::{Destination, Distance, assemble, lay_out};
use crate::{Chunk, Instruction, Line, LineEntry};

const LINE: &str = "line";

/// Reads and writes like an [`Instruction`] that had one more variant.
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
        let (mut starts, mut destinations) = (Vec::new(), Vec::new());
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

/// Deserializes the code of a chunk.
#[derive(Deserialize)]
#[serde(try_from = "Vec<Item<Entry>>")]
pub(super) struct AssembledCode {
    pub(super) code: PackedCode,
    pub(super) lines: Vec<LineEntry>,
}

impl TryFrom<Vec<Item<Entry>>> for AssembledCode {
    type Error = Error;

    fn try_from(items: Vec<Item<Entry>>) -> Result<Self> {
        let mut line_marks = Vec::new();
        let (code, _) = labels::assemble(items, |entry, labels, code| {
            match entry {
                Entry::Line(line) => {
                    let mark = code.new_label();
                    code.place(mark)?;
                    line_marks.push((mark, line));
                }
                Entry::Instruction(instruction) => {
                    code.push(instruction.try_map_target(|target| match target {
                        Target::Label(name) => labels.get(&name).map(Destination::Label),
                        Target::Stored(distance) => Ok(Destination::Distance(distance)),
                    })?);
                }
            }
            Ok(())
        })?;
        let addresses = lay_out(&code);
        let entry =
            |(mark, line)| Ok(LineEntry { offset: fit("line", addresses.of(mark)?)?, line });
        let lines = line_marks.into_iter().map(entry).collect::<Result<_>>()?;
        let instructions = assemble(&code, &addresses)?;
        Ok(Self { code: PackedCode::new(instructions.into_vec()), lines })
    }
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Line(line) => serializer.collect_map([(LINE, line)]),
            Self::Instruction(instruction) => instruction.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EntryVisitor)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = Entry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one instruction, label or line")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Entry, E> {
        Instruction::deserialize(name.into_deserializer()).map(Entry::Instruction)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Entry, A::Error> {
        let mut map = Peeked::new(map)?;
        if map.first_key() == Some(LINE) {
            map.next_key::<IgnoredAny>()?;
            return map.next_value().map(Entry::Line);
        }
        Instruction::deserialize(MapAccessDeserializer::new(map)).map(Entry::Instruction)
    }
}
