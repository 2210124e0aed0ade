//! The segments of a heap, and the bridges between them.

use core::ops::Range;

use common_io::Width;
use common_io::parse::{IResult, field, uint};
use nom::Parser;

use crate::vocabulary::bits::BitField;
use crate::vocabulary::{Layout, ObjectId};

pub(crate) const BRIDGE_BYTES: usize = 16;
const BRIDGE_GAP: BitField = BitField::new("gap", 0, 56);

/// A run of objects with consecutive addresses. A V3 heap is a single one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub(crate) ids: Range<u32>,
    /// The first word of the bridge that ends a Spur segment; 0 in V3.
    pub(crate) bridge: u64,
}

impl Segment {
    /// The ids of its chunks.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = ObjectId> + use<> {
        self.ids.clone().map(ObjectId)
    }

    /// How many words of address space lie between its end and the next segment.
    pub fn gap_words(&self) -> u64 {
        if self.bridge > BRIDGE_GAP.max() { BRIDGE_GAP.read(self.bridge) } else { 0 }
    }

    /// The address of the next segment, if this one has `size` bytes from `address`.
    pub(crate) fn address_after(&self, layout: Layout, address: u64, size: u64) -> Option<u64> {
        address.checked_add(size)?.checked_add(self.gap_words() << layout.word_shift())
    }

    /// The first word of a bridge over a gap of `bytes`, if one can span it.
    pub(crate) fn bridge_over(layout: Layout, bytes: u64) -> Option<u64> {
        let words = BRIDGE_GAP.place(bytes >> layout.word_shift()).ok()?;
        Some(if words == 0 { Self::usual_bridge(layout) } else { !BRIDGE_GAP.max() | words })
    }

    /// The first word of a bridge without a gap: the header of a marked, pinned and empty object of
    /// words, with the class index 3.
    pub(crate) fn usual_bridge(layout: Layout) -> u64 {
        match (layout.is_spur(), layout.is_wide()) {
            (false, _) => 0,
            (true, false) => 0x0080_0000_4a00_0003,
            (true, true) => 0x0080_0000_4900_0003,
        }
    }
}

/// Reads the bridge that ends a Spur segment: its first word, and the size of the next segment.
///
/// ```
/// use squeak_image::parse;
///
/// # let bytes = include_bytes!("../../samples/sample.image");
/// let (_, layout) = parse::layout(bytes)?;
/// let (_, (_, next_segment_bytes)) = parse::bridge(layout)(&bytes[bytes.len() - 16..])?;
/// assert_eq!(next_segment_bytes, 0);
/// # Ok::<(), squeak_image::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if it is cut off.
pub fn bridge<'a>(layout: Layout) -> impl Fn(&'a [u8]) -> IResult<'a, (u64, u64)> {
    let word = move |name| field(name, uint(layout.byte_order().into(), Width::Eight));
    move |input| (word("bridge"), word("next_segment_bytes")).parse(input)
}

/// The size of the bridge behind each segment. V3 has none.
pub(crate) fn bridge_size(layout: Layout) -> usize {
    if layout.is_spur() { BRIDGE_BYTES } else { 0 }
}

/// Passes `address` if a segment of `size` bytes can start there.
pub(crate) fn segment_address(layout: Layout, address: Option<u64>, size: u64) -> Option<u64> {
    let fits = |address: &u64| {
        address.checked_add(size).is_some_and(|end| end <= layout.word_width().max_value())
    };
    address.filter(fits).filter(|address| address.is_multiple_of(layout.alignment() as u64))
}
