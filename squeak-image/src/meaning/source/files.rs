//! The two files that hold an image's source.

use alloc::borrow::Cow;
use core::fmt;

use common_io::Result;

use super::Chunk;
use super::chunks::Heading;
use super::compressed::{is_segmented, unpack_segments};
use super::pointer::{File, Place};
use crate::vocabulary::limits::MAX_SOURCE_BYTES;

/// The release's `.sources` file and the image's own `.changes` file. Either can be missing.
#[derive(Clone, Default)]
pub struct SourceFiles<'f> {
    pub(crate) sources: Option<Cow<'f, [u8]>>,
    pub(crate) changes: Option<Cow<'f, [u8]>>,
}

impl<'f> SourceFiles<'f> {
    /// No files, so that every method is decompiled unless it holds its own text.
    pub fn new() -> Self {
        Self::default()
    }

    /// With the content of a `.sources` file, or of a compressed one (`.stc`).
    ///
    /// # Errors
    ///
    /// `LimitExceeded` if a compressed file claims an absurd length.
    pub fn with_sources(self, content: impl Into<Cow<'f, [u8]>>) -> Result<Self> {
        let content = content.into();
        let plain =
            if is_segmented(&content) { unpack_segments(&content)?.into() } else { content };
        Ok(Self { sources: Some(plain), ..self })
    }

    /// With the content of a `.changes` file.
    #[must_use]
    pub fn with_changes(self, content: impl Into<Cow<'f, [u8]>>) -> Self {
        Self { changes: Some(content.into()), ..self }
    }

    pub(crate) fn content(&self, file: File) -> Option<&[u8]> {
        match file {
            File::Sources => self.sources.as_deref(),
            File::Changes => self.changes.as_deref(),
        }
    }

    /// The whole chunk that starts at `place`.
    pub(super) fn chunk_at(&self, place: Place) -> Option<Chunk<'_>> {
        let position = usize::try_from(place.position).ok()?;
        let file = self.content(place.file).filter(|file| Heading::can_end_at(file, position))?;
        let within_limit = file.get(..position.saturating_add(MAX_SOURCE_BYTES)).unwrap_or(file);
        Chunk::at(within_limit, position).filter(|chunk| !chunk.is_cut())
    }

    pub(super) fn heading_at(&self, place: Place) -> Option<Heading> {
        Heading::before(self.content(place.file)?, place.position.try_into().ok()?)
    }
}

impl fmt::Debug for SourceFiles<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SourceFiles")
            .field("sources_bytes", &self.content(File::Sources).map(<[u8]>::len))
            .field("changes_bytes", &self.content(File::Changes).map(<[u8]>::len))
            .finish()
    }
}
