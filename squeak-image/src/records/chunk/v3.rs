//! V3's object header: a base word, after a class word and a size word where they are needed.

use common_io::parse::to_usize;
use common_io::{Result, Sink, error};

use super::{Chunk, Fault, Frame, HeaderFields};
use crate::records::{ClassRef, ObjectFlags, ObjectHeader};
use crate::vocabulary::Layout;
use crate::vocabulary::bits::BitField;
use crate::vocabulary::kind::HALF_WORD_UNUSED;

pub(super) const NARROW_FIELDS: HeaderFields = HeaderFields {
    class_index: BitField::new("class_index", 12, 5),
    hash: BitField::new("hash", 17, 12),
    flags: &[(ObjectFlags::REMEMBERED, 1 << 30), (ObjectFlags::MARKED, 1 << 31)],
    spare: 1 << 29,
};
pub(super) const WIDE_FIELDS: HeaderFields = HeaderFields {
    flags: &[(ObjectFlags::REMEMBERED, 1 << 62), (ObjectFlags::MARKED, 1 << 63)],
    spare: (1 << 62) - (1 << 29),
    ..NARROW_FIELDS
};
const FORMAT: BitField = BitField::new("format", 8, 4);
/// The flags and the spare bits.
pub(super) const RARE_BITS: u64 = u64::MAX << 29;
pub(super) const MAX_SHORT_SIZE: usize = 0xff;
const HALF_WORD_BIT: u64 = 4;

// Every word of a header has its type in the two lowest bits.
const TYPE_MASK: u64 = 3;
const SIZE_AND_CLASS: u64 = 0;
const CLASS: u64 = 1;
const FREE: u64 = 2;
const SHORT: u64 = 3;

#[inline]
pub(super) fn format(chunk: &Chunk<'_>) -> u8 {
    let is_half_word_unused = chunk.layout.is_wide() && chunk.base_header & HALF_WORD_BIT != 0;
    FORMAT.read::<u8>(chunk.base_header) + if is_half_word_unused { HALF_WORD_UNUSED } else { 0 }
}

#[inline(always)]
pub(super) fn read(layout: Layout, input: &[u8]) -> Result<Chunk<'_>, Fault> {
    let word_size = layout.word_size();
    let word = |index: usize| {
        input.get(index * word_size..).and_then(|bytes| layout.word(bytes)).ok_or(Fault::HeaderCut)
    };
    let short_size = |base_header: u64| base_header & (MAX_SHORT_SIZE + 1 - word_size) as u64;
    let first = word(0)?;
    let header_type = first & TYPE_MASK;
    let has_size_word = header_type == SIZE_AND_CLASS;
    let is_free = header_type == FREE;
    let has_class_word = header_type <= CLASS;
    // Short headers and those with a class word alternate at random, which the processor cannot
    // predict. So both take the same path, without a branch.
    let extra_words = usize::from(has_size_word) + usize::from(has_class_word);
    let mut base_header = word(extra_words)?;
    let mut class_word = first;
    let mut size = short_size(base_header);
    if has_size_word {
        class_word = word(1)?;
        if size != 0 {
            return Err(Fault::HeaderWordsDisagree);
        }
        size = first;
    }
    if ((base_header ^ first) | (class_word ^ first)) & TYPE_MASK != 0 {
        return Err(Fault::HeaderWordsDisagree);
    }
    if is_free {
        size = first - FREE;
        base_header = 0;
    }
    if size == 0 || size & (word_size as u64 - 1) != 0 {
        return Err(Fault::BadSize(size));
    }
    let counted = to_usize(size) - word_size;
    let body = input[(extra_words + 1) * word_size..].get(..counted);
    let body = body.ok_or(Fault::BodyCut(size - word_size as u64))?;
    let class_word = class_word & !TYPE_MASK;
    Ok(Chunk {
        layout,
        is_free,
        has_size_word,
        has_class_word,
        base_header,
        class_word,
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
    class_word: u64,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let size = (frame.counted + layout.word_size()) as u64;
    let has_size_word = frame.has_size_word(layout, header);
    let (header_type, compact_index) = match header.class {
        ClassRef::Free => return encode_free(layout, header, format, size, sink),
        ClassRef::Index(index) if !has_size_word => (SHORT, index),
        ClassRef::Pointer { class, compact_index } if class_word & TYPE_MASK == 0 => {
            let header_type = if has_size_word { SIZE_AND_CLASS } else { CLASS };
            if has_size_word {
                layout.put_word(sink, "size", size | header_type, size)?;
            }
            layout.put_word(sink, "class", class_word | header_type, class)?;
            (header_type, compact_index)
        }
        _ => {
            let error = error!(InvalidModel, "the header needs the address of a class");
            return Err(error.in_field("class"));
        }
    };
    let format_bits = match format.checked_sub(HALF_WORD_UNUSED) {
        Some(format) if layout.is_wide() => FORMAT.place(format)? | HALF_WORD_BIT,
        _ => FORMAT.place(format)?,
    };
    let size_bits = if has_size_word { 0 } else { size };
    let fields = HeaderFields::of(layout).place(header, compact_index)?;
    let word = fields | format_bits | size_bits | header_type;
    layout.put_word(sink, "header", word, frame.describe(header, format))
}

#[cold]
fn encode_free(
    layout: Layout,
    header: &ObjectHeader,
    format: u8,
    size: u64,
    sink: &mut Sink<'_>,
) -> Result<()> {
    if format != 0 || *header != ObjectHeader::new(ClassRef::Free) {
        return Err(error!(InvalidModel, "a free chunk of V3 has no format, hash or flags"));
    }
    layout.put_word(sink, "header", size | FREE, format_args!("free, {size} bytes"))
}
