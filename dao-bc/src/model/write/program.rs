//! Writing a program: its blocks in order, each scope closed by its END.

use alloc::vec::Vec;

use common_io::{Path, Result, Role, Sink, Step, error};

use crate::model::identify::rivals;
use crate::model::program::Storage;
use crate::model::{Node, Program};
use crate::records::chunk::{CHUNK_SIZE, PAYLOAD_SIZE, StoredChunk};
use crate::records::decode::Decoder;
use crate::records::encode::{Caption, Encoder};
use crate::records::framing::frame;
use crate::records::{Block, FormatClass};
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::{BlockId, Dialect, Tag};

impl Program<'_> {
    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the dialect cannot express a block, if the file
    /// would be read in another dialect, or if the destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        let is_edited = matches!(self.storage, Storage::Tree(_));
        if is_edited && rivals(&self.header).nth(1).is_some() {
            let bytes = Sink::collect(|trial| self.encode_unchecked(trial))?;
            self.check_reading(&bytes)?;
            if !sink.is_recording() {
                sink.bytes("program", &bytes);
                return Ok(());
            }
        }
        self.encode_unchecked(sink)
    }

    common_io::write_methods!();

    /// Fails if `bytes` would be read as another program. A file does not say which of the dialects
    /// with its hash it is in.
    fn check_reading(&self, bytes: &[u8]) -> Result<()> {
        let read = Program::parse(bytes)?;
        if read.dialect == self.dialect || read == *self {
            return Ok(());
        }
        let ours = self.dialect;
        let other = read.dialect;
        Err(error!(InvalidModel, "nothing tells this file of {ours} from another one of {other}"))
    }

    fn encode_unchecked(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.header.encode(FormatClass::Plain, sink)?;
        match &self.storage {
            Storage::View(view) if sink.may_copy() => {
                sink.bytes("blocks", view.chunks.as_flattened());
            }
            storage => {
                let mut writer = BlockWriter {
                    dialect: self.dialect,
                    encoder: Encoder::new(self.encoding(), self.id_count(), sink.is_recording()),
                    checker: matches!(storage, Storage::Tree(_))
                        .then(|| Decoder::new(self.encoding())),
                    open: Vec::new(),
                };
                let skipped = self.skip_blocks(&mut writer, sink)?;
                for node in self.nodes(self.ids().skip(skipped)) {
                    writer.close_scopes(node.depth, sink)?;
                    sink.item("blocks", node.id.index(), |sink| writer.write(node, sink))?;
                }
                writer.close_scopes(0, sink)?;
            }
        }
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    /// Copies the unedited blocks that lie ahead of what `sink` records, and returns their number.
    fn skip_blocks(&self, writer: &mut BlockWriter, sink: &mut Sink<'_>) -> Result<usize> {
        let Storage::View(view) = &self.storage else { return Ok(0) };
        for (id, block) in self.ids().zip(view.iter()) {
            writer.close_scopes(block.depth, sink)?;
            if !sink.skips(CHUNK_SIZE * (1 + block.rest.len())) {
                return Ok(id.index());
            }
            let tag = block.tag(self.dialect);
            if tag.shape() == Shape::Scope {
                // Its END may be recorded, and needs its captions.
                self.node(id).map_or(Ok(()), |node| writer.write(node, sink))?;
                continue;
            }
            sink.unrecorded(|sink| {
                sink.bytes("", block.head);
                sink.bytes("", block.rest.as_flattened());
            });
            if tag.is_indexed(self.dialect) {
                writer.encoder.make_visible(id);
            }
        }
        Ok(view.len())
    }
}

struct BlockWriter {
    dialect: Dialect,
    encoder: Encoder,
    /// Reads back the blocks that did not come straight from a file.
    checker: Option<Decoder>,
    open: Vec<OpenScope>,
}

struct OpenScope {
    id: BlockId,
    end: StoredChunk,
    captions: Vec<Caption>,
}

impl BlockWriter {
    fn write(&mut self, node: Node<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let original = self.checker.is_some().then(|| node.clone());
        let mut block = node.block.into_owned();
        let deviations = node.deviations.unwrap_or_default();
        self.encoder.encode(&mut block, &deviations)?;
        original.map_or(Ok(()), |original| self.check(&original))?;
        if let Block::Undecoded(_) = block {
            sink.note_undecoded();
        }

        let captions = self.encoder.captions.as_deref().unwrap_or_default();
        let mut chunks = &self.encoder.chunks[..];
        if block.is_scope()
            && let Some(&end) = chunks.split_off_last()
        {
            self.open.push(OpenScope { id: node.id, end, captions: captions.to_vec() });
        }
        put(chunks, 0, captions, self.dialect, sink);
        if block.is_indexed(self.dialect) {
            self.encoder.make_visible(node.id);
        }
        Ok(())
    }

    /// Fails unless the chunks just made read back as `node`.
    fn check(&mut self, node: &Node<'_>) -> Result<()> {
        let Self { dialect, encoder, checker: Some(decoder), .. } = self else { return Ok(()) };
        let read = encoder.chunks.split_first().map(|(head, rest)| {
            let read = decoder.decode(head, rest, &encoder.visible);
            read.map(|(block, deviations)| (block, deviations.if_any()))
        });
        match (&*node.block, read) {
            (Block::Undecoded(_), Some(Err(_)))
                if node.deviations.is_none() && is_one_block(&encoder.chunks, *dialect) =>
            {
                Ok(())
            }
            (Block::Undecoded(_), _) => {
                Err(error!(InvalidModel, "these chunks are not one block that cannot be decoded"))
            }
            (block, Some(Ok((read, deviations)))) if *block == read => {
                let unfit = || error!(InvalidModel, "they do not suit the block; leave them out");
                let is_same = deviations == node.deviations;
                is_same.then_some(()).ok_or_else(|| unfit().in_field("deviations"))
            }
            (block, _) => Err(inexpressible(block, *dialect)),
        }
    }

    fn close_scopes(&mut self, depth: usize, sink: &mut Sink<'_>) -> Result<()> {
        for scope in self.open.drain(depth.min(self.open.len())..).rev() {
            sink.item("blocks", scope.id.index(), |sink| {
                put(&[scope.end], PAYLOAD_SIZE, &scope.captions, self.dialect, sink);
                Ok(())
            })?;
        }
        Ok(())
    }
}

fn is_one_block(chunks: &[StoredChunk], dialect: Dialect) -> bool {
    let tag = chunks.first().map_or(Tag::END, |head| Tag::of_byte(head[0], dialect));
    tag != Tag::END
        && tag.shape() != Shape::Scope
        && matches!(frame(dialect)(chunks.as_flattened()), Ok(([], _)))
}

/// The error for a block that does not read back as itself.
fn inexpressible(block: &Block, dialect: Dialect) -> common_io::Error {
    if let Block::Code(code) = block {
        for (position, instruction) in code.instructions().enumerate() {
            if let Err(error) = instruction.check_operand(dialect) {
                return error.in_item("instructions", position);
            }
        }
    }
    let word = block.word();
    error!(
        InvalidModel,
        "dialect {dialect} cannot store this {word} block as it is: it has a field or form of \
         another dialect, or an empty reference that would end a list"
    )
}

/// Writes chunks whose unpacked bytes start at `offset` in their block.
fn put(
    chunks: &[StoredChunk],
    mut offset: usize,
    mut captions: &[Caption],
    dialect: Dialect,
    sink: &mut Sink<'_>,
) {
    if !sink.is_recording() {
        return sink.bytes("", chunks.as_flattened());
    }
    for [tag, payload @ ..] in chunks {
        let name = Tag::of_byte(*tag, dialect);
        sink.encoded("tag", &[*tag], name);
        // A byte of DATA2 is the low one of two.
        let stride = if name == Tag::DATA2 { 2 } else { 1 };
        let mut rest = &payload[..];
        while !rest.is_empty() {
            let next = offset + stride - 1;
            captions = &captions[captions.partition_point(|caption| caption.end <= next)..];
            let Some(caption) = captions.first() else {
                sink.span(Path(&[Step::Field("payload")]), Role::Field, rest, None);
                break;
            };
            let (bytes, later) =
                rest.split_at((caption.end - next).div_ceil(stride).min(rest.len()));
            let value = caption.value.as_ref().map(|value| value as _);
            sink.span(Path(&caption.path), caption.role, bytes, value);
            rest = later;
            offset += bytes.len() * stride;
        }
    }
}
