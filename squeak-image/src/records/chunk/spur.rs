//! Spur's object header: one 64-bit word, after an overflow word if the object is large.

use common_io::parse::to_usize;
use common_io::{Int, Result, Sink, error};

use super::{Chunk, Fault, Frame, HeaderFields};
use crate::records::{ClassRef, ObjectFlags, ObjectHeader};
use crate::vocabulary::Layout;
use crate::vocabulary::bits::BitField;

pub(super) const FIELDS: HeaderFields = HeaderFields {
    class_index: BitField::new("class_index", 0, 22),
    hash: BitField::new("hash", 32, 22),
    flags: &[
        (ObjectFlags::IMMUTABLE, 1 << 23),
        (ObjectFlags::REMEMBERED, 1 << 29),
        (ObjectFlags::PINNED, 1 << 30),
        (ObjectFlags::GREY, 1 << 31),
        (ObjectFlags::MARKED, 1 << 55),
    ],
    spare: 1 << 22 | 1 << 54,
};
pub(super) const FORMAT: BitField = BitField::new("format", 24, 5);
const SLOT_COUNT: BitField = BitField::new("slot_count", 56, 8);
const OVERFLOW_COUNT: BitField = BitField::new("slot_count", 0, 56);
/// The flags and the spare bits.
pub(super) const RARE_BITS: u64 =
    !(FIELDS.class_index.mask() | FIELDS.hash.mask() | FORMAT.mask() | SLOT_COUNT.mask());
/// The slot count that means "see the overflow word". That word has the same value in its top byte.
pub(super) const OVERFLOW: usize = 255;
const HEADER_BYTES: usize = 8;

/// The size of a body with its padding. Even an empty one takes 8 bytes, so that it can become a
/// forwarder, unless an overflow word gives its size.
#[inline]
pub(super) fn padded(counted: usize, has_size_word: bool) -> usize {
    (counted.max((!has_size_word).into()) + 7) & !7
}

#[inline(always)]
pub(super) fn read(layout: Layout, input: &[u8]) -> Result<Chunk<'_>, Fault> {
    let word = |bytes| u64::read(layout.byte_order(), bytes).ok_or(Fault::HeaderCut);
    let mut base_header = word(input)?;
    let mut rest = &input[HEADER_BYTES..];
    let mut slot_count: u64 = SLOT_COUNT.read(base_header);
    let has_size_word = slot_count == OVERFLOW as u64;
    if has_size_word {
        slot_count = OVERFLOW_COUNT.read(base_header);
        base_header = word(rest)?;
        rest = &rest[HEADER_BYTES..];
        if SLOT_COUNT.read::<usize>(base_header) != OVERFLOW {
            return Err(Fault::HeaderWordsDisagree);
        }
    }
    let size = slot_count << layout.word_shift();
    let counted = to_usize(size).min(rest.len() + 1);
    let body = rest.get(..padded(counted, has_size_word)).ok_or(Fault::BodyCut(size))?;
    let is_free = !FIELDS.class_index.is_set(base_header);
    Ok(Chunk {
        layout,
        is_free,
        has_size_word,
        has_class_word: false,
        base_header,
        class_word: 0,
        counted,
        body,
    })
}

#[inline]
pub(super) fn encode(
    layout: Layout,
    header: &ObjectHeader,
    frame: &Frame,
    format: u8,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let class_index = match header.class {
        ClassRef::Free => 0,
        ClassRef::Index(index @ 1..) => index,
        _ => {
            let error = error!(InvalidModel, "Spur names a class by an index above 0");
            return Err(error.in_field("class"));
        }
    };
    let mut slot_count = (frame.counted >> layout.word_shift()) as u64;
    if frame.has_size_word(layout, header) {
        let word = OVERFLOW_COUNT.place(slot_count)? | SLOT_COUNT.mask();
        sink.encoded("slot_count", &word.stored(layout.byte_order()), slot_count);
        slot_count = SLOT_COUNT.max();
    }
    let word = FIELDS.place(header, class_index)?
        | FORMAT.place(format)?
        | SLOT_COUNT.place(slot_count)?;
    sink.encoded("header", &word.stored(layout.byte_order()), frame.describe(header, format));
    Ok(())
}
