//! A heap that still lies in the input, with an index from ids and addresses to its objects.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::parse::to_usize;

use crate::records::chunk::Chunk;
use crate::vocabulary::{Kind, Layout, ObjectId, Value};

const BLOCK_UNITS: usize = u64::BITS as usize;

/// Which of 64 aligned places are the address of a chunk, and of a free one.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    chunks: u64,
    free: u64,
    chunks_before: u32,
}

/// A segment's objects: their addresses, and their place in the heap's bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) address: u64,
    pub(crate) offset: usize,
    pub(crate) size: usize,
}

#[derive(Clone)]
pub(crate) struct Stored<'a> {
    pub(crate) layout: Layout,
    pub(crate) bytes: &'a [u8],
    pub(crate) extents: Vec<Extent>,
    /// Whether the index has gaps or ends early, after a salvage.
    pub(crate) is_damaged: bool,
    /// Where each chunk starts, in units of the alignment.
    starts: Vec<u32>,
    /// One for each 64 aligned places of the heap, and an empty one at the end.
    blocks: Vec<Block>,
}

impl<'a> Stored<'a> {
    /// An empty index with room for the most chunks that `bytes` can hold. The pages of that room
    /// that stay unused cost no memory.
    pub(crate) fn new(layout: Layout, bytes: &'a [u8]) -> Self {
        let units = bytes.len() >> layout.alignment_shift();
        let starts = Vec::with_capacity(if layout.is_spur() { units / 2 } else { units });
        let blocks = vec![Block::default(); units.div_ceil(BLOCK_UNITS) + 1];
        Self { layout, bytes, extents: Vec::new(), is_damaged: false, starts, blocks }
    }

    /// Adds the next chunk, which starts at `offset`.
    #[inline]
    pub(crate) fn add(&mut self, offset: usize, oop_offset: usize, is_free: bool) {
        let shift = self.layout.alignment_shift();
        self.starts.push(u32::try_from(offset >> shift).unwrap_or(u32::MAX));
        let unit = (offset + oop_offset) >> shift;
        if let Some(block) = self.blocks.get_mut(unit / BLOCK_UNITS) {
            block.chunks |= 1 << (unit % BLOCK_UNITS);
            block.free |= u64::from(is_free) << (unit % BLOCK_UNITS);
        }
    }

    pub(crate) fn finish(&mut self) {
        self.starts.shrink_to_fit();
        let mut count = 0;
        for block in &mut self.blocks {
            block.chunks_before = count;
            count += block.chunks.count_ones();
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    #[inline]
    fn start(&self, id: ObjectId) -> Option<usize> {
        Some(to_usize(*self.starts.get(id.index())?) << self.layout.alignment_shift())
    }

    #[inline(always)]
    pub(crate) fn chunk(&self, id: ObjectId) -> Option<Chunk<'a>> {
        Chunk::read(self.layout, self.bytes.get(self.start(id)?..)?).ok()
    }

    /// The number and the bytes of as many chunks from the start of `ids` as have a size that
    /// `fits`. They never include the last.
    pub(crate) fn leading(&self, ids: Range<u32>, fits: impl Fn(usize) -> bool) -> (u32, &'a [u8]) {
        let starts = self.starts.get(to_usize(ids.start)..to_usize(ids.end)).unwrap_or_default();
        let offset = |&start: &u32| to_usize(start) << self.layout.alignment_shift();
        let Some((first, later)) = starts.split_first() else { return (0, &[]) };
        let count = later.partition_point(|start| fits(offset(start) - offset(first)));
        let bytes = &self.bytes[offset(first)..offset(&starts[count])];
        u32::try_from(count).map_or((0, &[]), |count| (count, bytes))
    }

    pub(crate) fn address(&self, id: ObjectId) -> Option<u64> {
        let offset = self.start(id)? + self.chunk(id)?.oop_offset();
        let begun = self.extents.partition_point(|extent| extent.offset <= offset);
        let extent = self.extents[..begun].last()?;
        Some(extent.address + (offset - extent.offset) as u64)
    }

    /// The block that covers `address`, and the bit that stands for it there.
    #[inline]
    fn locate(&self, address: u64) -> Option<(&Block, u64)> {
        let extent = match self.extents.as_slice() {
            [only] => only,
            all => all[..all.partition_point(|extent| extent.address <= address)].last()?,
        };
        let distance = to_usize(address.wrapping_sub(extent.address));
        if distance >= extent.size || distance & (self.layout.alignment() - 1) != 0 {
            return None;
        }
        let unit = (extent.offset + distance) >> self.layout.alignment_shift();
        Some((self.blocks.get(unit / BLOCK_UNITS)?, 1 << (unit % BLOCK_UNITS)))
    }

    #[inline]
    pub(crate) fn object_at(&self, address: u64) -> Option<ObjectId> {
        let (block, bit) = self.locate(address).filter(|(block, bit)| block.chunks & bit != 0)?;
        Some(ObjectId(block.chunks_before + (block.chunks & (bit - 1)).count_ones()))
    }

    /// What `word` means in a slot of an object of `kind`.
    #[inline(always)]
    pub(crate) fn value(&self, kind: Kind, word: u64) -> Value {
        if kind.has_links() {
            let is_free = self.locate(word).is_some_and(|(block, bit)| block.free & bit != 0);
            let target = self.object_at(word).filter(|_| kind.links_to(word, is_free));
            return target.map_or(Value::Raw(word), Value::Object);
        }
        Value::immediate(self.layout, word)
            .unwrap_or_else(|| self.object_at(word).map_or(Value::Raw(word), Value::Object))
    }

    /// Whether each of `words` is an immediate or the address of a chunk that is not free.
    #[inline]
    pub(crate) fn are_sound(&self, words: &[u8]) -> bool {
        let layout = self.layout;
        let blocks = self.blocks.as_slice();
        let ([only], Some(last)) = (self.extents.as_slice(), blocks.len().checked_sub(1)) else {
            return self.are_sound_across_segments(words);
        };
        // Integers and references alternate at random, so this has no jumps. The rotation sends a
        // misaligned word far beyond the heap, and so to the empty last block.
        layout.all_words(words, |word| {
            let unit =
                to_usize(word.wrapping_sub(only.address).rotate_right(layout.alignment_shift()));
            let block = &blocks[(unit / BLOCK_UNITS).min(last)];
            ((block.chunks & !block.free) >> (unit % BLOCK_UNITS) & 1 != 0)
                | Value::has_immediate_tag(layout, word)
        })
    }

    fn are_sound_across_segments(&self, words: &[u8]) -> bool {
        let is_object = |(block, bit): (&Block, u64)| block.chunks & !block.free & bit != 0;
        self.layout.all_words(words, |word| {
            Value::has_immediate_tag(self.layout, word) || self.locate(word).is_some_and(is_object)
        })
    }
}
