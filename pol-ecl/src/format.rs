//! This format, for code that works on any.

use alloc::vec::Vec;

use common_io::{Findings, Format, Listing, Outline, Result, Salvaged, Sink, Summary};

use crate::File;

/// POL's scripts and debug files as a [`Format`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pol;

impl Format for Pol {
    const NAME: &'static str = "pol-ecl";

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

    fn into_owned(file: File<'_>) -> File<'static> {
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

/// Streams `file` to `writer`. After an error, `writer` may hold a part of it.
#[cfg(feature = "std")]
pub fn write(file: &File<'_>, writer: impl std::io::Write) -> Result<()> {
    Pol::write(file, writer)
}

/// Writes `file` to a new vector.
pub fn to_vec(file: &File<'_>) -> Result<Vec<u8>> {
    Pol::to_vec(file)
}
