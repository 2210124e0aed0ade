//! The runs that a block keeps end to end in one pool: the texts of strings, the elements of arrays.

use alloc::vec::Vec;
use core::ops::Range;

use common_io::parse::to_usize;
use common_io::{Bytes, Context, Result, Sink, Text, error, fit};

use crate::vocabulary::{Layout, compression, version};

/// The order in which the runs of a pool are stored, where it is not that of their records.
///
/// Only versions before 15 can have another order. Empty means the usual one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct PoolOrder(pub Vec<u32>);

/// Where each run lies in its pool. Checks that together they fill it exactly.
pub(crate) struct Cutter {
    has_offsets: bool,
    pool_size: usize,
    filled: usize,
    is_in_order: bool,
}

impl Cutter {
    pub(crate) fn new(pool_size: usize, layout: &Layout) -> Self {
        let has_offsets = layout.version() < version::CONSECUTIVE;
        Self { has_offsets, pool_size, filled: 0, is_in_order: true }
    }

    /// The place of the next run.
    #[inline]
    pub(crate) fn cut(&mut self, offset: u32, length: u32) -> Result<Range<usize>> {
        let start = if self.has_offsets { to_usize(offset) } else { self.filled };
        let end = start.saturating_add(to_usize(length));
        let size = self.pool_size;
        self.is_in_order &= start == self.filled;
        self.filled = self.filled.saturating_add(to_usize(length));
        if end.max(self.filled) > size {
            return Err(error!(Malformed, "{length} more from {start} exceed the {size} in all"));
        }
        Ok(start..end)
    }

    /// The order of the runs, whose offsets and lengths are given again.
    #[inline]
    pub(crate) fn finish(self, runs: impl Iterator<Item = (u32, u32)>) -> Result<PoolOrder> {
        let filled = self.filled;
        let size = self.pool_size;
        if filled != size {
            return Err(error!(Malformed, "the lengths add up to {filled}, not {size}"));
        }
        if self.is_in_order {
            return Ok(PoolOrder::default());
        }
        let mut sorted: Vec<_> = runs.zip(0..=u32::MAX).collect();
        sorted.sort_unstable();
        sorted.iter().try_fold(0, |end, &((offset, length), index)| {
            if u64::from(offset) != end {
                return Err(error!(Malformed, "entry {index} overlaps another or leaves a gap"));
            }
            Ok(end + u64::from(length))
        })?;
        Ok(PoolOrder(sorted.into_iter().map(|(_, index)| index).collect()))
    }
}

/// Lays runs out in a pool.
pub(crate) struct Arrangement<'p> {
    order: &'p [u32],
    /// Empty while the runs are in their usual order.
    offsets: Vec<u32>,
    count: usize,
    has_offsets: bool,
    filled: u32,
    pub(crate) total: u32,
}

impl<'p> Arrangement<'p> {
    pub(crate) fn new<T>(
        runs: &[T],
        length: impl Fn(&T) -> usize,
        order: &'p PoolOrder,
        layout: &Layout,
    ) -> Result<Self> {
        let total = fit("size", runs.iter().map(|run| length(run) as u64).sum::<u64>())?;
        let has_offsets = layout.version() < version::CONSECUTIVE;
        let order = order.0.as_slice();
        let mut offsets = Vec::new();
        if !order.is_empty() {
            let mut sorted = order.to_vec();
            sorted.sort_unstable();
            if !has_offsets || !sorted.into_iter().map(to_usize).eq(0..runs.len()) {
                let cause = "an order names each entry once, and only before version 15";
                return Err(error!(InvalidModel, "{cause}"));
            }
            offsets.resize(runs.len(), 0);
            let mut end = 0;
            for index in order.iter().copied().map(to_usize) {
                offsets[index] = fit("offset", end)?;
                end += length(&runs[index]);
            }
        }
        Ok(Self { order, offsets, count: runs.len(), has_offsets, filled: 0, total })
    }

    /// The offset and length to store for run `index`. The runs must come in turn.
    #[inline]
    pub(crate) fn place(&mut self, index: usize, length: usize) -> Result<(u32, u32)> {
        let length: u32 = fit("length", length)?;
        let offset = self.offsets.get(index).copied().unwrap_or(self.filled);
        self.filled += length;
        Ok((if self.has_offsets { offset } else { 0 }, length))
    }

    /// The indices of the runs, in their stored order.
    pub(crate) fn stored_order(&self) -> impl Iterator<Item = usize> {
        (0..self.count)
            .map(|position| self.order.get(position).map_or(position, |&at| to_usize(at)))
    }
}

/// The plain form of a stored text.
pub(crate) fn unpack(stored: &[u8], is_compressed: bool) -> Result<Bytes<'_>> {
    if !is_compressed || stored.is_empty() {
        return Ok(stored.into());
    }
    let mut plain = Vec::new();
    let is_canonical =
        compression::decompress_into(stored, &mut plain).map_err(|error| error.at_input(stored))?;
    if !is_canonical || plain.is_empty() {
        return Err(error!(Malformed, "the driver never compresses a text so").at_input(stored));
    }
    Ok(plain.into())
}

/// The compressed form of a plain text, if it is to have one.
pub(crate) fn pack(plain: &[u8], is_compressed: bool) -> Result<Option<Vec<u8>>> {
    (is_compressed && !plain.is_empty()).then(|| compression::compress(plain)).transpose()
}

/// A part of a plain text, borrowed if that is.
#[inline]
pub(crate) fn slice<'a>(pool: &Bytes<'a>, range: Range<usize>) -> Text<'a> {
    match pool.as_borrowed() {
        Some(bytes) => bytes.get(range).unwrap_or_default().into(),
        None => pool.get(range).unwrap_or_default().to_vec().into(),
    }
}

/// The texts of a block's strings, ready to be written.
pub(crate) struct PackedTexts<'p, T> {
    pub(crate) strings: &'p [T],
    text: fn(&T) -> &[u8],
    pub(crate) arrangement: Arrangement<'p>,
    compressed: Option<Vec<u8>>,
}

impl<'p, T> PackedTexts<'p, T> {
    #[inline]
    pub(crate) fn new(
        strings: &'p [T],
        text: fn(&T) -> &[u8],
        order: &'p PoolOrder,
        is_compressed: bool,
        layout: &Layout,
    ) -> Result<Self> {
        let arrangement = Arrangement::new(strings, |string| text(string).len(), order, layout)
            .in_field("string_order")?;
        let mut plain = Vec::new();
        if is_compressed {
            plain.reserve(to_usize(arrangement.total));
            for index in arrangement.stored_order() {
                plain.extend_from_slice(text(&strings[index]));
            }
        }
        Ok(Self { strings, text, arrangement, compressed: pack(&plain, is_compressed)? })
    }

    pub(crate) fn stored_size(&self) -> Result<u32> {
        let compressed = self.compressed.as_ref();
        compressed.map_or(Ok(self.arrangement.total), |bytes| fit("text_size", bytes.len()))
    }

    #[inline]
    pub(crate) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        if let Some(compressed) = &self.compressed {
            sink.bytes("compressed_text", compressed);
            return Ok(());
        }
        self.arrangement.stored_order().try_for_each(|index| {
            sink.item("strings", index, |sink| {
                sink.text("text", (self.text)(&self.strings[index]));
                Ok(())
            })
        })
    }
}
