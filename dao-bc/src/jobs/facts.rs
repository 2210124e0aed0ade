//! Counts and names that describe a file, for programs and for people.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Escaped, Format, Result, Summary, utf8_or_latin1};

use crate::jobs::Dao;
use crate::meaning::names::Names;
use crate::model::program::Storage;
use crate::model::{File, Program};
use crate::records::chunk::StoredChunk;
use crate::records::header::VERSION;
use crate::records::header::older::OlderHeader;
use crate::records::{Block, Entry, Header, Value};
use crate::vocabulary::{Dialect, FormatHash, Tag};

/// What can be counted and named in a file. What does not apply, or cannot be known, is `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Facts {
    /// Always `dao-bc`.
    pub format: &'static str,
    /// The version in the signature, which is `2.0` for all that can be parsed.
    pub version: Option<String>,
    /// `dac` or `dar`.
    pub container: &'static str,
    /// The format hash.
    pub format_hash: Option<FormatHash>,
    /// The dialect that the program was read in.
    pub dialect: Option<Dialect>,
    /// 0 if plain, 1 if encrypted.
    pub format_class: Option<u8>,
    /// The bytes in an integer.
    pub int_size: Option<u8>,
    /// The bytes in a float.
    pub float_size: Option<u8>,
    /// The source file.
    pub source_path: Option<String>,
    /// The chunks as stored, where a DATA2 is one.
    pub chunk_count: Option<usize>,
    /// The blocks, at all depths.
    pub block_count: Option<usize>,
    /// The depth of the deepest block.
    pub max_depth: Option<usize>,
    /// The strings.
    pub string_count: Option<usize>,
    /// The length of the longest string, in bytes or code points.
    pub longest_string: Option<usize>,
    /// The CODE blocks.
    pub routine_count: Option<usize>,
    /// The instructions in them.
    pub instruction_count: Option<usize>,
    /// The names of the routines that have code.
    pub routines: Option<Vec<String>>,
    /// The names of the classes that are defined.
    pub classes: Option<Vec<String>>,
    /// The modules that are loaded.
    pub loads: Option<Vec<String>>,
    /// The names of the global variables.
    pub globals: Option<Vec<String>>,
    /// The stored chunks by tag, under names such as `ASM_VALUE`.
    pub tags: Option<BTreeMap<String, usize>>,
    /// The instructions by the number of their opcode.
    pub opcodes: Option<BTreeMap<u16, usize>>,
    /// The names of an archive's entries.
    pub entry_names: Option<Vec<String>>,
    /// The sizes of an archive's entries.
    pub entry_sizes: Option<Vec<usize>>,
}

impl Facts {
    /// What the header says of a file in one of the two formats that are too old to parse.
    pub fn of_older_format(bytes: &[u8]) -> Option<Self> {
        let header = OlderHeader::of(bytes)?;
        Some(Self {
            format_class: header.format_class,
            int_size: header.int_size,
            source_path: header.source_path.map(|path| utf8_or_latin1(&path)),
            ..Self::of_bytecode(header.version)
        })
    }

    fn of_bytecode([major, minor]: [u8; 2]) -> Self {
        let version = Some(format!("{major}.{minor}"));
        Self { format: Dao::NAME, version, container: "dac", ..Self::default() }
    }

    fn of_header(header: &Header<'_>, is_encrypted: bool) -> Self {
        Self {
            format_hash: Some(header.format_hash),
            format_class: Some(is_encrypted.into()),
            int_size: Some(header.int_size),
            float_size: header.float_size,
            source_path: Some(utf8_or_latin1(&header.source_path)),
            ..Self::of_bytecode(VERSION)
        }
    }
}

impl File<'_> {
    /// Counts and names the parts of the file.
    ///
    /// # Errors
    ///
    /// Fails for an edited program that cannot be written, as its stored chunks are counted.
    pub fn facts(&self) -> Result<Facts> {
        Ok(match self {
            Self::Program(program) => program.facts()?,
            Self::Encrypted(file) => Facts::of_header(&file.header, true),
            Self::Unrecognised(file) => Facts {
                chunk_count: Some(file.chunks.len()),
                ..Facts::of_header(&file.header, false)
            },
            Self::Archive(archive) => {
                let entries = &archive.entries;
                let names = entries.iter().map(|entry| utf8_or_latin1(&entry.name));
                Facts {
                    format: Dao::NAME,
                    container: "dar",
                    entry_names: Some(names.collect()),
                    entry_sizes: Some(entries.iter().map(|entry| entry.contents.len()).collect()),
                    ..Facts::default()
                }
            }
        })
    }

    /// Describes the file briefly, and says which Dao it needs.
    pub fn summary(&self) -> Summary {
        match self {
            Self::Program(program) => program.summary(),
            Self::Encrypted(file) => {
                let mut summary = summarise(&file.header, "Dao bytecode, encrypted", None);
                summary.add("body", format_args!("{} bytes", file.body.len()));
                summary
            }
            Self::Unrecognised(file) => {
                let mut summary = summarise(&file.header, "Dao bytecode", None);
                summary.add("chunks", file.chunks.len());
                summary
            }
            Self::Archive(archive) => {
                let mut summary = Summary::new();
                let entries = &archive.entries;
                summary.add("format", "Dao archive").add("entries", entries.len());
                summary.add_list("names", entries.iter().map(|entry| &entry.name));
                if let Some(Ok(File::Program(main))) = entries.first().and_then(Entry::bytecode) {
                    summary.add("needs", needs(&main.header, Some(main.dialect)));
                    summary.add_list("loads", main.modules());
                }
                summary
            }
        }
    }
}

impl Program<'_> {
    /// Counts and names the parts of the file.
    ///
    /// # Errors
    ///
    /// Fails if it has been edited and cannot be written.
    pub fn facts(&self) -> Result<Facts> {
        let Storage::View(view) = &self.storage else {
            let facts = Program::parse(&self.to_vec()?)?.facts()?;
            return Ok(Facts { dialect: Some(self.dialect), ..facts });
        };
        let mut string_lengths = Vec::new();
        let mut opcodes = BTreeMap::new();
        let mut names = Names::new(self);
        let mut max_depth = 0;
        for node in self.blocks() {
            names.add(&node);
            max_depth = node.depth.max(max_depth);
            match &*node.block {
                Block::Value(Value::String(text)) => string_lengths.push(text.len()),
                Block::Value(Value::WideString(text)) => string_lengths.push(text.0.len()),
                Block::Code(code) => code
                    .instructions()
                    .filter_map(|instruction| instruction.opcode.number(self.dialect))
                    .for_each(|number| *opcodes.entry(number).or_default() += 1),
                _ => {}
            }
        }
        let name = |id| utf8_or_latin1(names.of(id));
        Ok(Facts {
            dialect: Some(self.dialect),
            chunk_count: Some(view.chunks.len()),
            block_count: Some(self.block_count()),
            max_depth: Some(max_depth),
            string_count: Some(string_lengths.len()),
            longest_string: Some(string_lengths.into_iter().max().unwrap_or(0)),
            routine_count: Some(self.ids_with(Tag::CODE).count()),
            instruction_count: Some(opcodes.values().sum()),
            routines: Some(self.defined(Tag::ROUTINE).map(name).collect()),
            classes: Some(self.defined(Tag::CLASS).map(name).collect()),
            loads: Some(self.ids_with(Tag::LOAD).map(name).collect()),
            globals: Some(self.ids_with(Tag::GLOBAL).map(name).collect()),
            tags: Some(count_tags(view.chunks, self.dialect)),
            opcodes: Some(opcodes),
            ..Facts::of_header(&self.header, false)
        })
    }

    /// Describes the program briefly, and says which Dao it needs.
    pub fn summary(&self) -> Summary {
        let names = Names::of_all(self);
        let name = |id| Escaped(names.of(id));
        let mut summary = summarise(&self.header, "Dao bytecode", Some(self.dialect));
        summary
            .add_list("loads", self.ids_with(Tag::LOAD).map(name))
            .add("blocks", self.block_count())
            .add_list("routines", self.defined(Tag::ROUTINE).map(name))
            .add_list("classes", self.defined(Tag::CLASS).map(name))
            .add_list("globals", self.ids_with(Tag::GLOBAL).map(name));
        summary
    }
}

fn count_tags(chunks: &[StoredChunk], dialect: Dialect) -> BTreeMap<String, usize> {
    let mut counts = [0; 1 << u8::BITS];
    chunks.iter().for_each(|chunk| counts[usize::from(chunk[0])] += 1);
    let present = (0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0);
    present.map(|(tag, count)| (format!("ASM_{}", Tag::of_byte(tag, dialect)), count)).collect()
}

fn summarise(header: &Header<'_>, format: &str, dialect: Option<Dialect>) -> Summary {
    let mut summary = Summary::new();
    summary.add("format", format).add("format hash", header.format_hash);
    if let Some(dialect) = dialect {
        summary.add("dialect", dialect);
    }
    summary.add("needs", needs(header, dialect));
    summary.add("integers", format_args!("{} bytes", header.int_size));
    summary.add("source", &header.source_path);
    summary
}

/// Which Dao loads a file. Its own dialect cannot always be told, so this spans the hash.
fn needs(header: &Header<'_>, dialect: Option<Dialect>) -> String {
    let (Some(oldest), Some(newest)) = (header.dialects().min(), header.dialects().max()) else {
        return "a Dao that is not known".into();
    };
    let (first, _) = oldest.dates();
    let (_, last) = newest.dates();
    let likely = dialect.unwrap_or(newest);
    let example = match likely.release() {
        Some(release) => format!("release {release}"),
        None => format!("commit {}", likely.commit()),
    };
    format!("Dao 2.0 of {first} to {last}, such as {example}")
}
