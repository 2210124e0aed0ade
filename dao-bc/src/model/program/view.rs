//! Finding where each block lies among the chunks, without decoding any.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Context, Result, error};

use crate::records::chunk::{CHUNK_SIZE, StoredChunk};
use crate::records::framing::{cut_short, frame};
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::limits::{MAX_CHUNKS, MAX_DEPTH};
use crate::vocabulary::{BlockId, Dialect, Tag, narrow};

/// The blocks of a program as they lie in the input.
#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    pub(crate) chunks: &'a [StoredChunk],
    /// By id.
    slots: Vec<Slot>,
    /// The blocks that can be referred to.
    indexed: Vec<BlockId>,
}

/// Where one block lies.
#[derive(Clone, Copy, Debug)]
struct Slot {
    /// The positions of its first and last chunk.
    head: u32,
    last: u32,
    /// How many blocks its references can reach.
    indexed_before: u32,
    depth: u16,
    shape: Shape,
}

/// All that it takes to decode one block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Located<'v> {
    pub(crate) head: &'v StoredChunk,
    /// Its DATA chunks and END, or only the END of a scope.
    pub(crate) rest: &'v [StoredChunk],
    /// The earlier blocks that can be referred to.
    pub(crate) visible: &'v [BlockId],
    pub(crate) depth: usize,
}

impl Located<'_> {
    #[inline]
    pub(crate) fn tag(&self, dialect: Dialect) -> Tag {
        Tag::of_byte(self.head[0], dialect)
    }
}

impl<'a> View<'a> {
    /// Reads the main routine at the start of `input`. Returns also what follows it.
    pub(crate) fn new(input: &'a [u8], dialect: Dialect) -> Result<(Self, &'a [u8])> {
        let (chunks, _) = input.as_chunks();
        if chunks.len() > MAX_CHUNKS {
            return Err(error!(LimitExceeded, "more than {MAX_CHUNKS} chunks").at_input(input));
        }
        let mut view = Self { chunks, slots: Vec::new(), indexed: Vec::new() };
        let mut open = Vec::new();
        let mut position = 0;
        while position == 0 || !open.is_empty() {
            let step = view.step(position, &mut open, dialect);
            position = step.map_err(|error| error.at_input(&input[position * CHUNK_SIZE..]))?;
        }
        view.chunks = &chunks[..position];
        Ok((view, &input[position * CHUNK_SIZE..]))
    }

    /// Takes in the block or END at `position`, and returns the position after it. `open` has the
    /// ids of the scopes that await their END.
    #[inline]
    fn step(&mut self, position: usize, open: &mut Vec<usize>, dialect: Dialect) -> Result<usize> {
        let id = self.slots.len();
        let Some(head) = self.chunks.get(position) else {
            return Err(cut_short().in_item("blocks", open.last().copied().unwrap_or(0)));
        };
        let tag = Tag::of_byte(head[0], dialect);
        if id == 0 && tag != Tag::ROUTINE {
            let error = error!(Malformed, "the first chunk has the tag {tag}, not ROUTINE");
            return Err(error.in_item("blocks", id));
        }
        if tag == Tag::END
            && let Some(closed) = open.pop()
        {
            self.slots[closed].last = narrow(position);
            return Ok(position + 1);
        }
        let shape = tag.shape();
        let (_, chunks) =
            frame(dialect)(self.chunks[position..].as_flattened()).in_item("blocks", id)?;
        let length = chunks.len();
        self.slots.push(Slot {
            head: narrow(position),
            last: narrow(position + length - 1),
            indexed_before: narrow(self.indexed.len()),
            depth: checked_depth(open.len()).in_item("blocks", id)?,
            shape,
        });
        if tag.is_indexed(dialect) {
            self.indexed.push(BlockId(narrow(id)));
        }
        if shape == Shape::Scope {
            open.push(id);
        }
        Ok(position + length)
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(crate) fn get(&self, id: BlockId) -> Option<Located<'_>> {
        let slot = self.slots.get(id.index())?;
        let head = to_usize(slot.head);
        let last = to_usize(slot.last);
        Some(Located {
            head: &self.chunks[head],
            rest: &self.chunks[if slot.shape == Shape::Scope { last } else { head + 1 }..last + 1],
            visible: &self.indexed[..to_usize(slot.indexed_before)],
            depth: slot.depth.into(),
        })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Located<'_>> {
        (0..).map_while(|id| self.get(BlockId(id)))
    }
}

pub(crate) fn checked_depth(depth: usize) -> Result<u16> {
    let allowed = u16::try_from(depth).ok().filter(|_| depth <= MAX_DEPTH);
    allowed.ok_or_else(|| error!(LimitExceeded, "blocks nest deeper than {MAX_DEPTH}"))
}
