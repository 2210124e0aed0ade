//! Reading a whole file.

use common_io::Result;

use crate::model::Program;
use crate::records::chunk_list::ChunkList;
use crate::records::globals::Globals;
use crate::records::header::Header;
use crate::records::strings::{Strings, strings_header};
use crate::vocabulary::Revision;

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
///
/// # Errors
///
/// Fails on another format or version, a wrong checksum, or sections and records that do not fit
/// the lengths stated for them.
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

impl<'a> Program<'a> {
    /// The same as [`parse()`](crate::parse()), under the name that every format's model has.
    ///
    /// # Errors
    ///
    /// Fails where that does.
    pub fn parse(file: &'a [u8]) -> Result<Self> {
        parse(file)
    }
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
    match strings_header(string_section) {
        Ok((_, strings)) if strings.length == 0 && header.checksum == 0 => Revision::Draft,
        _ => Revision::Current,
    }
}
