//! Reading a whole file.

use common_io::parse::{IResult, field, list, table, whole};
use common_io::{Bytes, Result};
use nom::Parser;
use nom::combinator::rest;

use crate::model::identify::guess;
use crate::model::program::view::View;
use crate::model::program::{Storage, check_dialect};
use crate::model::{Archive, Encrypted, File, Program, Unrecognised};
use crate::records::archive_header::{archive_header, is_archive};
use crate::records::chunk::CHUNK_SIZE;
use crate::records::entry::entry;
use crate::records::header::older::OLDEST_SIGNATURE;
use crate::records::header::{MAGIC, header};
use crate::records::{Entry, FormatClass, Header};
use crate::vocabulary::Dialect;

/// Whether `bytes` start like Dao bytecode or a Dao archive, even if damaged or too old to parse.
pub fn detect(bytes: &[u8]) -> bool {
    let is_cut_short = !bytes.is_empty() && MAGIC.starts_with(bytes);
    is_cut_short
        || bytes.starts_with(MAGIC)
        || bytes.starts_with(OLDEST_SIGNATURE)
        || is_archive(bytes)
}

/// Reads a file whose framing is sound. What its blocks say is left to [`File::validate`].
///
/// Where only plain bytecode is wanted, [`Program::parse`] is the direct way.
///
/// # Errors
///
/// Fails on another format, on a version or class that is not known, and on chunks or entries that
/// are cut off or do not nest.
pub fn parse(bytes: &[u8]) -> Result<File<'_>> {
    whole(bytes, file)
}

/// Parses a whole file of any kind.
///
/// ```
/// # let bytes = include_bytes!("../../samples/sample.dac");
/// let (rest, file) = dao_bc::parse::file(bytes)?;
/// assert!(rest.is_empty() && file.as_program().is_some());
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails where [`parse()`](crate::parse()) does.
pub fn file(input: &[u8]) -> IResult<'_, File<'_>> {
    if is_archive(input) {
        return archive(input).map(|(rest, archive)| (rest, archive.into()));
    }
    let (body, (header, class)) = header(input)?;
    let end = &body[body.len()..];
    if class == FormatClass::Encrypted {
        return Ok((end, Encrypted::new(header, body).into()));
    }
    let likeliest = header.dialects().next();
    match likeliest {
        Some(dialect) => Ok((end, Program::read(header, dialect, body)?.into())),
        None => {
            let (rest, chunks) = field("chunks", table(body.len().div_ceil(CHUNK_SIZE), ()))(body)?;
            Ok((rest, Unrecognised::new(header, chunks).into()))
        }
    }
}

/// Parses a whole archive.
///
/// ```
/// # let bytes = include_bytes!("../../samples/sample.dar");
/// let (_, archive) = dao_bc::parse::archive(bytes)?;
/// assert_eq!(archive.entries.len(), 3);
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails on another format, or if an entry is cut off.
pub fn archive(input: &[u8]) -> IResult<'_, Archive<'_>> {
    let entries = archive_header
        .flat_map(|header| list("entries", header.entry_count, Entry::LEAST_SIZE, entry));
    (entries, rest.map(Bytes::from))
        .map(|(entries, trailing)| Archive { entries, trailing })
        .parse(input)
}

impl<'a> File<'a> {
    /// The same as [`parse()`](crate::parse()), under the name that every format's model has.
    ///
    /// # Errors
    ///
    /// Fails where that does.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        parse(bytes)
    }
}

impl<'a> Program<'a> {
    /// Reads a program.
    ///
    /// # Errors
    ///
    /// Fails where [`parse()`](crate::parse()) does, and for an archive or encrypted or
    /// unrecognised bytecode.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        parse(bytes)?.into_program()
    }

    /// Reads a program whose dialect is known, in place of telling it from the content.
    ///
    /// # Errors
    ///
    /// Fails where [`parse`](Self::parse) does, or if `dialect` does not write such a header.
    pub fn parse_as(bytes: &'a [u8], dialect: Dialect) -> Result<Self> {
        let mut program = Self { dialect, ..Self::parse(bytes)? };
        check_dialect(&program.header, dialect)?;
        // Only a tree is checked for reading back as itself.
        program.tree_mut();
        Ok(program)
    }

    /// Reads the chunks that follow `header`, and tells the dialect from them. All dialects of a
    /// hash have the same tags, so `likeliest` serves to find the blocks.
    pub(crate) fn read(header: Header<'a>, likeliest: Dialect, body: &'a [u8]) -> Result<Self> {
        let (view, trailing) = View::new(body, likeliest)?;
        let dialect = guess(&header, &view).unwrap_or(likeliest);
        Ok(Self { header, dialect, storage: Storage::View(view), trailing: trailing.into() })
    }
}

impl<'a> Archive<'a> {
    /// Reads an archive.
    ///
    /// # Errors
    ///
    /// Fails on another format, bytecode included, or if an entry is cut off.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        whole(bytes, archive)
    }
}

impl Entry<'_> {
    /// The contents as bytecode, if they start like it. An archive within is not opened.
    pub fn bytecode(&self) -> Option<Result<File<'_>>> {
        bytecode(&self.contents)
    }
}

/// The contents of an entry as bytecode, if they start like it.
pub(crate) fn bytecode(contents: &[u8]) -> Option<Result<File<'_>>> {
    contents.starts_with(MAGIC).then(|| parse(contents))
}
