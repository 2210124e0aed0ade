//! A chunk: its header, constants, code and line table.

use alloc::borrow::Cow;
use alloc::boxed::Box;

use common_io::parse::{IResult, field, table, take, to_usize};
use common_io::{Context, Padding, Record, Table};
use nom::Parser;

use crate::records::chunk_header::{ChunkHeader, chunk_header};
use crate::records::constant::StoredConstant;
use crate::records::lines::LineTable;
use crate::vocabulary::{ChunkId, Instruction, Revision, StringOffset};

#[derive(Clone, Debug)]
pub(crate) struct ChunkRecord<'a> {
    pub(crate) id: ChunkId,
    pub(crate) name: StringOffset,
    pub(crate) arity: u8,
    pub(crate) upvalue_count: u16,
    /// The line flag of a chunk without a table: anything but 1. With a table, 0.
    pub(crate) unset_line_flag: u8,
    pub(crate) reserved: Padding<5>,
    pub(crate) constants: Table<'a, StoredConstant>,
    pub(crate) code: Code<'a>,
    pub(crate) lines: Option<LineTable<'a>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Code<'a> {
    Stored(Cow<'a, [u8]>),
    Decoded(Box<[Instruction]>),
}

impl<'a> ChunkRecord<'a> {
    /// A function that returns `nil`.
    pub(crate) fn new(id: ChunkId, name: StringOffset, arity: u8, upvalue_count: u16) -> Self {
        Self {
            id,
            name,
            arity,
            upvalue_count,
            unset_line_flag: 0,
            reserved: Padding::ZERO,
            constants: Table::new(),
            code: Code::Decoded([Instruction::Nil, Instruction::Return].into()),
            lines: None,
        }
    }

    /// Parses a chunk. `input` must end where the chunks do.
    #[inline]
    pub(crate) fn parse(input: &'a [u8], revision: Revision) -> IResult<'a, Self> {
        let (input, header) = chunk_header(input)?;
        let ChunkHeader { id, name, arity, upvalue_count, line_flag, reserved, .. } = header;
        let (input, constants) =
            field("constants", table(header.constant_count.into(), ())).parse(input)?;
        let (input, code) = field("code", take(to_usize(header.code_length))).parse(input)?;
        let (input, lines, unset_line_flag) = if header.has_lines() {
            let (input, lines) = LineTable::parse(input, id, revision).in_field("lines")?;
            (input, Some(lines), 0)
        } else {
            (input, None, line_flag)
        };
        let code = Code::Stored(code.into());
        let chunk = Self {
            id,
            name,
            arity,
            upvalue_count,
            unset_line_flag,
            reserved,
            constants,
            code,
            lines,
        };
        Ok((input, chunk))
    }

    pub(crate) fn size(&self) -> usize {
        ChunkHeader::SIZE
            + self.constants.len() * StoredConstant::size(&())
            + self.code.size()
            + self.lines.as_ref().map_or(0, LineTable::size)
    }

    /// The same chunk with `code`, which must be its own, decoded.
    pub(crate) fn into_owned(self, code: Box<[Instruction]>) -> ChunkRecord<'static> {
        ChunkRecord {
            id: self.id,
            name: self.name,
            arity: self.arity,
            upvalue_count: self.upvalue_count,
            unset_line_flag: self.unset_line_flag,
            reserved: self.reserved,
            constants: self.constants.into_owned(),
            code: Code::Decoded(code),
            lines: self.lines.map(LineTable::into_owned),
        }
    }
}

impl Code<'_> {
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Stored(bytes) => bytes.len(),
            Self::Decoded(instructions) => instructions.iter().map(Instruction::size).sum(),
        }
    }
}
