//! Any file of Dao's.

use common_io::{Result, error};

use crate::model::{Archive, Encrypted, Program, Unrecognised};
use crate::records::Header;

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

impl<'a> File<'a> {
    /// The program, if it is one whose blocks can be read.
    pub fn as_program(&self) -> Option<&Program<'a>> {
        if let Self::Program(program) = self { Some(program) } else { None }
    }

    /// The archive, if it is one.
    pub fn as_archive(&self) -> Option<&Archive<'a>> {
        if let Self::Archive(archive) = self { Some(archive) } else { None }
    }

    /// Takes the program out of the file.
    ///
    /// # Errors
    ///
    /// Fails, and says why, for an archive and for encrypted or unrecognised bytecode.
    pub fn into_program(self) -> Result<Program<'a>> {
        if let Self::Program(program) = self { Ok(program) } else { Err(self.why_no_blocks()) }
    }

    /// Takes the archive out of the file.
    ///
    /// # Errors
    ///
    /// Fails for bytecode.
    pub fn into_archive(self) -> Result<Archive<'a>> {
        match self {
            Self::Archive(archive) => Ok(archive),
            _ => Err(error!(WrongFormat, "this is Dao bytecode, not an archive")),
        }
    }

    /// The error for asking a file that is no program for its blocks.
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
        match self {
            Self::Program(program) => program.into_owned().into(),
            Self::Encrypted(file) => file.into_owned().into(),
            Self::Unrecognised(file) => file.into_owned().into(),
            Self::Archive(archive) => archive.into_owned().into(),
        }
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
