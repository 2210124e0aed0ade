//! A program in figures: briefly for people, and in full for tools.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Result, Summary, utf8_or_latin1};
use hashbrown::HashSet;

use crate::model::{Chunk, Program};
use crate::records::constant::tag;
use crate::records::header::VERSION_TEXT;
use crate::vocabulary::limits::MAX_REPEATED_NAME;
use crate::vocabulary::{Revision, StringId};

/// Counts and names that describe a [`Program`].
///
/// A name that is not UTF-8 has one character for each byte. Where a list repeats a name, the
/// repeats are cut to [`MAX_REPEATED_NAME`] bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Facts {
    /// `lox-bc`.
    pub format: &'static str,
    /// The version in the header, which is `1.0.0` in every revision.
    pub version: &'static str,
    /// The revision.
    pub revision: Revision,
    /// The size of the file in bytes.
    pub file_size: usize,
    /// The checksum in the header, or 0 in the revisions without one.
    pub crc32: u32,
    /// The number of chunks, the script included.
    pub chunk_count: usize,
    /// The names of the chunks, by rising id.
    pub function_names: Vec<String>,
    /// The most parameters that a function has.
    pub max_arity: u8,
    /// The upvalues of all functions.
    pub upvalue_count: usize,
    /// The length of all code.
    pub code_bytes: usize,
    /// The number of instructions that decode, reachable or not.
    pub instruction_count: usize,
    /// Whether any chunk has a line table.
    pub has_debug_info: bool,
    /// The entries of all line tables.
    pub line_entry_count: usize,
    /// The constants of all chunks.
    pub constant_count: usize,
    /// Those that are `nil`.
    pub nil_constant_count: usize,
    /// Those that are booleans.
    pub bool_constant_count: usize,
    /// Those that are integers.
    pub int_constant_count: usize,
    /// Those that are reals.
    pub real_constant_count: usize,
    /// Those that are strings.
    pub string_constant_count: usize,
    /// Those that are functions.
    pub function_constant_count: usize,
    /// The number of globals.
    pub global_count: usize,
    /// Their names, in order.
    pub global_names: Vec<String>,
    /// The names of those declared `const`.
    pub const_global_names: Vec<String>,
    /// The number of strings.
    pub string_count: usize,
    /// The length of all strings.
    pub string_bytes: usize,
    /// How often each opcode occurs, by its byte in the program's revision.
    pub opcodes: BTreeMap<u8, usize>,
}

/// A count for each value of a byte.
type Tally = [usize; 256];

impl Program<'_> {
    /// Describes the program briefly, without decoding its code.
    pub fn summary(&self) -> Summary {
        let runs_on = match self.revision {
            Revision::Draft => "no VM; upgrade it first",
            Revision::NoCrc => "cpp-lox v1.0.0; upgrade it for later releases",
            Revision::Interim => "no release of cpp-lox; upgrade it first",
            Revision::Current => "cpp-lox v1.0.1 and later",
        };
        let line_tables = match self.chunks().filter(|chunk| chunk.has_lines()).count() {
            0 => "no",
            count if count == self.chunks().len() => "yes",
            _ => "in some chunks",
        };
        let globals = self.globals.records.iter().map(|global| self.strings.show(global.name));
        let mut summary = Summary::new();
        summary
            .add("format", format_args!("cpp-lox bytecode {VERSION_TEXT}"))
            .add("revision", self.revision)
            .add("runs on", runs_on)
            .add("size", format_args!("{} bytes", self.file_size()))
            .add("chunks", self.chunks().len())
            .add("code", format_args!("{} bytes", self.total(Chunk::code_length)))
            .add("constants", self.total(|chunk| chunk.constants().len()))
            .add("strings", self.strings.len())
            .add("line tables", line_tables)
            .add_list("functions", self.chunks().rev().map(Chunk::title))
            .add_list("globals", globals);
        summary
    }

    /// Counts everything.
    ///
    /// # Errors
    ///
    /// Fails if the program cannot be written, as the checksum is among the facts.
    pub fn facts(&self) -> Result<Facts> {
        let (opcodes, tags) = self.tallies();
        let tagged = |tag: u8| tags[usize::from(tag)];
        let mut chunks: Vec<_> = self.chunks().collect();
        chunks.sort_by_key(|chunk| chunk.id());
        let const_globals = self.globals().filter(|global| global.is_const);
        Ok(Facts {
            format: env!("CARGO_PKG_NAME"),
            version: VERSION_TEXT,
            revision: self.revision,
            file_size: self.file_size(),
            crc32: self.header(&self.strings.relocation()?)?.checksum,
            chunk_count: chunks.len(),
            function_names: self.names(chunks.iter().map(|chunk| chunk.name_id())),
            max_arity: self.chunks().map(Chunk::arity).max().unwrap_or(0),
            upvalue_count: self.total(|chunk| chunk.upvalue_count().into()),
            code_bytes: self.total(Chunk::code_length),
            instruction_count: opcodes.iter().sum(),
            has_debug_info: self.chunks().any(Chunk::has_lines),
            line_entry_count: self.total(|chunk| chunk.lines().count()),
            constant_count: tags.iter().sum(),
            nil_constant_count: tagged(tag::NIL),
            bool_constant_count: tagged(tag::BOOL),
            int_constant_count: tagged(tag::INT),
            real_constant_count: tagged(tag::REAL),
            string_constant_count: tagged(tag::STRING),
            function_constant_count: tagged(tag::FUNCTION),
            global_count: self.globals().len(),
            global_names: self.names(self.globals().map(|global| global.name_id)),
            const_global_names: self.names(const_globals.map(|global| global.name_id)),
            string_count: self.strings.len(),
            string_bytes: self.strings().map(|(_, text)| text.len()).sum(),
            opcodes: (0..=u8::MAX).zip(opcodes).filter(|&(_, count)| count > 0).collect(),
        })
    }

    fn total<'p>(&'p self, count: impl Fn(Chunk<'p>) -> usize) -> usize {
        self.chunks().map(count).sum()
    }

    /// Counts the opcodes, and the tags of the constants.
    fn tallies(&self) -> (Tally, Tally) {
        let mut opcodes = [0; _];
        let mut tags = [0; _];
        for chunk in self.chunks() {
            for opcode in chunk.instructions().filter_map(|(_, instruction)| instruction.opcode()) {
                opcodes[usize::from(opcode.to_byte(self.revision))] += 1;
            }
            for constant in &chunk.record.constants {
                tags[usize::from(constant.to_fields().0)] += 1;
            }
        }
        (opcodes, tags)
    }

    fn names(&self, ids: impl Iterator<Item = Option<StringId>>) -> Vec<String> {
        let mut seen = HashSet::new();
        ids.map(|id| {
            let name = id.and_then(|id| self.string(id)).unwrap_or_default();
            let cut = name.get(..MAX_REPEATED_NAME).filter(|_| !seen.insert(id));
            utf8_or_latin1(cut.unwrap_or(name))
        })
        .collect()
    }
}
