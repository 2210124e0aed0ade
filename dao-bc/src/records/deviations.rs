//! What sets a block's bytes apart from those that a compiler would write for it.

use alloc::vec::Vec;

use common_io::Bytes;

/// Differences that the loader ignores, kept so that the file is written back exactly.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
pub(crate) struct Deviations {
    /// The block's unused bytes, one after another, up to the last that is not zero.
    pub(crate) padding: Bytes<'static>,
    /// How many more DATA chunks it has than it needs.
    pub(crate) spare_chunks: u8,
    /// Which DATA chunks are the first of a DATA2, if they are not all that could be.
    pub(crate) packed: Option<Vec<u32>>,
    /// The instructions at which a new run starts on the same line.
    pub(crate) line_breaks: Vec<u16>,
}

/// Deviations in one word, as nearly every block has none.
pub(crate) type RareDeviations = Option<alloc::boxed::Box<Deviations>>;

impl Deviations {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        let Self { padding, spare_chunks, packed, line_breaks } = self;
        padding.is_empty() && *spare_chunks == 0 && packed.is_none() && line_breaks.is_empty()
    }

    #[inline]
    pub(crate) fn if_any(self) -> RareDeviations {
        (!self.is_empty()).then(|| self.into())
    }
}
