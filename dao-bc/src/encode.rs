//! From the fields of one block to its chunks.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;

use common_io::{Error, Path, Result, Role as ByteRole, Step, Width, error, fit};

use crate::chunk::{PAYLOAD_SIZE, Payload, StoredChunk, is_packable, join, pack};
use crate::code::{Code, Instruction, Operand, Role};
use crate::deviations::Deviations;
use crate::layout::{Encoding, Expect, Extent, LENGTH_MODULUS, Scalar, Visitor, least_size};
use crate::{Block, BlockId, Dialect, Reference, Tag};

/// The name and value of the unpacked bytes up to `end`, for a map of the file.
#[derive(Clone, Debug)]
pub(crate) struct Caption {
    pub(crate) end: usize,
    pub(crate) path: Vec<Step>,
    pub(crate) role: ByteRole,
    pub(crate) value: Option<String>,
}

/// Encodes the blocks of a program, in order.
#[derive(Debug)]
pub(crate) struct Encoder {
    encoding: Encoding,
    /// The indexed blocks so far.
    pub(crate) visible: Vec<BlockId>,
    /// Each block's position in `visible`, by id.
    ranks: Vec<Option<usize>>,
    /// The chunks of the last block, and if asked for, its captions.
    pub(crate) chunks: Vec<StoredChunk>,
    pub(crate) captions: Option<Vec<Caption>>,
    unpacked: Vec<u8>,
}

impl Encoder {
    pub(crate) fn new(encoding: Encoding, id_count: usize, with_captions: bool) -> Self {
        Self {
            encoding,
            visible: Vec::new(),
            ranks: alloc::vec![None; id_count],
            chunks: Vec::new(),
            captions: with_captions.then(Vec::new),
            unpacked: Vec::new(),
        }
    }

    /// Lets later blocks refer to this one.
    pub(crate) fn make_visible(&mut self, id: BlockId) {
        self.ranks[id.index()] = Some(self.visible.len());
        self.visible.push(id);
    }

    /// Fills `chunks`; for a scope, with its head and END.
    pub(crate) fn encode(&mut self, block: &mut Block, deviations: &Deviations) -> Result<()> {
        let dialect = self.encoding.dialect;
        self.chunks.clear();
        self.unpacked.clear();
        self.captions.iter_mut().for_each(Vec::clear);
        if let Block::Undecoded(chunks) = block {
            self.chunks.extend(chunks.iter().map(|chunk| chunk.stored()));
            return Ok(());
        }
        let tag = block.tag(dialect);
        let mut writer = Writer {
            encoder: self,
            counts_itself: tag == Tag::SEEK,
            padding: &deviations.padding,
            line_breaks: &deviations.line_breaks,
            item: None,
            failure: None,
        };
        block.visit(&mut writer);
        let content = writer.encoder.unpacked.len();
        let spare = usize::from(deviations.spare_chunks) * PAYLOAD_SIZE;
        writer.padding(least_size(tag, content) - content + spare);
        writer.failure.map_or(Ok(()), Err)?;
        self.cut_into_chunks(tag, deviations.packed.as_deref())
    }

    fn cut_into_chunks(&mut self, tag: Tag, packed: Option<&[u32]>) -> Result<()> {
        let dialect = self.encoding.dialect;
        let head_tag = tag.byte(dialect).ok_or_else(|| missing(tag, dialect))?;
        let [data, data2, end_tag] =
            [Tag::DATA, Tag::DATA2, Tag::END].map(|tag| tag.byte(dialect).unwrap_or_default());
        let (mut body, _) = self.unpacked.as_chunks::<PAYLOAD_SIZE>();
        self.chunks.extend(body.split_off_first().map(|&head| join(head_tag, head)));
        let end = body.split_off_last();
        let is_wanted = |position: usize| {
            packed.is_none_or(|pairs| {
                u32::try_from(position).is_ok_and(|position| pairs.binary_search(&position).is_ok())
            })
        };
        let mut position = 0;
        while let Some(&first) = body.get(position) {
            let pair = body.get(position + 1).filter(|&&second| {
                (is_packable(first) & is_packable(second)) && is_wanted(position)
            });
            self.chunks.push(match pair {
                Some(&second) => join(data2, pack(first, second)),
                None => join(data, first),
            });
            position += 1 + usize::from(pair.is_some());
        }
        self.chunks.extend(end.map(|&end| join(end_tag, end)));
        Ok(())
    }
}

fn missing(what: impl Display, dialect: Dialect) -> Error {
    error!(InvalidModel, "dialect {dialect} has no {what}")
}

/// Appends fields to the unpacked bytes of a block, and keeps the first failure.
struct Writer<'w> {
    encoder: &'w mut Encoder,
    counts_itself: bool,
    padding: &'w [u8],
    line_breaks: &'w [u16],
    /// The list and position of the item being written.
    item: Option<(&'static str, usize)>,
    failure: Option<Error>,
}

impl Writer<'_> {
    fn path(&self, name: &'static str) -> Vec<Step> {
        let item =
            self.item.into_iter().flat_map(|(list, at)| [Step::Field(list), Step::Index(at)]);
        item.chain((!name.is_empty()).then_some(Step::Field(name))).collect()
    }

    #[cold]
    fn fail(&mut self, name: &'static str, error: Error) {
        let error = error.within(Path(&self.path(name)));
        self.failure.get_or_insert(error);
    }

    /// Names the bytes that were just added.
    #[inline(always)]
    fn caption(&mut self, name: &'static str, role: ByteRole, value: Option<&dyn Display>) {
        if self.encoder.captions.is_some() {
            self.add_caption(name, role, value);
        }
    }

    #[cold]
    fn add_caption(&mut self, name: &'static str, role: ByteRole, value: Option<&dyn Display>) {
        let path = self.path(if name.is_empty() && self.item.is_none() { "value" } else { name });
        let (end, value) = (self.encoder.unpacked.len(), value.map(ToString::to_string));
        self.encoder.captions.get_or_insert_default().push(Caption { end, path, role, value });
    }

    #[inline(always)]
    fn number(&mut self, name: &'static str, width: Width, stored: u64, value: &dyn Display) {
        if let Err(error) = width.fit(stored) {
            self.fail(name, error);
        }
        let bytes = stored.to_be_bytes();
        self.encoder.unpacked.extend_from_slice(&bytes[bytes.len() - width.bytes()..]);
        self.caption(name, ByteRole::Field, Some(value));
    }

    #[inline]
    fn distance(&self, reference: Reference) -> Result<u16> {
        let id = match reference {
            Reference::None => return Ok(0),
            Reference::Dangling(distance) => return Ok(distance),
            Reference::Block(id) => id,
        };
        let rank = self.encoder.ranks.get(id.index()).copied().flatten().ok_or_else(|| {
            error!(InvalidModel, "block {id} is not an earlier block that can be referred to")
        })?;
        let distance = self.encoder.visible.len() - rank + usize::from(self.counts_itself);
        u16::try_from(distance).map_err(|_| {
            error!(DoesNotFit, "block {id} lies {distance} blocks back; a reference reaches 65535")
        })
    }

    #[inline]
    fn instruction(&self, instruction: &Instruction) -> Result<Payload> {
        let (dialect, &Instruction { opcode, a, b, c }) = (self.encoding().dialect, instruction);
        let number = opcode.number(dialect).ok_or_else(|| missing(opcode, dialect))?;
        let b = match b {
            Operand::Number(b) | Operand::Target(b) => b,
            Operand::Name(name) => self.distance(name)?,
        };
        let packed = [number, a, b, c].into_iter().fold(0, |all, word| all << 16 | u64::from(word));
        Ok(packed.to_be_bytes())
    }

    /// The line table: for each run of instructions, its line less the last, and its length.
    fn line_runs(&self, code: &Code) -> Vec<[u16; 2]> {
        let (mut runs, mut last_line) = (Vec::<[u16; 2]>::new(), 0);
        let mut breaks = self.line_breaks.iter().peekable();
        for (position, line) in code.lines().enumerate() {
            let is_break = breaks.next_if(|&&at| usize::from(at) == position).is_some();
            match runs.last_mut() {
                Some([_, length]) if line.0 == last_line && !is_break => *length += 1,
                _ => runs.push([line.0.wrapping_sub(last_line), 1]),
            }
            last_line = line.0;
        }
        runs
    }
}

/// Fails unless B is the kind of operand that the opcode takes.
pub(crate) fn check_operand(instruction: &Instruction, dialect: Dialect) -> Result<()> {
    let wanted = match (instruction.opcode.roles(dialect)[1], instruction.b) {
        (Role::Name, Operand::Name(_)) | (Role::Target, Operand::Target(_)) => return Ok(()),
        (Role::Name, _) => "a name",
        (Role::Target, _) => "a target",
        (_, Operand::Number(_)) => return Ok(()),
        _ => "a number",
    };
    Err(error!(InvalidModel, "operand B of {} must be {wanted}", instruction.opcode))
}

impl Visitor for Writer<'_> {
    fn encoding(&self) -> Encoding {
        self.encoder.encoding
    }

    fn reference(&mut self, name: &'static str, reference: &mut Reference, _: Expect) {
        match self.distance(*reference) {
            Ok(distance) => self.number(name, Width::Two, distance.into(), reference),
            Err(error) => self.fail(name, error),
        }
    }

    fn scalar<T: Scalar>(&mut self, name: &'static str, width: Width, value: &mut T) {
        match value.to_stored(width, self.encoding().dialect) {
            Ok(stored) => self.number(name, width, stored, value),
            Err(error) => self.fail(name, error),
        }
    }

    fn padding(&mut self, length: usize) {
        let (kept, later) = self.padding.split_at(length.min(self.padding.len()));
        self.padding = later;
        let unpacked = &mut self.encoder.unpacked;
        unpacked.extend_from_slice(kept);
        unpacked.resize(unpacked.len() + length - kept.len(), 0);
        self.caption("padding", ByteRole::Padding, None);
    }

    fn count(&mut self, name: &'static str, width: Width, length: usize) -> usize {
        self.number(name, width, length as u64, &length);
        length
    }

    fn remainder(&mut self, length: usize, _: usize, _: usize) -> usize {
        self.count("length_modulo_16", Width::One, length % LENGTH_MODULUS);
        length
    }

    fn text(&mut self, name: &'static str, text: &mut Vec<u8>, _: usize) {
        self.encoder.unpacked.extend_from_slice(text);
        self.caption(name, ByteRole::Text, None);
    }

    fn list<T: Default>(
        &mut self,
        name: &'static str,
        items: &mut Vec<T>,
        _: Extent,
        mut visit: impl FnMut(&mut Self, &mut T),
    ) {
        for (position, item) in items.iter_mut().enumerate() {
            self.item = Some((name, position));
            visit(self, item);
        }
        self.item = None;
    }

    fn code(&mut self, code: &mut Code) {
        if let Err(error) = fit::<u16, _>("instruction_count", code.len()) {
            return self.fail("", error);
        }
        let mut runs = self.line_runs(code);
        self.count("instruction_count", Width::Two, code.len());
        self.count("line_run_count", Width::Two, runs.len());
        self.list("line_runs", &mut runs, Extent::Counted(0), |writer, [difference, length]| {
            writer.number(
                "difference",
                Width::Two,
                (*difference).into(),
                &difference.cast_signed(),
            );
            writer.scalar("length", Width::Two, length);
        });
        self.padding(self.encoder.unpacked.len() % PAYLOAD_SIZE);
        self.encoder.unpacked.reserve(code.len() * PAYLOAD_SIZE);
        for (position, (instruction, _)) in code.0.iter().enumerate() {
            self.item = Some(("instructions", position));
            match self.instruction(instruction) {
                Ok(stored) => self.encoder.unpacked.extend_from_slice(&stored),
                Err(error) => return self.fail("", error),
            }
            self.caption("", ByteRole::Field, Some(instruction));
        }
        self.item = None;
    }
}
