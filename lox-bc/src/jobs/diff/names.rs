//! What the parts of a program are called when two are compared.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;

use common_io::{Digest, Quoted};
use hashbrown::HashMap;

use crate::model::{Chunk, Program};
use crate::records::Constant;
use crate::vocabulary::limits::MAX_REPEATED_NAME;
use crate::vocabulary::{ChunkId, StringId, StringOffset};

/// One of the two programs, with names in place of its numbers.
pub(super) struct Named<'p> {
    pub(super) program: &'p Program<'p>,
    /// In the order of the source, which is that of the file turned round.
    pub(super) chunks: Vec<Chunk<'p>>,
    /// The name of each of the `chunks`: `outer.inner`. It goes up one level only, so that deep
    /// nesting does not make it long.
    pub(super) bare_names: Vec<String>,
    /// The same, with `#2` on the second of one name.
    pub(super) names: Vec<String>,
    /// The digest of each string that is too long to hash again and again.
    long_strings: RefCell<HashMap<StringId, u128>>,
}

/// A constant as it can be compared with one of the other program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value<'p> {
    Text(&'p [u8]),
    LongText(u128),
    /// A position among the chunks of the old program.
    OldFunction(usize),
    /// A position among the chunks of the new program, of one that the old lacks.
    NewFunction(usize),
    Other(Constant),
}

impl<'p> Named<'p> {
    pub(super) fn new(program: &'p Program<'p>) -> Self {
        let chunks: Vec<_> = program.chunks().rev().collect();
        let mut parents = HashMap::new();
        for parent in program.chunks().filter(|chunk| chunk.id() != ChunkId::SCRIPT) {
            for constant in &parent.record.constants {
                if let Constant::Function(id) = constant {
                    parents.insert(id, parent);
                }
            }
        }
        let bare_name = |chunk: &Chunk<'_>| match parents.get(&chunk.id()) {
            Some(parent) => format!("{}.{}", parent.title(), chunk.title()),
            None => chunk.title().to_string(),
        };
        let bare_names: Vec<_> = chunks.iter().map(bare_name).collect();
        let mut uses = HashMap::new();
        let unique =
            move |name| match *uses.entry(name).and_modify(|count| *count += 1).or_insert(1) {
                1 => String::clone(name),
                count => format!("{name}#{count}"),
            };
        let names = bare_names.iter().map(unique).collect();
        Self { program, chunks, bare_names, names, long_strings: RefCell::default() }
    }

    /// Where the chunk `id` is among [`chunks`](Self::chunks).
    pub(super) fn position(&self, id: ChunkId) -> Option<usize> {
        Some(self.chunks.len() - 1 - self.program.chunks.position(id)?)
    }

    /// The string at `offset`, for comparing.
    pub(super) fn text(&self, offset: StringOffset) -> Value<'p> {
        let strings = &self.program.strings;
        match strings.at(offset) {
            Some(text) if text.len() <= MAX_REPEATED_NAME => Value::Text(text),
            text => match strings.id_at(offset) {
                Some(id) => Value::LongText(
                    *self
                        .long_strings
                        .borrow_mut()
                        .entry(id)
                        .or_insert_with(|| Digest::of(text).value()),
                ),
                None => Value::Other(Constant::String(offset).resolve(strings)),
            },
        }
    }

    /// A constant for a person to read, with at most `most_bytes` of a string.
    pub(super) fn describe(&self, constant: Constant, most_bytes: usize) -> String {
        match constant {
            Constant::String(id) => {
                let text = self.program.string(id).unwrap_or_default();
                match text.get(..most_bytes).filter(|start| start.len() < text.len()) {
                    Some(start) => format!("{}... ({} bytes)", Quoted(start), text.len()),
                    None => Quoted(text).to_string(),
                }
            }
            Constant::Function(id) => match self.position(id) {
                Some(position) => format!("function {}", self.names[position]),
                None => constant.to_string(),
            },
            _ => constant.to_string(),
        }
    }

    /// The strings that nothing refers to.
    pub(super) fn unused_strings(&self) -> Vec<&'p [u8]> {
        let program = self.program;
        let mut is_used = vec![false; program.strings.offset_limit()];
        let mut mark = |offset: StringOffset| {
            if let Some(is_used) = is_used.get_mut(offset.index()) {
                *is_used = true;
            }
        };
        program.globals.records.iter().for_each(|global| mark(global.name));
        for record in program.chunks.iter() {
            mark(record.name);
            for constant in &record.constants {
                if let Constant::String(offset) = constant {
                    mark(offset);
                }
            }
        }
        let is_unused = |id| program.strings.offset_of(id).is_ok_and(|at| !is_used[at.index()]);
        program.strings().filter(|&(id, _)| is_unused(id)).map(|(_, text)| text).collect()
    }
}
