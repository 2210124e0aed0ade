//! Chunks: the compiled functions.

mod decode;
mod encode;

use alloc::borrow::Cow;
use core::fmt;

use common_io::{Result, Sink};

pub(crate) use self::decode::Decoder;
pub use self::decode::Instructions;
use super::Program;
use crate::records::chunk::{ChunkRecord, Code};
use crate::records::strings::Name;
use crate::records::{Constant, LineEntry};
use crate::vocabulary::{ChunkId, ConstantId, Line, StringId};

/// A function or method of a [`Program`], or its script. To change one, pass its [id](Self::id) to
/// the program's methods.
#[derive(Clone, Copy)]
pub struct Chunk<'p> {
    pub(crate) program: &'p Program<'p>,
    pub(crate) record: &'p ChunkRecord<'p>,
}

impl<'p> Chunk<'p> {
    /// What listings and findings call the script, whose name is empty.
    pub const SCRIPT_NAME: &'static str = "<script>";

    /// The chunk's id.
    pub fn id(self) -> ChunkId {
        self.record.id
    }

    /// The function's name. Methods have no class in theirs, so names can repeat. It is empty for
    /// the script, and if the file does not hold it.
    pub fn name(self) -> &'p [u8] {
        self.program.strings.at(self.record.name).unwrap_or_default()
    }

    /// The string that holds the name.
    pub fn name_id(self) -> Option<StringId> {
        self.program.strings.id_at(self.record.name)
    }

    /// The number of parameters, without the receiver.
    pub fn arity(self) -> u8 {
        self.record.arity
    }

    /// The number of variables that the function captures.
    pub fn upvalue_count(self) -> u16 {
        self.record.upvalue_count
    }

    /// The constant pool, in order.
    pub fn constants(self) -> impl ExactSizeIterator<Item = (ConstantId, Constant)> + Clone + 'p {
        (0..u16::MAX)
            .zip(&self.record.constants)
            .map(move |(id, constant)| (ConstantId(id), constant.resolve(&self.program.strings)))
    }

    /// The constant `id`.
    #[inline]
    pub fn constant(self, id: ConstantId) -> Option<Constant> {
        Some(self.record.constants.get(id.index())?.resolve(&self.program.strings))
    }

    /// The first constant that equals `value`.
    pub fn find_constant(self, value: impl Into<Constant>) -> Option<ConstantId> {
        let value = value.into();
        self.constants().find(|&(_, constant)| constant == value).map(|(id, _)| id)
    }

    /// The instructions, each with its offset in the code.
    pub fn instructions(self) -> Instructions<'p> {
        Instructions::new(self)
    }

    /// The length of the code in bytes.
    pub fn code_length(self) -> usize {
        self.record.code.size()
    }

    /// The code as it is written.
    ///
    /// # Errors
    ///
    /// Fails if edits have left code that cannot be written.
    #[inline]
    pub fn code_bytes(self) -> Result<Cow<'p, [u8]>> {
        match &self.record.code {
            Code::Stored(bytes) => Ok(Cow::Borrowed(bytes)),
            Code::Decoded(_) => Sink::collect(|sink| self.encode_code(sink)).map(Cow::Owned),
        }
    }

    /// Whether the chunk has a line table.
    pub fn has_lines(self) -> bool {
        self.record.lines.is_some()
    }

    /// The entries of the line table, if there is one.
    pub fn lines(self) -> impl Iterator<Item = LineEntry> + Clone + 'p {
        self.record.lines.iter().flat_map(|lines| &lines.entries)
    }

    /// The source line of the instruction at `offset`.
    pub fn line_at(self, offset: usize) -> Option<Line> {
        self.record.lines.as_ref()?.line_at(offset)
    }

    /// The chunk that the constant `id` names.
    #[inline]
    pub(crate) fn function(self, id: ConstantId) -> Option<Self> {
        match self.record.constants.get(id.index())? {
            Constant::Function(id) => self.program.chunk(id),
            _ => None,
        }
    }

    /// Walks `code`, which are the chunk's [bytes](Self::code_bytes).
    #[inline]
    pub(crate) fn decoder<'c>(self, code: &'c [u8]) -> Decoder<'c>
    where
        'p: 'c,
    {
        Decoder::new(code, self.program.revision.numbering(), self)
    }

    /// The name for listings and messages.
    pub(crate) fn title(self) -> Name<'p> {
        match self.program.strings.show(self.record.name) {
            Name::Text([]) | Name::Missing(_) if self.id() == ChunkId::SCRIPT => {
                Name::Text(Self::SCRIPT_NAME.as_bytes())
            }
            name => name,
        }
    }

    /// Whether writing both would give the same chunk, but for the offsets of strings.
    pub(crate) fn same_as(self, other: Chunk<'_>) -> bool {
        let header = |chunk: Chunk<'_>| {
            let ChunkRecord { id, arity, upvalue_count, unset_line_flag, reserved, .. } =
                *chunk.record;
            let name = chunk.program.strings.resolve(chunk.record.name);
            (id, name, arity, upvalue_count, unset_line_flag, reserved)
        };
        header(self) == header(other)
            && self.record.lines == other.record.lines
            && self.constants().eq(other.constants())
            && self.instructions().eq(other.instructions())
    }
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constants = fmt::from_fn(|f| f.debug_map().entries(self.constants()).finish());
        f.debug_struct("Chunk")
            .field("id", &self.id())
            .field("name", &format_args!("{}", self.title()))
            .field("arity", &self.arity())
            .field("upvalue_count", &self.upvalue_count())
            .field("constants", &constants)
            .field("code", &self.instructions())
            .field("lines", &self.record.lines)
            .finish_non_exhaustive()
    }
}
