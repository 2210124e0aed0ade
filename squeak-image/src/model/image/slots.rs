//! The slots of an object.

use core::fmt;

use crate::model::image::stored::Stored;
use crate::vocabulary::{Kind, Value};

/// The slots of an object, decoded one at a time. `nth` and `len` take constant time.
#[derive(Clone)]
pub struct Slots<'i>(Source<'i>);

#[derive(Clone)]
enum Source<'i> {
    Stored { heap: &'i Stored<'i>, kind: Kind, words: &'i [u8] },
    Owned(core::slice::Iter<'i, Value>),
}

impl<'i> Slots<'i> {
    #[inline]
    pub(crate) fn stored(heap: &'i Stored<'i>, kind: Kind, words: &'i [u8]) -> Self {
        Self(Source::Stored { heap, kind, words })
    }

    #[inline]
    pub(crate) fn owned(values: &'i [Value]) -> Self {
        Self(Source::Owned(values.iter()))
    }

    /// The word that the input has for a slot, which is quicker to get than its value. Within one
    /// image, equal words are equal values.
    #[inline]
    pub(crate) fn stored_word(&self, index: usize) -> Option<u64> {
        let Source::Stored { heap, words, .. } = self.0 else { return None };
        heap.layout.word(words.get(index.checked_mul(heap.layout.word_size())?..)?)
    }

    /// Whether the input's index vouches for every slot, which is quicker than decoding them.
    #[inline]
    pub(crate) fn are_sound_in_input(&self) -> bool {
        match self.0 {
            Source::Stored { heap, words, .. } => heap.are_sound(words),
            Source::Owned(_) => false,
        }
    }
}

impl Iterator for Slots<'_> {
    type Item = Value;

    #[inline(always)]
    fn next(&mut self) -> Option<Value> {
        match &mut self.0 {
            Source::Stored { heap, kind, words } => {
                let word = heap.layout.word(words)?;
                *words = &words[heap.layout.word_size()..];
                Some(heap.value(*kind, word))
            }
            Source::Owned(values) => values.next().copied(),
        }
    }

    #[inline(always)]
    fn nth(&mut self, skipped: usize) -> Option<Value> {
        match &mut self.0 {
            Source::Stored { heap, words, .. } => {
                *words = words
                    .get(skipped.saturating_mul(heap.layout.word_size())..)
                    .unwrap_or_default();
                self.next()
            }
            Source::Owned(values) => values.nth(skipped).copied(),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = match &self.0 {
            Source::Stored { heap, words, .. } => words.len() >> heap.layout.word_shift(),
            Source::Owned(values) => values.len(),
        };
        (count, Some(count))
    }

    fn last(mut self) -> Option<Value> {
        self.nth(self.len().checked_sub(1)?)
    }
}

impl ExactSizeIterator for Slots<'_> {}

impl core::iter::FusedIterator for Slots<'_> {}

impl fmt::Debug for Slots<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
