//! The format as generic code sees it.

use common_io::{Findings, Format, Listing, Outline, Result, Salvaged, Sink, Summary};

use crate::Program;

/// The bytecode format of cpp-lox, for code that is generic over [`Format`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lox;

impl Format for Lox {
    const NAME: &'static str = "lox-bc";

    type Model<'a> = Program<'a>;

    fn detect(bytes: &[u8]) -> bool {
        crate::detect(bytes)
    }

    fn parse(bytes: &[u8]) -> Result<Program<'_>> {
        crate::parse(bytes)
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<Program<'_>>> {
        crate::salvage(bytes)
    }

    fn into_owned(program: Self::Model<'_>) -> Program<'static> {
        program.into_owned()
    }

    fn encode(program: &Program<'_>, sink: &mut Sink<'_>) -> Result<()> {
        program.encode(sink)
    }

    fn validate(program: &Program<'_>) -> Findings {
        program.validate()
    }

    fn summary(program: &Program<'_>) -> Summary {
        program.summary()
    }

    fn disassemble(program: &Program<'_>, listing: &mut Listing<'_>) -> Result<()> {
        program.disassemble(listing)
    }

    fn outline(program: &Program<'_>) -> Outline {
        program.outline()
    }
}
