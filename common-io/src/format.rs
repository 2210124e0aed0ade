//! What every format can do, for code that works on all of them.

use alloc::vec::Vec;
use core::fmt::Debug;

use crate::{Discard, Findings, Listing, Outline, Result, Salvaged, Sink, Span, Summary};

/// A file format. Each format crate has one marker type that implements this by calling its own
/// functions, so only generic code needs the trait.
pub trait Format {
    /// The format's name, such as `lox-bc`.
    const NAME: &'static str;

    /// A file, borrowing from its bytes for `'a`.
    type Model<'a>: Clone + Debug + PartialEq + Send + Sync;

    /// Whether `bytes` start like a file of this format, be it damaged or of an unknown version.
    fn detect(bytes: &[u8]) -> bool;

    /// Reads a file whose framing is sound.
    fn parse(bytes: &[u8]) -> Result<Self::Model<'_>>;

    /// Reads what can still be read of a damaged file.
    fn salvage(bytes: &[u8]) -> Result<Salvaged<Self::Model<'_>>>;

    /// Decodes everything, so that nothing of the input is kept.
    fn into_owned(model: Self::Model<'_>) -> Self::Model<'static>;

    /// Writes the file to `sink`.
    fn encode(model: &Self::Model<'_>, sink: &mut Sink<'_>) -> Result<()>;

    /// Finds everything that is wrong with the content.
    fn validate(model: &Self::Model<'_>) -> Findings;

    /// Describes the file briefly.
    fn summary(model: &Self::Model<'_>) -> Summary;

    /// Lists the code.
    fn disassemble(model: &Self::Model<'_>, listing: &mut Listing<'_>) -> Result<()>;

    /// Names the file's parts, for comparing it with another.
    fn outline(model: &Self::Model<'_>) -> Outline;

    /// Writes the file to a new vector.
    fn to_vec(model: &Self::Model<'_>) -> Result<Vec<u8>> {
        let mut sink = Sink::in_memory();
        Self::encode(model, &mut sink)?;
        Ok(sink.into_vec())
    }

    /// Streams the file to `writer`, and flushes it. After an error, `writer` may hold a part of
    /// the file.
    #[cfg(feature = "std")]
    fn write(model: &Self::Model<'_>, writer: impl std::io::Write) -> Result<()> {
        let mut output = crate::IoOutput(writer);
        let mut sink = Sink::new(&mut output);
        Self::encode(model, &mut sink)?;
        sink.finish()?;
        Ok(output.0.flush()?)
    }

    /// Shows `visit` every byte of the file, in order, with the field that it belongs to.
    fn map(model: &Self::Model<'_>, mut visit: impl FnMut(&Span<'_>) -> Result<()>) -> Result<()> {
        let mut output = Discard;
        let mut sink = Sink::new(&mut output).recording(&mut visit);
        Self::encode(model, &mut sink)?;
        sink.finish()
    }
}
