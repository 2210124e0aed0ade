//! The marker type for generic code.

use common_io::{Findings, Format, Listing, Outline, Result, Salvaged, Sink, Summary};

use crate::Image;

/// The image format, for code that is generic over [`Format`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Squeak;

impl Format for Squeak {
    const NAME: &'static str = "squeak-image";

    type Model<'a> = Image<'a>;

    fn detect(bytes: &[u8]) -> bool {
        crate::detect(bytes)
    }

    fn parse(bytes: &[u8]) -> Result<Image<'_>> {
        crate::parse(bytes)
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<Image<'_>>> {
        crate::salvage(bytes)
    }

    fn into_owned(image: Image<'_>) -> Image<'static> {
        image.into_owned()
    }

    fn encode(image: &Image<'_>, sink: &mut Sink<'_>) -> Result<()> {
        image.encode(sink)
    }

    fn validate(image: &Image<'_>) -> Findings {
        image.validate()
    }

    fn summary(image: &Image<'_>) -> Summary {
        image.summary()
    }

    fn disassemble(image: &Image<'_>, listing: &mut Listing<'_>) -> Result<()> {
        image.disassemble(listing)
    }

    fn outline(image: &Image<'_>) -> Outline {
        image.outline()
    }
}
