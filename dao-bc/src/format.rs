//! The crate as a [`Format`], for code that works on several.

use common_io::{Findings, Format, Listing, Outline, Result, Salvaged, Sink, Summary};

use crate::File;

/// Stands for Dao bytecode and archives in code that is generic over [`Format`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dao;

impl Format for Dao {
    const NAME: &'static str = "dao-bc";

    type Model<'a> = File<'a>;

    fn detect(bytes: &[u8]) -> bool {
        crate::detect(bytes)
    }

    fn parse(bytes: &[u8]) -> Result<File<'_>> {
        crate::parse(bytes)
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<File<'_>>> {
        crate::salvage(bytes)
    }

    fn into_owned(file: Self::Model<'_>) -> Self::Model<'static> {
        file.into_owned()
    }

    fn encode(file: &File<'_>, sink: &mut Sink<'_>) -> Result<()> {
        file.encode(sink)
    }

    fn validate(file: &File<'_>) -> Findings {
        file.validate()
    }

    fn summary(file: &File<'_>) -> Summary {
        file.summary()
    }

    fn disassemble(file: &File<'_>, listing: &mut Listing<'_>) -> Result<()> {
        file.disassemble(listing)
    }

    fn outline(file: &File<'_>) -> Outline {
        file.outline()
    }
}

/// Streams the file to `writer`, and flushes it. After an error, `writer` may hold a part of it.
#[cfg(feature = "std")]
pub fn write(file: &File<'_>, writer: impl std::io::Write) -> Result<()> {
    Dao::write(file, writer)
}

/// Writes the file to a new vector.
pub fn to_vec(file: &File<'_>) -> Result<alloc::vec::Vec<u8>> {
    Dao::to_vec(file)
}
