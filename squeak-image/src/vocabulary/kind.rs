//! The kinds of object, and the format numbers that stand for them.

use core::fmt;

use crate::vocabulary::Layout;

/// How the slots of an object are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// It is meant to have none.
    Empty = 0,
    /// All are named.
    Fixed = 1,
    /// All are indexed.
    Indexable = 2,
    /// Named slots, then indexed ones.
    Mixed = 3,
    /// Named slots, then indexed ones that do not keep their objects alive.
    Weak = 4,
    /// Named slots, of which the first is a weakly held key. Spur only.
    Ephemeron = 5,
}

/// What an object consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Slots.
    Pointers(Shape),
    /// Bytes.
    Bytes,
    /// 16-bit elements.
    Shorts,
    /// 32-bit elements.
    Words,
    /// 64-bit elements.
    Longs,
    /// Literals and bytecodes.
    Method,
    /// What is left of a replaced object. Its one slot is the replacement.
    Forwarder,
    /// Unused space. In Spur its slots link it to other free chunks.
    Free,
    /// The heads of Spur's lists of free chunks.
    FreeLists,
    /// A page of one of the garbage collector's stacks.
    StackPage,
    /// An unused format number, or a size or method header that contradicts the format.
    Opaque,
}

/// Spur's class indices below this mark objects that Smalltalk code cannot see.
pub(crate) const FIRST_VISIBLE_CLASS: u32 = 32;
/// The class index of the class table and its pages.
pub(crate) const HIDDEN_ARRAY_CLASS: u32 = 16;
pub(crate) const HIDDEN_WORDS_CLASS: u32 = 18;
pub(crate) const HIDDEN_LONGS_CLASS: u32 = 19;
pub(crate) const FORWARDER_CLASS: u32 = 8;
pub(crate) const FORWARDER_FORMAT: u8 = 7;
/// The size of a page of one of the garbage collector's stacks.
pub(crate) const STACK_PAGE_WORDS: usize = 4092;
/// In 64-bit V3, the bit that takes four bytes off the body. Here it is a part of the format.
pub(crate) const HALF_WORD_UNUSED: u8 = 16;

/// A kind, its first format number, how many it has, and the size of its elements in bytes. A
/// format's distance from the first is the number of unused elements at the end.
type Formats = (Kind, u8, u8, u8);

const V3_FORMATS: &[Formats] = &[
    (Kind::Pointers(Shape::Empty), 0, 1, 1),
    (Kind::Pointers(Shape::Fixed), 1, 1, 1),
    (Kind::Pointers(Shape::Indexable), 2, 1, 1),
    (Kind::Pointers(Shape::Mixed), 3, 1, 1),
    (Kind::Pointers(Shape::Weak), 4, 1, 1),
    (Kind::Words, 6, 1, 4),
    (Kind::Bytes, 8, 4, 1),
    (Kind::Method, 12, 4, 1),
];

const SPUR_FORMATS: &[Formats] = &[
    (Kind::Pointers(Shape::Empty), 0, 1, 1),
    (Kind::Pointers(Shape::Fixed), 1, 1, 1),
    (Kind::Pointers(Shape::Indexable), 2, 1, 1),
    (Kind::Pointers(Shape::Mixed), 3, 1, 1),
    (Kind::Pointers(Shape::Weak), 4, 1, 1),
    (Kind::Pointers(Shape::Ephemeron), 5, 1, 1),
    (Kind::Longs, 9, 1, 8),
    (Kind::Words, 10, 2, 4),
    (Kind::Shorts, 12, 4, 2),
    (Kind::Bytes, 16, 8, 1),
    (Kind::Method, 24, 8, 1),
];

const FORMAT_COUNT: usize = 32;
const MAX_UNUSED_BYTES: usize = 8;
const NO_FORMAT: u8 = u8::MAX;

/// One heap's format numbers, arranged for looking up in both directions.
struct FormatTable {
    meanings: [(Kind, u8); FORMAT_COUNT],
    numbers: [[u8; MAX_UNUSED_BYTES]; Kind::ROWS],
}

impl FormatTable {
    const fn new(mut formats: &[Formats], has_half_words: bool) -> Self {
        let mut table = Self {
            meanings: [(Kind::Opaque, 0); FORMAT_COUNT],
            numbers: [[NO_FORMAT; MAX_UNUSED_BYTES]; Kind::ROWS],
        };
        while let [(kind, first, count, element_size), rest @ ..] = formats {
            let mut unused = 0;
            while unused < *count {
                table.add(*first + unused, *kind, unused * *element_size);
                if has_half_words && !matches!(kind, Kind::Pointers(_)) {
                    table.add(*first + unused + HALF_WORD_UNUSED, *kind, unused + 4);
                }
                unused += 1;
            }
            formats = rest;
        }
        table
    }

    const fn add(&mut self, format: u8, kind: Kind, unused_bytes: u8) {
        self.meanings[format as usize] = (kind, unused_bytes);
        self.numbers[kind.row()][unused_bytes as usize] = format;
    }

    #[inline]
    fn of(layout: Layout) -> &'static Self {
        static V3: FormatTable = FormatTable::new(V3_FORMATS, true);
        static SPUR: FormatTable = FormatTable::new(SPUR_FORMATS, false);
        if layout.is_spur() { &SPUR } else { &V3 }
    }
}

impl Kind {
    const ROWS: usize = 12;

    #[inline]
    const fn row(self) -> usize {
        match self {
            Self::Pointers(shape) => shape as usize,
            Self::Bytes => 6,
            Self::Shorts => 7,
            Self::Words => 8,
            Self::Longs => 9,
            Self::Method => 10,
            _ => 11,
        }
    }

    /// The format number for an object of this kind with `unused_bytes` at its end.
    #[inline]
    pub(crate) fn format(self, layout: Layout, unused_bytes: usize) -> Option<u8> {
        let format = *FormatTable::of(layout).numbers[self.row()].get(unused_bytes)?;
        (format != NO_FORMAT).then_some(format)
    }

    /// The kind that a format number stands for, and the unused bytes at the object's end.
    #[inline]
    pub(crate) fn of_format(layout: Layout, format: u8) -> (Self, usize) {
        let (kind, unused) = FormatTable::of(layout).meanings[usize::from(format) % FORMAT_COUNT];
        (kind, unused.into())
    }

    /// Whether an object of this kind has a [`RawBody`](crate::RawBody).
    #[inline]
    pub(crate) fn is_raw(self) -> bool {
        matches!(
            self,
            Self::Forwarder | Self::Free | Self::FreeLists | Self::StackPage | Self::Opaque
        )
    }

    /// Whether the slots are the VM's own links, which are never immediates.
    #[inline]
    pub(crate) fn has_links(self) -> bool {
        matches!(self, Self::Free | Self::FreeLists | Self::StackPage)
    }

    /// Whether a link that equals a chunk's address refers to it, and is not stale or a list's end.
    pub(crate) fn links_to(self, address: u64, is_free: bool) -> bool {
        address != 0 && (is_free || self == Self::StackPage)
    }

    /// The kind's name, such as `indexable` or `bytes`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pointers(Shape::Empty) => "empty",
            Self::Pointers(Shape::Fixed) => "fixed",
            Self::Pointers(Shape::Indexable) => "indexable",
            Self::Pointers(Shape::Mixed) => "mixed",
            Self::Pointers(Shape::Weak) => "weak",
            Self::Pointers(Shape::Ephemeron) => "ephemeron",
            Self::Bytes => "bytes",
            Self::Shorts => "shorts",
            Self::Words => "words",
            Self::Longs => "longs",
            Self::Method => "method",
            Self::Forwarder => "forwarder",
            Self::Free => "free chunk",
            Self::FreeLists => "free lists",
            Self::StackPage => "stack page",
            Self::Opaque => "opaque",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Spur has one list of free chunks for each bit of a word.
pub(crate) fn free_list_count(layout: Layout) -> usize {
    8 * layout.word_size()
}
