//! How an object's body divides into slots and data.

use crate::records::MethodHeader;
use crate::vocabulary::kind::{
    FIRST_VISIBLE_CLASS, FORWARDER_CLASS, FORWARDER_FORMAT, HIDDEN_LONGS_CLASS, HIDDEN_WORDS_CLASS,
    STACK_PAGE_WORDS, free_list_count,
};
use crate::vocabulary::{Kind, Layout};

const LIST_LINKS: usize = 2;
const TREE_LINKS: usize = 5;
const STACK_PAGE_NUMBERS: usize = 2;
const STACK_PAGE_LINKS: usize = 2;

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
        let slots_start = numbers << layout.word_shift();
        let slots_end = words << layout.word_shift();
        Parts { kind, slots_start, slots_end, data_end: self.padded }
    }
}
