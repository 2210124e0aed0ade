//! The text of a method, where it came from, and counts of that.

use alloc::string::String;
use core::fmt;

use super::pointer::{File, Place};

/// Where a method's text came from. It prints in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Origin {
    /// The release's `.sources` file.
    Sources,
    /// The image's `.changes` file.
    Changes,
    /// The method itself: its trailer, or its `#source` property.
    Trailer,
    /// Its instructions. Comments and layout are lost, and most names of temporaries.
    Decompiled,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sources => "sources",
            Self::Changes => "changes",
            Self::Trailer => "trailer",
            Self::Decompiled => "decompiled",
        })
    }
}

/// The text of a method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct MethodSource {
    /// Stored text as it was written, line ends included. Decompiled text is laid out with LF.
    pub text: String,
    /// Where it came from.
    pub origin: Origin,
    /// Whether the method defeated the decompiler. The text then has its instructions in a comment,
    /// and raises an error.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub is_listing: bool,
    /// What the method's pointer led to.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) trail: Trail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trail {
    NotFollowed,
    Found(Place),
    Missing(File),
    Stale,
}

/// A count of methods by origin. It prints as one line, with what went wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Those from the `.sources` file.
    pub sources: usize,
    /// Those from the `.changes` file.
    pub changes: usize,
    /// Those that hold their own text.
    pub trailer: usize,
    /// Those that were decompiled, for whatever reason.
    pub decompiled: usize,
    /// Of those, the ones that are only a [listing](MethodSource::is_listing).
    pub listings: usize,
    /// Of those, the ones whose text is in a `.sources` file that is missing.
    pub without_sources: usize,
    /// Of those, the ones whose text is in a `.changes` file that is missing.
    pub without_changes: usize,
    /// Of those, the ones whose pointer does not lead to their selector.
    pub stale: usize,
}

impl Tally {
    /// Counts one more method.
    pub fn add(&mut self, source: &MethodSource) {
        *match source.origin {
            Origin::Sources => &mut self.sources,
            Origin::Changes => &mut self.changes,
            Origin::Trailer => &mut self.trailer,
            Origin::Decompiled => &mut self.decompiled,
        } += 1;
        self.listings += usize::from(source.is_listing);
        self.without_sources += usize::from(source.trail == Trail::Missing(File::Sources));
        self.without_changes += usize::from(source.trail == Trail::Missing(File::Changes));
        self.stale += usize::from(source.trail == Trail::Stale);
    }

    /// Whether a file was missing or wrong, or a method defeated the decompiler.
    pub fn has_losses(&self) -> bool {
        self.listings + self.without_sources + self.without_changes + self.stale > 0
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sources, changes, trailer, decompiled, .. } = self;
        write!(f, "methods: {sources} from sources, {changes} from changes, ")?;
        write!(f, "{trailer} from a trailer, {decompiled} decompiled")?;
        let losses = [
            (self.without_sources, "for want of the .sources file"),
            (self.without_changes, "for want of the .changes file"),
            (self.stale, "as the file has other text at their place"),
            (self.listings, "only as a listing"),
        ];
        let mut losses = losses.iter().filter(|(count, _)| *count > 0);
        losses.try_for_each(|(count, why)| write!(f, "; {count} {why}"))
    }
}
