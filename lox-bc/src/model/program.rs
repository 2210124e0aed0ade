//! The model of a whole file, and the ways to read it.

pub(crate) mod chunk;
mod global;

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Bytes, Padding, Text, ValueIndex};

pub use self::chunk::Chunk;
pub use self::global::Global;
use crate::records::chunk::ChunkRecord;
use crate::records::chunk_list::ChunkList;
use crate::records::globals::Globals;
use crate::records::strings::Strings;
use crate::vocabulary::{ChunkId, GlobalId, Instruction, Revision, StringId, StringOffset};

/// A compiled Lox program. It borrows its file for `'a`; an edit copies only what it touches.
#[derive(Clone)]
pub struct Program<'a> {
    pub(crate) revision: Revision,
    pub(crate) reserved: Padding<3>,
    /// Bytes between the header and the chunks.
    pub(crate) gap: Bytes<'a>,
    pub(crate) chunks: ChunkList<'a>,
    pub(crate) globals: Globals<'a>,
    pub(crate) strings: Strings<'a>,
    /// Bytes after the length that the header states.
    pub(crate) trailing: Bytes<'a>,
    pub(crate) hints: EditHints,
}

/// What edits have found out, so that the next need not search again.
#[derive(Clone, Debug, Default)]
pub(crate) struct EditHints {
    /// For the chunks in which a constant has been looked for.
    pub(crate) constants: BTreeMap<ChunkId, ValueIndex>,
    pub(crate) is_all_code_decoded: bool,
}

impl<'a> Program<'a> {
    /// A program that does nothing: what the compiler makes of an empty source.
    pub fn new(revision: Revision) -> Self {
        let (strings, name) = Strings::with_empty_string();
        let script = ChunkRecord::new(ChunkId::SCRIPT, name, 0, 0);
        Self::of_sections(revision, ChunkList::of_script(script), Globals::default(), strings)
    }

    pub(crate) fn of_sections(
        revision: Revision,
        chunks: ChunkList<'a>,
        globals: Globals<'a>,
        strings: Strings<'a>,
    ) -> Self {
        Self {
            revision,
            reserved: Padding::ZERO,
            gap: Bytes::default(),
            chunks,
            globals,
            strings,
            trailing: Bytes::default(),
            hints: EditHints::default(),
        }
    }

    /// The revision of the format that the program is written in.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// All chunks in file order: functions ahead of those that define them, and the script last.
    pub fn chunks(&self) -> impl DoubleEndedIterator<Item = Chunk<'_>> + ExactSizeIterator + Clone {
        self.chunks.iter().map(|record| Chunk { program: self, record })
    }

    /// The chunk `id`.
    #[inline]
    pub fn chunk(&self, id: ChunkId) -> Option<Chunk<'_>> {
        Some(Chunk { program: self, record: self.chunks.get(id)? })
    }

    /// The top level of the program. Only a broken file has none.
    pub fn script(&self) -> Option<Chunk<'_>> {
        self.chunk(ChunkId::SCRIPT)
    }

    /// The function or method called `name`. Of several, the first in the source.
    pub fn find_chunk(&self, name: impl AsRef<[u8]>) -> Option<Chunk<'_>> {
        let is_wanted = self.name_test(name.as_ref());
        self.chunks().rev().find(|chunk| is_wanted(chunk.record.name))
    }

    /// All globals, in order.
    pub fn globals(&self) -> impl ExactSizeIterator<Item = Global<'_>> + Clone {
        let records = (0..u16::MAX).zip(&self.globals.records);
        records.map(|(id, record)| Global::new(GlobalId(id), record, self))
    }

    /// The global `id`.
    #[inline]
    pub fn global(&self, id: GlobalId) -> Option<Global<'_>> {
        Some(Global::new(id, self.globals.records.get(id.index())?, self))
    }

    /// The global called `name`.
    pub fn find_global(&self, name: impl AsRef<[u8]>) -> Option<Global<'_>> {
        let is_wanted = self.name_test(name.as_ref());
        let position = self.globals.records.iter().position(|record| is_wanted(record.name))?;
        self.global(GlobalId::from_index(position).ok()?)
    }

    /// All strings, in order: literals and names alike, in no promised encoding.
    pub fn strings(&self) -> impl ExactSizeIterator<Item = (StringId, &[u8])> + Clone {
        self.strings.iter()
    }

    /// The string `id`.
    #[inline]
    pub fn string(&self, id: StringId) -> Option<&[u8]> {
        self.strings.get(id)
    }

    /// The first string that equals `text`.
    pub fn find_string(&self, text: impl AsRef<[u8]>) -> Option<StringId> {
        self.strings().find(|&(_, candidate)| candidate == text.as_ref()).map(|(id, _)| id)
    }

    /// Tells whether a reference is to `name`, comparing each string once however often it is used.
    pub(crate) fn name_test(&self, name: &[u8]) -> impl Fn(StringOffset) -> bool {
        let equal: Vec<_> =
            self.strings().filter(|&(_, text)| text == name).map(|(id, _)| id).collect();
        move |offset| self.strings.id_at(offset).is_some_and(|id| equal.binary_search(&id).is_ok())
    }

    /// Decodes everything, instructions included, so that nothing of the file is kept.
    pub fn into_owned(self) -> Program<'static> {
        let mut code = self.decoded_code().into_iter();
        Program {
            revision: self.revision,
            reserved: self.reserved,
            gap: self.gap.into_owned(),
            chunks: self.chunks.map(|record| record.into_owned(code.next().unwrap_or_default())),
            globals: self.globals.into_owned(),
            strings: self.strings.into_owned(),
            trailing: self.trailing.into_owned(),
            hints: self.hints,
        }
    }

    /// The instructions of each chunk, in file order.
    pub(crate) fn decoded_code(&self) -> Vec<Box<[Instruction]>> {
        self.chunks().map(Chunk::decoded_code).collect()
    }
}

impl PartialEq for Program<'_> {
    fn eq(&self, other: &Self) -> bool {
        let frame = |program: &Self| {
            let counts = (program.chunks().len(), program.chunks.stated_count);
            (program.revision, program.reserved, program.globals.reserved, counts)
        };
        let [our_globals, their_globals] = [self, other].map(|program| {
            let records = program.globals.records.iter();
            records.map(|record| {
                (program.strings.resolve(record.name), record.const_flag, record.reserved)
            })
        });
        frame(self) == frame(other)
            && (&self.gap, &self.trailing) == (&other.gap, &other.trailing)
            && self.strings == other.strings
            && our_globals.eq(their_globals)
            && self.chunks().zip(other.chunks()).all(|(ours, theirs)| ours.same_as(theirs))
    }
}

impl Eq for Program<'_> {}

impl fmt::Debug for Program<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts = || self.strings().map(|(_, text)| Text::from(text));
        f.debug_struct("Program")
            .field("revision", &self.revision)
            .field("chunks", &fmt::from_fn(|f| f.debug_list().entries(self.chunks()).finish()))
            .field("globals", &self.globals.records)
            .field("strings", &fmt::from_fn(|f| f.debug_list().entries(texts()).finish()))
            .finish_non_exhaustive()
    }
}
