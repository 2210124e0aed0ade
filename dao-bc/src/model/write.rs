//! Writing a whole file.

mod program;

use common_io::{Result, Sink, error};

use crate::model::{Archive, Encrypted, File, Unrecognised};
use crate::records::archive_header::ArchiveHeader;
use crate::records::{Entry, FormatClass};

impl File<'_> {
    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another model, or if the
    /// destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        match self {
            Self::Program(program) => program.encode(sink),
            Self::Encrypted(file) => file.encode(sink),
            Self::Unrecognised(file) => file.encode(sink),
            Self::Archive(archive) => archive.encode(sink),
        }
    }

    common_io::write_methods!();
}

impl Archive<'_> {
    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a name, an entry or their number is too large for its field, or if the destination
    /// fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        ArchiveHeader { entry_count: self.entries.len() }.encode(sink)?;
        sink.items("entries", &self.entries, Entry::encode)?;
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    common_io::write_methods!();
}

impl Entry<'_> {
    /// Bytecode is written through its model if `sink` wants its fields.
    fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.encode_head(sink)?;
        let is_copied = sink.may_copy() || sink.skips(self.contents.len());
        match if is_copied { None } else { self.bytecode() } {
            Some(Ok(file)) => return sink.scope("contents", |sink| file.encode(sink)),
            Some(Err(_)) => sink.note_undecoded(),
            None => {}
        }
        sink.bytes("contents", &self.contents);
        Ok(())
    }
}

impl Encrypted<'_> {
    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if the header would not read back as itself, or if the destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.header.encode(FormatClass::Encrypted, sink)?;
        sink.note_undecoded();
        sink.bytes("body", &self.body);
        Ok(())
    }

    common_io::write_methods!();
}

impl Unrecognised<'_> {
    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if the header is that of a known dialect or would not read back as itself, or if the
    /// destination fails.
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
}
