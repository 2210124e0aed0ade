//! The framing of one object: its header words, and the extent of its body.

pub(crate) mod parts;
mod spur;
mod v3;

use core::fmt;

use common_io::parse::{IResult, fail};
use common_io::{Error, Result, Sink, error};

use crate::records::chunk::parts::{Evidence, Parts};
use crate::records::{ClassRef, ObjectFlags, ObjectHeader};
use crate::vocabulary::bits::{BitField, spare_bits};
use crate::vocabulary::{Kind, Layout, Value};

/// An object or free chunk as the file has it, before its addresses are resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk<'a> {
    pub(crate) layout: Layout,
    pub(crate) is_free: bool,
    has_size_word: bool,
    has_class_word: bool,
    base_header: u64,
    class_word: u64,
    counted: usize,
    /// The body with its padding.
    pub(crate) body: &'a [u8],
}

/// Why bytes are not a chunk. Unlike an [`Error`], it costs nothing to make.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    HeaderCut,
    BodyCut(u64),
    BadSize(u64),
    HeaderWordsDisagree,
}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::HeaderCut => error!(Malformed, "the header runs past the end of the segment"),
            Fault::BodyCut(size) => {
                error!(Malformed, "a body of {size} bytes runs past the end of the segment")
            }
            Fault::BadSize(size) => error!(Malformed, "no object can have {size} bytes"),
            Fault::HeaderWordsDisagree => {
                error!(Malformed, "the header's words disagree on its type")
            }
        }
    }
}

/// Reads one object or free chunk.
///
/// ```
/// use squeak_image::{Endian, Kind, Layout, Version, parse};
///
/// let layout = Layout::new(Version::V3, Endian::Big);
/// let (rest, chunk) = parse::chunk(layout)(b"\0\0\xba\x0bhi\0\0")?;
/// assert_eq!((chunk.kind(), chunk.content()), (Kind::Bytes, &b"hi"[..]));
/// assert!(rest.is_empty());
/// # Ok::<(), squeak_image::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if it is cut off, if its header words disagree, or if its size is impossible.
pub fn chunk<'a>(layout: Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Chunk<'a>> {
    move |input| match Chunk::read(layout, input) {
        Ok(chunk) => Ok((&input[chunk.size()..], chunk)),
        Err(fault) => fail(input, fault.into()),
    }
}

/// Where a base header keeps its fields.
struct HeaderFields {
    class_index: BitField,
    hash: BitField,
    flags: &'static [(ObjectFlags, u64)],
    spare: u64,
}

impl HeaderFields {
    #[inline]
    fn of(layout: Layout) -> &'static Self {
        match (layout.is_spur(), layout.is_wide()) {
            (true, _) => &spur::FIELDS,
            (false, false) => &v3::NARROW_FIELDS,
            (false, true) => &v3::WIDE_FIELDS,
        }
    }

    /// The bits of a base header for its class index, hash, flags and spare bits.
    #[inline(always)]
    fn place(&self, header: &ObjectHeader, class_index: u32) -> Result<u64> {
        let mut word = self.class_index.place(class_index)? | self.hash.place(header.hash)?;
        let mut unplaced = header.flags.difference(ObjectFlags::LONG_HEADER);
        if !unplaced.is_empty() {
            for &(flag, bit) in self.flags.iter().filter(|(flag, _)| header.flags.contains(*flag)) {
                word |= bit;
                unplaced.remove(flag);
            }
            if !unplaced.is_empty() {
                return Err(error!(InvalidModel, "this heap has no {unplaced:?}").in_field("flags"));
            }
        }
        Ok(word | spare_bits(header.spare_bits, self.spare)?)
    }
}

/// The largest identity hash.
pub(crate) fn max_hash(layout: Layout) -> u32 {
    HeaderFields::of(layout).hash.read(u64::MAX)
}

impl<'a> Chunk<'a> {
    #[inline(always)]
    pub(crate) fn read(layout: Layout, input: &'a [u8]) -> Result<Self, Fault> {
        if layout.is_spur() { spur::read(layout, input) } else { v3::read(layout, input) }
    }

    /// The size in bytes, with all header words and padding.
    #[inline]
    pub fn size(&self) -> usize {
        self.oop_offset() + self.layout.alignment() + self.body.len()
    }

    /// How many bytes after the chunk's start its address points.
    #[inline]
    pub fn oop_offset(&self) -> usize {
        (usize::from(self.has_size_word) + usize::from(self.has_class_word))
            << self.layout.alignment_shift()
    }

    /// What the body consists of.
    pub fn kind(&self) -> Kind {
        self.parts().kind
    }

    /// The body, without padding.
    pub fn content(&self) -> &'a [u8] {
        &self.body[..self.parts().data_end]
    }

    /// The header. A class word is given as its [raw](Value::Raw) address.
    pub fn header(&self) -> ObjectHeader {
        self.header_with(self.class(Value::Raw))
    }

    #[inline]
    pub(crate) fn header_with(&self, class: ClassRef) -> ObjectHeader {
        let fields = HeaderFields::of(self.layout);
        let mut flags = ObjectFlags::empty();
        let rare_bits =
            self.base_header & if self.layout.is_spur() { spur::RARE_BITS } else { v3::RARE_BITS };
        if rare_bits != 0 {
            let set = fields.flags.iter().filter(|(_, bit)| rare_bits & bit != 0);
            flags.extend(set.map(|&(flag, _)| flag));
        }
        if self.has_size_word && !needs_size_word(self.layout, self.counted) {
            flags.insert(ObjectFlags::LONG_HEADER);
        }
        ObjectHeader { class, hash: self.hash(), flags, spare_bits: rare_bits & fields.spare }
    }

    #[inline(always)]
    pub(crate) fn class(&self, resolve: impl FnOnce(u64) -> Value) -> ClassRef {
        if self.is_free {
            ClassRef::Free
        } else if self.has_class_word {
            ClassRef::Pointer { class: resolve(self.class_word), compact_index: self.class_index() }
        } else {
            ClassRef::Index(self.class_index())
        }
    }

    #[inline]
    pub(crate) fn class_index(&self) -> u32 {
        if self.layout.is_spur() {
            spur::FIELDS.class_index.read(self.base_header)
        } else {
            v3::NARROW_FIELDS.class_index.read(self.base_header)
        }
    }

    #[inline]
    pub(crate) fn hash(&self) -> u32 {
        HeaderFields::of(self.layout).hash.read(self.base_header)
    }

    #[inline]
    pub(crate) fn format(&self) -> u8 {
        if self.layout.is_spur() { spur::FORMAT.read(self.base_header) } else { v3::format(self) }
    }

    pub(crate) fn uncounted_words(&self) -> u8 {
        u8::try_from((self.body.len() - self.counted) >> self.layout.word_shift())
            .unwrap_or(u8::MAX)
    }

    #[inline(always)]
    pub(crate) fn parts(&self) -> Parts {
        let evidence = Evidence {
            is_free: self.is_free,
            class_index: self.class_index(),
            format: self.format(),
            counted: self.counted,
            padded: self.body.len(),
        };
        evidence.parts(self.layout, || self.layout.word(self.body))
    }
}

/// Whether a body of `counted` bytes is too large for the size field of the base header.
#[inline]
pub(crate) fn needs_size_word(layout: Layout, counted: usize) -> bool {
    if layout.is_spur() {
        counted >> layout.word_shift() >= spur::OVERFLOW
    } else {
        counted + layout.word_size() > v3::MAX_SHORT_SIZE
    }
}

/// The framing that an object gets when it is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) format: Option<u8>,
    /// The size of the content.
    pub(crate) content: usize,
    /// The content in whole words, as the header counts it.
    pub(crate) counted: usize,
}

impl Frame {
    /// The frame around `content` bytes of a kind that is not raw.
    #[inline]
    pub(crate) fn around(layout: Layout, kind: Kind, content: usize) -> Self {
        let unused = content.wrapping_neg() & (layout.word_size() - 1);
        Self { format: kind.format(layout, unused), content, counted: content + unused }
    }

    pub(crate) fn raw(layout: Layout, format: u8, content: usize, uncounted_words: u8) -> Self {
        let counted = (content >> layout.word_shift()).saturating_sub(uncounted_words.into());
        Self { format: Some(format), content, counted: counted << layout.word_shift() }
    }

    /// The size of the body with its padding.
    #[inline]
    pub(crate) fn padded(&self, layout: Layout, header: &ObjectHeader) -> usize {
        if layout.is_spur() {
            spur::padded(self.counted, self.has_size_word(layout, header))
        } else {
            self.counted
        }
    }

    #[inline]
    fn has_size_word(&self, layout: Layout, header: &ObjectHeader) -> bool {
        (layout.is_spur() || header.class != ClassRef::Free)
            && (needs_size_word(layout, self.counted)
                || header.flags.contains(ObjectFlags::LONG_HEADER))
    }

    /// The size of the header words that come before the base header.
    #[inline]
    pub(crate) fn oop_offset(&self, layout: Layout, header: &ObjectHeader) -> usize {
        let has_class_word = matches!(header.class, ClassRef::Pointer { .. });
        (usize::from(self.has_size_word(layout, header)) + usize::from(has_class_word))
            << layout.alignment_shift()
    }

    /// What the byte map shows for the base header.
    #[inline]
    fn describe(&self, header: &ObjectHeader, format: u8) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            write!(f, "format {format}, {} bytes, hash {}", self.counted, header.hash)?;
            match header.class {
                ClassRef::Index(index) => write!(f, ", class index {index}"),
                ClassRef::Free => f.write_str(", free"),
                ClassRef::Pointer { .. } => Ok(()),
            }
        })
    }

    /// Writes the header words. `class_word` is the address of a class that the header points to.
    #[inline(always)]
    pub(crate) fn encode(
        &self,
        layout: Layout,
        header: &ObjectHeader,
        class_word: u64,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let format = self
            .format
            .ok_or_else(|| error!(InvalidModel, "{layout} has no objects of this kind"))?;
        if layout.is_spur() {
            spur::encode(layout, header, self, format, sink)
        } else {
            v3::encode(layout, header, self, format, class_word, sink)
        }
    }
}
