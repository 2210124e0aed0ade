//! The kinds of object, and the format numbers that stand for them.

use core::fmt;

use crate::{Layout, MethodHeader};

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
pub(crate) const HIDDEN_ARRAY_CLASS: u32 = 16;
pub(crate) const HIDDEN_WORDS_CLASS: u32 = 18;
pub(crate) const HIDDEN_LONGS_CLASS: u32 = 19;
pub(crate) const FORWARDER_CLASS: u32 = 8;
pub(crate) const FORWARDER_FORMAT: u8 = 7;
pub(crate) const STACK_PAGE_WORDS: usize = 4092;
pub(crate) const STACK_PAGE_NUMBERS: usize = 2;
pub(crate) const STACK_PAGE_LINKS: usize = 2;
/// In 64-bit V3, the bit that takes four bytes off the body. Here it is a part of the format.
pub(crate) const HALF_WORD_UNUSED: u8 = 16;
const LIST_LINKS: usize = 2;
const TREE_LINKS: usize = 5;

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

    #[inline(always)]
    fn of(layout: Layout) -> &'static Self {
        static V3: FormatTable = FormatTable::new(V3_FORMATS, true);
        static SPUR: FormatTable = FormatTable::new(SPUR_FORMATS, false);
        if layout.is_spur() { &SPUR } else { &V3 }
    }
}

impl Kind {
    const ROWS: usize = 12;

    #[inline(always)]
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
    #[inline(always)]
    pub(crate) fn format(self, layout: Layout, unused_bytes: usize) -> Option<u8> {
        let format = *FormatTable::of(layout).numbers[self.row()].get(unused_bytes)?;
        (format != NO_FORMAT).then_some(format)
    }

    /// The kind that a format number stands for, and the unused bytes at the object's end.
    #[inline(always)]
    pub(crate) fn of_format(layout: Layout, format: u8) -> (Self, usize) {
        let (kind, unused) = FormatTable::of(layout).meanings[usize::from(format) % FORMAT_COUNT];
        (kind, unused.into())
    }

    /// Whether an object of this kind has a [`RawBody`](crate::RawBody).
    #[inline(always)]
    pub(crate) fn is_raw(self) -> bool {
        matches!(
            self,
            Self::Forwarder | Self::Free | Self::FreeLists | Self::StackPage | Self::Opaque
        )
    }

    /// Whether the slots are the VM's own links, which are never immediates.
    #[inline(always)]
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

/// All that decides how a body is read.
#[derive(Clone, Copy)]
pub(crate) struct Evidence {
    pub(crate) is_free: bool,
    pub(crate) class_index: u32,
    pub(crate) format: u8,
    /// The bytes that the header counts.
    pub(crate) counted: usize,
    /// The bytes up to the next chunk.
    pub(crate) padded: usize,
}

/// How a body divides, in bytes from its start: plain words, slots, data, and then padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parts {
    pub(crate) kind: Kind,
    pub(crate) slots_start: usize,
    pub(crate) slots_end: usize,
    pub(crate) data_end: usize,
}

impl Evidence {
    #[inline(always)]
    pub(crate) fn parts(self, layout: Layout, first_word: impl Fn() -> Option<u64>) -> Parts {
        let is_hidden =
            self.is_free || (layout.is_spur() && self.class_index < FIRST_VISIBLE_CLASS);
        if is_hidden && let Some(parts) = self.hidden_parts(layout, first_word()) {
            return parts;
        }
        let (kind, unused) = Kind::of_format(layout, self.format);
        let Some(data_end) =
            self.counted.checked_sub(unused).filter(|_| unused < layout.word_size())
        else {
            return self.raw(Kind::Opaque, layout, 0, 0);
        };
        match kind {
            Kind::Pointers(_) => Parts { kind, slots_start: 0, slots_end: data_end, data_end },
            Kind::Method => {
                let literals =
                    first_word().and_then(|word| MethodHeader::literal_count(layout, word));
                match literals.map(|count| (count + 1) << layout.word_shift()) {
                    Some(slots_end) if slots_end <= data_end => {
                        Parts { kind, slots_start: layout.word_size(), slots_end, data_end }
                    }
                    _ => self.raw(Kind::Opaque, layout, 0, 0),
                }
            }
            Kind::Longs if !data_end.is_multiple_of(8) => self.raw(Kind::Opaque, layout, 0, 0),
            Kind::Opaque => self.raw(kind, layout, 0, 0),
            _ => Parts { kind, slots_start: 0, slots_end: 0, data_end },
        }
    }

    #[cold]
    fn hidden_parts(self, layout: Layout, first_word: Option<u64>) -> Option<Parts> {
        if self.is_free {
            // The size that decides includes the header.
            let is_in_tree = self.padded / 8 + 1 >= free_list_count(layout);
            let links = if is_in_tree { TREE_LINKS } else { LIST_LINKS };
            return Some(self.raw(Kind::Free, layout, 0, if layout.is_spur() { links } else { 0 }));
        }
        if (self.class_index, self.format) == (FORWARDER_CLASS, FORWARDER_FORMAT) {
            return Some(self.raw(Kind::Forwarder, layout, 0, 1));
        }
        let holds_words = matches!(self.class_index, HIDDEN_WORDS_CLASS | HIDDEN_LONGS_CLASS)
            && matches!(Kind::of_format(layout, self.format), (Kind::Words | Kind::Longs, 0));
        match holds_words.then_some(self.counted >> layout.word_shift())? {
            STACK_PAGE_WORDS => {
                let links =
                    common_io::parse::to_usize(first_word?).saturating_add(STACK_PAGE_LINKS);
                Some(self.raw(Kind::StackPage, layout, STACK_PAGE_NUMBERS, links))
            }
            words if words == free_list_count(layout) => {
                Some(self.raw(Kind::FreeLists, layout, 0, words))
            }
            _ => None,
        }
    }

    /// A raw body takes in the padding, since a link may lie there.
    fn raw(self, kind: Kind, layout: Layout, numbers: usize, links: usize) -> Parts {
        let words = numbers.saturating_add(links).min(self.padded >> layout.word_shift());
        let (slots_start, slots_end) =
            (numbers << layout.word_shift(), words << layout.word_shift());
        Parts { kind, slots_start, slots_end, data_end: self.padded }
    }
}
