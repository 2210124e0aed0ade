//! From the fields of one block to its chunks.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;
use core::hint::select_unpredictable;

use common_io::{Context, Error, Path, Result, Role, Step, Width, error, fit};

use crate::records::chunk::{PAYLOAD_SIZE, Payload, StoredChunk, is_packable, join, pack, select};
use crate::records::deviations::Deviations;
use crate::records::layout::{
    Encoding, Expect, LENGTH_MODULUS, ListItem, Scalar, Visitor, least_size,
};
use crate::records::{Block, Code, Instruction, Operand, Routine};
use crate::vocabulary::{BlockId, Dialect, Reference, Tag};

/// The name and value of the unpacked bytes up to `end`, for a map of the file.
#[derive(Clone, Debug)]
pub(crate) struct Caption {
    pub(crate) end: usize,
    pub(crate) path: Vec<Step>,
    pub(crate) role: Role,
    pub(crate) value: Option<String>,
}

/// Encodes the blocks of a program, in order.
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
        let head_tag = tag.byte(dialect).ok_or_else(|| dialect.lacks(tag))?;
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
        self.chunks.reserve(body.len() + 1);
        while let Some(&[first, second]) = body[position..].first_chunk() {
            let is_pair = is_packable(first) & is_packable(second) & is_wanted(position);
            let tag = select_unpredictable(is_pair, data2, data);
            self.chunks.push(join(tag, select(is_pair, pack(first, second), first)));
            position += 1 + usize::from(is_pair);
        }
        self.chunks.extend(body.get(position).map(|&last| join(data, last)));
        self.chunks.extend(end.map(|&end| join(end_tag, end)));
        Ok(())
    }
}

/// Appends fields to the unpacked bytes of a block, and keeps the first failure.
struct Writer<'w> {
    encoder: &'w mut Encoder,
    /// Whether the block is a SEEK, whose distance counts the block itself.
    counts_itself: bool,
    padding: &'w [u8],
    line_breaks: &'w [u16],
    item: Option<ListItem>,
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
    #[inline]
    fn caption(&mut self, name: &'static str, role: Role, value: Option<&dyn Display>) {
        if self.encoder.captions.is_some() {
            self.add_caption(name, role, value);
        }
    }

    #[cold]
    fn add_caption(&mut self, name: &'static str, role: Role, value: Option<&dyn Display>) {
        let path = self.path(if name.is_empty() && self.item.is_none() { "value" } else { name });
        let end = self.encoder.unpacked.len();
        let value = value.map(ToString::to_string);
        self.encoder.captions.get_or_insert_default().push(Caption { end, path, role, value });
    }

    #[inline]
    fn number(&mut self, name: &'static str, width: Width, stored: u64, value: &dyn Display) {
        if let Err(error) = width.fit(stored) {
            self.fail(name, error);
        }
        let bytes = stored.to_be_bytes();
        self.encoder.unpacked.extend_from_slice(&bytes[bytes.len() - width.bytes()..]);
        self.caption(name, Role::Field, Some(value));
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
    fn instruction(&self, instruction: &Instruction, dialect: Dialect) -> Result<Payload> {
        let &Instruction { opcode, b, .. } = instruction;
        let number = opcode.number(dialect).ok_or_else(|| dialect.lacks(opcode))?;
        let b = match b {
            Operand::Number(b) | Operand::Target(b) => b,
            Operand::Name(name) => self.distance(name)?,
        };
        Ok(instruction.payload(number, b))
    }

    fn instructions(&mut self, code: &Code) -> Result<()> {
        let dialect = self.encoding().dialect;
        let start = self.encoder.unpacked.len();
        let mut unpacked = core::mem::take(&mut self.encoder.unpacked);
        unpacked.resize(start + code.len() * PAYLOAD_SIZE, 0);
        let (slots, _) = unpacked[start..].as_chunks_mut();
        let mut pairs = slots.iter_mut().zip(&code.0).enumerate();
        let outcome = pairs.try_for_each(|(position, (slot, (instruction, _)))| {
            *slot = self.instruction(instruction, dialect).in_item("instructions", position)?;
            Ok(())
        });
        self.encoder.unpacked = unpacked;
        if let Some(captions) = &mut self.encoder.captions {
            captions.extend(code.instructions().enumerate().map(|(position, instruction)| {
                Caption {
                    end: start + (position + 1) * PAYLOAD_SIZE,
                    path: alloc::vec![Step::Field("instructions"), Step::Index(position)],
                    role: Role::Field,
                    value: Some(instruction.to_string()),
                }
            }));
        }
        outcome
    }

    /// The instructions at which a run of the line table starts, and then their number.
    fn run_bounds(&self, code: &Code, count: u16) -> Vec<u16> {
        let mut bounds = alloc::vec![0; code.len() + 1];
        let mut found = 0;
        let mut last_line = None;
        for (position, line) in (0..count).zip(code.lines()) {
            bounds[found] = position;
            found += usize::from(last_line.replace(line) != Some(line));
        }
        bounds.truncate(found);
        if !self.line_breaks.is_empty() {
            bounds.extend(self.line_breaks.iter().filter(|&&position| position < count));
            bounds.sort_unstable();
        }
        bounds.push(count);
        bounds
    }

    fn line_table(&mut self, code: &Code, bounds: &[u16]) {
        let mut last_line = 0;
        for (run, &[start, end]) in bounds.array_windows().enumerate() {
            let line = code.0[usize::from(start)].1.0;
            let difference = line.wrapping_sub(core::mem::replace(&mut last_line, line));
            self.item = Some(("line_runs", run));
            self.number("difference", Width::Two, difference.into(), &difference.cast_signed());
            self.number("length", Width::Two, (end - start).into(), &(end - start));
        }
        self.item = None;
    }
}

impl Visitor for Writer<'_> {
    fn at_item(&mut self, item: Option<ListItem>) {
        self.item = item;
    }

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
        self.caption("padding", Role::Padding, None);
    }

    fn scope_byte(&mut self) {
        let scope = self.padding.split_off_first().copied().unwrap_or(0);
        self.number("scope", Width::One, scope.into(), &scope);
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
        let address = Routine::address_in_name(text).unwrap_or_default();
        self.encoder.unpacked.extend_from_slice(&text[..text.len() - address.len()]);
        self.caption(name, Role::Text, None);
        if !address.is_empty() {
            self.encoder.unpacked.extend_from_slice(address);
            self.caption("address", Role::Text, None);
        }
    }

    fn code(&mut self, code: &mut Code) {
        let outcome = fit("instruction_count", code.len()).and_then(|count| {
            let bounds = self.run_bounds(code, count);
            self.count("instruction_count", Width::Two, code.len());
            self.count("line_run_count", Width::Two, bounds.len() - 1);
            self.line_table(code, &bounds);
            self.padding(self.encoder.unpacked.len() % PAYLOAD_SIZE);
            self.instructions(code)
        });
        if let Err(error) = outcome {
            self.fail("", error);
        }
    }
}
