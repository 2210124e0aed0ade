//! Code as a list of instructions with labels and lines between them, so that a person can insert
//! one without counting bytes.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::convert::Infallible;

use common_io::parse::to_usize;
use common_io::{Assembly, Error, JumpLabels, Label, Quoted, Result, error, fit};
use hashbrown::HashMap;
use serde::ser::SerializeSeq;
use serde::{Deserialize, Serialize, Serializer};

use super::item::Item;
use super::scalars::Target;
use crate::code::{Destination, assemble, lay_out};
use crate::{Chunk, Instruction, Line, LineEntry};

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

    fn label(&self, offset: usize) -> Option<String> {
        self.labels.number(offset).map(|number| format!("L{number}"))
    }
}

impl Serialize for CodeItems<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut items = serializer.serialize_seq(None)?;
        let mut lines = self.chunk.lines().take_while(|_| self.has_line_marks).peekable();
        for (offset, instruction) in self.chunk.instructions() {
            if let Some(name) = self.label(offset) {
                items.serialize_element(&Item::Label(name))?;
            }
            while let Some(entry) = lines.next_if(|entry| to_usize(entry.offset) == offset) {
                items.serialize_element(&Item::Line(entry.line))?;
            }
            let label = instruction.destination(offset).and_then(|offset| self.label(offset));
            let Ok(instruction) = instruction.try_map_target(|distance| {
                Ok::<_, Infallible>(label.map_or(Target::Distance(distance), Target::Label))
            });
            items.serialize_element(&Item::Instruction(instruction))?;
        }
        items.end()
    }
}

/// Deserializes the code of a chunk.
#[derive(Deserialize)]
#[serde(try_from = "Vec<Item>")]
pub(super) struct AssembledCode {
    pub(super) instructions: Box<[Instruction]>,
    pub(super) lines: Vec<LineEntry>,
}

impl TryFrom<Vec<Item>> for AssembledCode {
    type Error = Error;

    fn try_from(items: Vec<Item>) -> Result<Self> {
        let mut code = Assembly::new();
        let labels = define_labels(&items, &mut code)?;
        let find = |name: &str| {
            let missing = || error!(NotFound, "there is no label {}", Quoted(name.as_bytes()));
            labels.get(name).copied().ok_or_else(missing)
        };
        let mut line_marks = Vec::new();
        for item in &items {
            match item {
                Item::Label(name) => code.place(find(name)?)?,
                Item::Line(line) => {
                    let mark = code.new_label();
                    code.place(mark)?;
                    line_marks.push((mark, *line));
                }
                Item::Instruction(instruction) => {
                    code.push(instruction.clone().try_map_target(|target| match target {
                        Target::Label(name) => find(&name).map(Destination::Label),
                        Target::Distance(distance) => Ok(Destination::Distance(distance)),
                    })?);
                }
            }
        }
        let addresses = lay_out(&code);
        let entry =
            |(mark, line)| Ok(LineEntry { offset: fit("line", addresses.of(mark)?)?, line });
        let lines = line_marks.into_iter().map(entry).collect::<Result<_>>()?;
        Ok(Self { instructions: assemble(&code, &addresses)?, lines })
    }
}

fn define_labels<'i>(
    items: &'i [Item],
    code: &mut Assembly<Instruction<Destination>, Line>,
) -> Result<HashMap<&'i str, Label>> {
    let mut labels = HashMap::new();
    for item in items {
        if let Item::Label(name) = item
            && labels.insert(name.as_str(), code.new_label()).is_some()
        {
            return Err(error!(InvalidModel, "the label {} stands twice", Quoted(name.as_bytes())));
        }
    }
    Ok(labels)
}
