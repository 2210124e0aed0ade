//! Programs whose blocks cannot be read, but which can still be written back.

use common_io::{Bytes, Table};

use crate::records::{Chunk, Header};

/// A program whose chunks are encrypted. Dao defines no cipher, so they are kept as they are
/// until you [`decrypt`](Self::decrypt) them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Encrypted<'a> {
    /// The header, which is never encrypted.
    pub header: Header<'a>,
    /// All that follows it.
    pub body: Bytes<'a>,
}

/// A program with an unknown format hash. Its tags could mean anything, so its chunks are not
/// gathered into blocks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Unrecognised<'a> {
    /// The header.
    pub header: Header<'a>,
    /// The chunks.
    pub chunks: Table<'a, Chunk>,
}

impl<'a> Encrypted<'a> {
    /// A header and an encrypted body.
    pub fn new(header: Header<'a>, body: impl Into<Bytes<'a>>) -> Self {
        Self { header, body: body.into() }
    }

    /// Copies everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Encrypted<'static> {
        Encrypted { header: self.header.into_owned(), body: self.body.into_owned() }
    }
}

impl<'a> Unrecognised<'a> {
    /// A header that no known dialect writes, and its chunks.
    pub fn new(header: Header<'a>, chunks: impl Into<Table<'a, Chunk>>) -> Self {
        Self { header, chunks: chunks.into() }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Unrecognised<'static> {
        Unrecognised { header: self.header.into_owned(), chunks: self.chunks.into_owned() }
    }
}
