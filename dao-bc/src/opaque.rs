//! Programs whose blocks cannot be read, but which can still be written back.

use common_io::{Bytes, Findings, Result, Sink, Table, error};

use crate::{Chunk, FormatClass, Header};

/// A program whose chunks are encrypted. Dao defines no cipher, so they are kept as they are.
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

    /// Writes the file to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.header.encode(FormatClass::Encrypted, sink)?;
        sink.note_undecoded();
        sink.bytes("body", &self.body);
        Ok(())
    }

    common_io::write_methods!();

    /// Warns that nothing can be checked.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        findings.warning("encrypted", "body", "it is encrypted, so it was not checked");
        findings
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

    /// Writes the file to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        if let Some(dialect) = self.header.dialects().next() {
            let error = error!(InvalidModel, "it is of dialect {dialect}, so it must have blocks");
            return Err(error.in_field("header"));
        }
        self.header.encode(FormatClass::Plain, sink)?;
        sink.note_undecoded();
        self.chunks.encode("chunks", &(), sink)
    }

    common_io::write_methods!();

    /// Warns that nothing can be checked.
    pub fn validate(&self) -> Findings {
        let (mut findings, hash) = (Findings::new(), self.header.format_hash);
        let message = format_args!("no known Dao writes {hash} here; the chunks were not checked");
        findings.warning("unknown-hash", "header.format_hash", message);
        findings
    }
}
