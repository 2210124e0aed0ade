//! Writing a whole file.

use common_io::{Result, Sink, Tap, error, fit};

use crate::model::Program;
use crate::records::chunk_list::ChunkList;
use crate::records::header::Header;
use crate::records::strings::Relocation;
use crate::vocabulary::Revision;

impl Program<'_> {
    common_io::write_methods!();

    /// Writes the program to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if the destination does. Fails before writing anything if a value does not fit its
    /// field, or if the file would parse to another program.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        let relocation = self.strings.relocation()?;
        let header = self.header(&relocation)?;
        self.check_revision(header.checksum, &relocation)?;
        sink.reserve(self.file_size());
        header.encode(sink)?;
        self.encode_sections(&relocation, sink)?;
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    /// The size of the written file in bytes.
    pub(crate) fn file_size(&self) -> usize {
        let [.., end] = self.bounds();
        end.saturating_add(self.trailing.len())
    }

    /// Where the chunks, globals and strings start, and where the strings end.
    fn bounds(&self) -> [usize; 4] {
        let mut position = Header::SIZE;
        [self.gap.len(), self.chunks.size(), self.globals.size(), self.strings.size()].map(|size| {
            position = position.saturating_add(size);
            position
        })
    }

    /// Works out the header. The checksum comes first in the file, so this takes a trial run of
    /// the writer, which also brings every refusal to light.
    pub(crate) fn header(&self, relocation: &Relocation<'_>) -> Result<Header> {
        let [chunks, globals, strings, end] = self.bounds();
        let chunk_count = self.chunks.stated_count.map_or(self.chunks().len(), usize::from);
        let header = Header {
            checksum: 0,
            chunk_count: fit("chunk_count", chunk_count)?,
            file_length: fit("file_length", end)?,
            chunks_offset: fit("chunks_offset", chunks)?,
            globals_offset: fit("globals_offset", globals)?,
            strings_offset: fit("strings_offset", strings)?,
            reserved: self.reserved,
        };
        let mut checksum = self.revision.has_checksum().then(crc32fast::Hasher::new);
        let mut output = Tap(|bytes: &[u8]| checksum.iter_mut().for_each(|sum| sum.update(bytes)));
        let mut sink = Sink::new(&mut output);
        header.encode_covered(&mut sink);
        self.encode_sections(relocation, &mut sink)?;
        sink.finish()?;
        Ok(Header { checksum: checksum.map_or(0, crc32fast::Hasher::finalize), ..header })
    }

    fn encode_sections(&self, relocation: &Relocation<'_>, sink: &mut Sink<'_>) -> Result<()> {
        sink.free("gap", &self.gap);
        self.encode_chunks(relocation, sink)?;
        self.globals.encode(relocation, sink)?;
        self.strings.encode(self.revision, sink)
    }

    fn encode_chunks(&self, relocation: &Relocation<'_>, sink: &mut Sink<'_>) -> Result<()> {
        match self.chunks.as_stored() {
            Some(section) if sink.may_copy() && relocation.moves_nothing() => {
                sink.bytes("chunks", section);
                Ok(())
            }
            _ => sink.items("chunks", self.chunks(), |chunk, sink| {
                if sink.is_recording() && sink.skips(chunk.record.size()) {
                    return sink.unrecorded(|sink| chunk.encode(relocation, sink));
                }
                chunk.encode(relocation, sink)
            }),
        }
    }

    /// No file states its revision, so it has to show in the content.
    pub(crate) fn check_revision(&self, checksum: u32, relocation: &Relocation<'_>) -> Result<()> {
        let meant = self.revision;
        if meant == Revision::Draft {
            let is_unedited = self.chunks.as_stored().is_some() && relocation.moves_nothing();
            return if is_unedited { Ok(()) } else { self.check_draft_line_tables(relocation) };
        }
        match Revision::identify(checksum, self.script())? {
            apparent if apparent == meant => Ok(()),
            apparent => Err(error!(
                InvalidModel,
                "a file of revision {meant} would pass for {apparent}; end the script with RETURN"
            )),
        }
    }

    /// A draft line table has no length, so its end has to show as well.
    fn check_draft_line_tables(&self, relocation: &Relocation<'_>) -> Result<()> {
        let mut sink = Sink::in_memory();
        self.encode_chunks(relocation, &mut sink)?;
        let section = sink.into_vec();
        let sizes = || self.chunks.iter().map(|record| record.size());
        match ChunkList::read(&section, 0, Revision::Draft) {
            Ok(read) if read.iter().map(|record| record.size()).eq(sizes()) => Ok(()),
            _ => Err(error!(
                InvalidModel,
                "revision draft cannot mark the ends of these line tables; upgrade or strip the program"
            )),
        }
    }
}
