//! Any file of Dao's, and telling which it is.

use common_io::parse::{IResult, field, table, whole};
use common_io::{Findings, Result, Sink, error};

use crate::chunk::CHUNK_SIZE;
use crate::header::{MAGIC, OLDEST_SIGNATURE, header};
use crate::{Archive, Encrypted, FormatClass, Header, Program, Unrecognised, archive};

/// A `.dac` or `.dar` file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum File<'a> {
    /// Bytecode in a known dialect.
    Program(Program<'a>),
    /// Encrypted bytecode.
    Encrypted(Encrypted<'a>),
    /// Bytecode with an unknown format hash.
    Unrecognised(Unrecognised<'a>),
    /// An archive.
    Archive(Archive<'a>),
}

/// Whether `bytes` start like Dao bytecode or a Dao archive, even if damaged or too old to parse.
pub fn detect(bytes: &[u8]) -> bool {
    let is_cut_short = !bytes.is_empty() && MAGIC.starts_with(bytes);
    is_cut_short
        || bytes.starts_with(MAGIC)
        || bytes.starts_with(OLDEST_SIGNATURE)
        || archive::detect(bytes)
}

/// Reads a file whose framing is sound. What its blocks say is left to [`File::validate`].
pub fn parse(bytes: &[u8]) -> Result<File<'_>> {
    whole(bytes, file)
}

/// Reads a whole file of any kind.
pub fn file(input: &[u8]) -> IResult<'_, File<'_>> {
    if archive::detect(input) {
        return archive::archive(input).map(|(rest, archive)| (rest, archive.into()));
    }
    let (body, (header, class)) = header(input)?;
    let end = &body[body.len()..];
    if class == FormatClass::Encrypted {
        return Ok((end, Encrypted::new(header, body).into()));
    }
    let likeliest = header.dialects().next();
    match likeliest {
        Some(dialect) => {
            Ok((end, Program::view(header, dialect, body)?.with_best_dialect().into()))
        }
        None => {
            let (rest, chunks) = field("chunks", table(body.len().div_ceil(CHUNK_SIZE), ()))(body)?;
            Ok((rest, Unrecognised::new(header, chunks).into()))
        }
    }
}

/// Evaluates an expression on whichever kind of file this is.
macro_rules! each_kind {
    ($file:expr, $member:ident => $body:expr) => {
        match $file {
            File::Program($member) => $body,
            File::Encrypted($member) => $body,
            File::Unrecognised($member) => $body,
            File::Archive($member) => $body,
        }
    };
}

impl<'a> File<'a> {
    /// The program, if it is one whose blocks can be read.
    pub fn as_program(&self) -> Option<&Program<'a>> {
        if let Self::Program(program) = self { Some(program) } else { None }
    }

    /// The archive, if it is one.
    pub fn as_archive(&self) -> Option<&Archive<'a>> {
        if let Self::Archive(archive) = self { Some(archive) } else { None }
    }

    /// The program, or an error that says why there is none.
    pub fn into_program(self) -> Result<Program<'a>> {
        if let Self::Program(program) = self { Ok(program) } else { Err(self.why_no_blocks()) }
    }

    /// The archive, or an error that says that it is bytecode.
    pub fn into_archive(self) -> Result<Archive<'a>> {
        match self {
            Self::Archive(archive) => Ok(archive),
            _ => Err(error!(WrongFormat, "this is Dao bytecode, not an archive")),
        }
    }

    pub(crate) fn why_no_blocks(&self) -> common_io::Error {
        match self {
            Self::Encrypted(_) => error!(Unsupported, "the bytecode is encrypted"),
            Self::Unrecognised(Unrecognised { header, .. }) => {
                error!(Unsupported, "the format hash {} is unknown", header.format_hash)
            }
            _ => error!(WrongFormat, "this is a Dao archive, not bytecode"),
        }
    }

    /// The header. An archive has none.
    pub fn header(&self) -> Option<&Header<'a>> {
        match self {
            Self::Program(program) => Some(program.header()),
            Self::Encrypted(Encrypted { header, .. })
            | Self::Unrecognised(Unrecognised { header, .. }) => Some(header),
            Self::Archive(_) => None,
        }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> File<'static> {
        each_kind!(self, member => member.into_owned().into())
    }

    /// Writes the file to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        each_kind!(self, member => member.encode(sink))
    }

    common_io::write_methods!();

    /// Finds everything that is wrong with the content.
    pub fn validate(&self) -> Findings {
        each_kind!(self, member => member.validate())
    }
}

macro_rules! members {
    ($($member:ident),*) => {$(
        impl<'a> From<$member<'a>> for File<'a> {
            fn from(member: $member<'a>) -> Self {
                Self::$member(member)
            }
        }
    )*};
}

members!(Program, Encrypted, Unrecognised, Archive);
