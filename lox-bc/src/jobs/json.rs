//! The serialized form of a program.
//!
//! Each struct is generic over its long lists, so that one definition serves both ways: they are
//! streamed from the model when serializing, and are vectors when deserializing.

mod assembler;
mod code;
mod flag;
mod packed;

use alloc::vec::Vec;

use common_io::serde_support::{Streamed, is_default};
use common_io::{Bytes, Context, Padding, Result, Text, error};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::assembler::AssembledCode;
use self::code::CodeItems;
use self::flag::Flag;
use self::packed::PackedCode;
use crate::model::{Chunk, Program};
use crate::records::Constant;
use crate::records::chunk::{ChunkRecord, Code};
use crate::records::chunk_header::ChunkHeader;
use crate::records::chunk_list::ChunkList;
use crate::records::globals::{GlobalRecord, Globals};
use crate::records::lines::LineTable;
use crate::records::strings::{Reference, Strings};
use crate::vocabulary::limits::{MAX_CHUNKS, MAX_CONSTANTS, MAX_GLOBALS};
use crate::vocabulary::{ChunkId, Revision, StringOffset};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Program", expecting = "a Lox program", deny_unknown_fields)]
struct ProgramForm<'a, Strings, Globals, Chunks> {
    revision: Revision,
    strings: Strings,
    globals: Globals,
    chunks: Chunks,
    #[serde(default, skip_serializing_if = "is_default")]
    header_reserved: Padding<3>,
    #[serde(default, skip_serializing_if = "is_default")]
    globals_reserved: Padding<2>,
    #[serde(default, skip_serializing_if = "is_default")]
    stated_chunk_count: Option<u16>,
    #[serde(default, skip_serializing_if = "is_default")]
    stated_string_count: Option<u32>,
    #[serde(default, skip_serializing_if = "is_default")]
    gap: Bytes<'a>,
    #[serde(default, skip_serializing_if = "is_default")]
    trailing: Bytes<'a>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Global", expecting = "a global", deny_unknown_fields)]
struct GlobalForm {
    name: Reference,
    #[serde(rename = "const", default, skip_serializing_if = "is_default")]
    is_const: Flag,
    #[serde(default, skip_serializing_if = "is_default")]
    reserved: Padding<3>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Chunk", expecting = "a chunk", deny_unknown_fields)]
struct ChunkForm<'a, Constants, Code> {
    id: ChunkId,
    name: Reference,
    #[serde(default)]
    arity: u8,
    #[serde(default, skip_serializing_if = "is_default")]
    upvalue_count: u16,
    constants: Constants,
    code: Code,
    /// Only for a table that cannot be written as marks in the code.
    #[serde(default, skip_serializing_if = "is_default")]
    line_table: Option<LineTable<'a>>,
    #[serde(default, skip_serializing_if = "is_default")]
    line_flag: u8,
    #[serde(default, skip_serializing_if = "is_default")]
    reserved: Padding<5>,
}

impl Serialize for Program<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let global = |record: GlobalRecord| GlobalForm {
            name: self.strings.resolve(record.name),
            is_const: Flag(record.const_flag),
            reserved: record.reserved,
        };
        let form = ProgramForm {
            revision: self.revision,
            strings: Streamed(|| self.strings().map(|(_, text)| Text::from(text))),
            globals: Streamed(|| self.globals.records.iter().map(global)),
            chunks: Streamed(|| self.chunks().map(chunk_form)),
            header_reserved: self.reserved,
            globals_reserved: self.globals.reserved,
            stated_chunk_count: self.chunks.stated_count,
            stated_string_count: self.strings.stated_count,
            gap: self.gap.as_bytes().into(),
            trailing: self.trailing.as_bytes().into(),
        };
        form.serialize(serializer)
    }
}

fn chunk_form(chunk: Chunk<'_>) -> impl Serialize {
    let record = chunk.record;
    let code = CodeItems::new(chunk);
    ChunkForm {
        id: record.id,
        name: chunk.program.strings.resolve(record.name),
        arity: record.arity,
        upvalue_count: record.upvalue_count,
        constants: Streamed(move || chunk.constants().map(|(_, constant)| constant)),
        line_table: if code.has_line_marks() { None } else { record.lines.clone() },
        code,
        line_flag: record.unset_line_flag,
        reserved: record.reserved,
    }
}

type ReadChunk<'a> = ChunkForm<'a, Vec<Constant>, AssembledCode>;
type ReadProgram<'a> = ProgramForm<'a, Vec<Text<'a>>, Vec<GlobalForm>, Vec<ReadChunk<'a>>>;

impl<'de> Deserialize<'de> for Program<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        program(ReadProgram::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

fn program(form: ReadProgram<'_>) -> Result<Program<'_>> {
    let mut strings = Strings::new();
    for text in form.strings {
        strings.add(text)?;
    }
    let records = convert("globals", form.globals, MAX_GLOBALS, |global| {
        let name = offset(global.name, &strings)?;
        Ok(GlobalRecord { name, const_flag: global.is_const.0, reserved: global.reserved })
    })?;
    let chunks = convert("chunks", form.chunks, MAX_CHUNKS, |form| chunk(form, &strings))?;
    let (chunks, packed): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
    let mut chunks = ChunkList::new(chunks)?;
    if let Some(count) = form.stated_chunk_count {
        chunks.state_count(count);
    }
    if let Some(count) = form.stated_string_count {
        strings.state_count(count);
    }
    let mut program = Program {
        revision: form.revision,
        reserved: form.header_reserved,
        gap: form.gap,
        chunks,
        globals: Globals { records: records.into(), reserved: form.globals_reserved },
        strings,
        trailing: form.trailing,
        hints: Default::default(),
    };
    let code = packed.into_iter().zip(program.chunks()).map(|(code, chunk)| code.into_code(chunk));
    let code = Vec::from_iter(code);
    program.chunks.iter_mut().zip(code).for_each(|(record, code)| record.code = code);
    Ok(program)
}

/// The record has no code yet.
fn chunk<'a>(form: ReadChunk<'a>, strings: &Strings<'_>) -> Result<(ChunkRecord<'a>, PackedCode)> {
    let AssembledCode { code, lines } = form.code;
    let lines = match (form.line_table, lines.is_empty()) {
        (table, true) => table,
        (None, false) => Some(LineTable { entries: lines.into(), reserved: Padding::ZERO }),
        (Some(_), false) => {
            return Err(error!(InvalidModel, "the code has line marks too").in_field("line_table"));
        }
    };
    if form.line_flag == ChunkHeader::HAS_LINES || (form.line_flag != 0 && lines.is_some()) {
        let cause = error!(InvalidModel, "is only for a chunk without lines, and cannot be 1");
        return Err(cause.in_field("line_flag"));
    }
    let constants = convert("constants", form.constants, MAX_CONSTANTS, |constant| {
        constant.to_stored(strings)
    })?;
    let record = ChunkRecord {
        id: form.id,
        name: offset(form.name, strings)?,
        arity: form.arity,
        upvalue_count: form.upvalue_count,
        unset_line_flag: form.line_flag,
        reserved: form.reserved,
        constants: constants.into(),
        code: Code::Decoded(Default::default()),
        lines,
    };
    Ok((record, code))
}

fn offset(name: Reference, strings: &Strings<'_>) -> Result<StringOffset> {
    match name {
        Reference::String(id) => strings.offset_of(id).in_field("name"),
        Reference::Dangling(offset) => Ok(offset),
    }
}

/// Converts each item of the list `name`, which may have up to `limit`.
fn convert<T, U>(
    name: &'static str,
    items: Vec<T>,
    limit: usize,
    mut convert: impl FnMut(T) -> Result<U>,
) -> Result<Vec<U>> {
    if items.len() > limit {
        return Err(error!(LimitExceeded, "more than {limit} {name}").in_field(name));
    }
    items.into_iter().enumerate().map(|(index, item)| convert(item).in_item(name, index)).collect()
}
