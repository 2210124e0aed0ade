//! Reading a whole file.

use common_io::Result;

use crate::chunk::ChunkList;
use crate::globals::Globals;
use crate::header::Header;
use crate::strings::{self, Strings};
use crate::{Program, Revision};

/// Reads a program of any revision, borrowing from `file`.
///
/// Only the framing and the checksum must be sound. For the content see [`Program::validate`],
/// and for a file that fails here, [`salvage()`](crate::salvage()).
///
/// ```
/// # let bytes = include_bytes!("../../samples/twice.loxc");
/// assert_eq!(lox_bc::parse(bytes)?.revision(), lox_bc::Revision::Current);
/// assert_eq!(
///     lox_bc::parse(&bytes[..100]).unwrap_err().to_string(),
///     "offset 0x19, header.file_length: the file should have 248 bytes, but has 100"
/// );
/// # Ok::<(), lox_bc::Error>(())
/// ```
pub fn parse(file: &[u8]) -> Result<Program<'_>> {
    let header = Header::read(file)?;
    header.check_bounds(file)?;
    // Damage explains whatever else is wrong, so it is looked for first.
    if header.checksum != 0 {
        header.check_checksum(file)?;
    }
    let mut program = read_sections(&header, file).map_err(|error| error.locate(file, 0))?;
    if program.revision != Revision::Draft {
        program.revision = Revision::identify(header.checksum, program.script())?;
    }
    if header.checksum == 0 && program.revision.has_checksum() {
        header.check_checksum(file)?;
    }
    Ok(program)
}

/// `header` must have sound bounds.
fn read_sections<'a>(header: &Header, file: &'a [u8]) -> Result<Program<'a>> {
    let [chunks, globals, strings, end] = header.bounds();
    let layout = layout_revision(header, &file[strings..end]);
    Ok(Program {
        hints: Default::default(),
        revision: layout,
        reserved: header.reserved,
        gap: file[Header::SIZE..chunks].into(),
        chunks: ChunkList::read(&file[chunks..globals], header.chunk_count, layout)?,
        globals: Globals::read(&file[globals..strings])?,
        strings: Strings::read(&file[strings..end], layout)?,
        trailing: file[end..].into(),
    })
}

/// A revision whose records are laid out like the file's. Only `Draft` differs from the others.
pub(crate) fn layout_revision(header: &Header, string_section: &[u8]) -> Revision {
    match strings::section_header(string_section) {
        Ok((_, (_, 0))) if header.checksum == 0 => Revision::Draft,
        _ => Revision::Current,
    }
}
