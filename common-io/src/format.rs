//! What every format can do, for code that works on all of them.

use alloc::vec::Vec;
use core::fmt::Debug;

use crate::diff::Treatment;
use crate::{Change, Discard, Findings, Listing, Outline, Result, Salvaged, Sink, Span, Summary};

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

    /// What was added, removed or changed from `old` to `new`. By default it compares their
    /// outlines; a format does better with the parts of [`diff`](crate::diff).
    fn diff(old: &Self::Model<'_>, new: &Self::Model<'_>) -> Vec<Change> {
        Self::outline(old).diff(&Self::outline(new))
    }

    /// What a difference means in the fields whose paths have these names, such as
    /// `["chunks", "code_length"]`.
    fn treatment(_names: &[&str]) -> Treatment {
        Treatment::Compared
    }

    /// Writes the file to a new vector.
    fn to_vec(model: &Self::Model<'_>) -> Result<Vec<u8>> {
        Sink::collect(|sink| Self::encode(model, sink))
    }

    /// Streams the file to `writer`, and flushes it. After an error, `writer` may hold a part of
    /// the file.
    #[cfg(feature = "std")]
    fn write(model: &Self::Model<'_>, writer: impl std::io::Write) -> Result<()> {
        Sink::stream(writer, |sink| Self::encode(model, sink))
    }

    /// Shows `visit` every byte of the file, in order, with the field that it belongs to.
    fn map(model: &Self::Model<'_>, visit: impl FnMut(&Span<'_>) -> Result<()>) -> Result<()> {
        Self::map_from(model, 0, visit)
    }

    /// The same, from the field that holds the byte at `offset` on.
    ///
    /// # Errors
    ///
    /// Fails if `visit` does, or if the model cannot be written.
    fn map_from(
        model: &Self::Model<'_>,
        offset: u64,
        mut visit: impl FnMut(&Span<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut output = Discard;
        let mut sink = Sink::new(&mut output).recording(&mut visit).from_offset(offset);
        Self::encode(model, &mut sink)?;
        sink.finish()
    }
}

/// Declares a format crate's marker type with its [`Format`], and the functions `write` and
/// `to_vec`, so that they are alike in every crate.
///
/// It calls `detect`, `parse` and `salvage` of the crate's root, and the model's methods for the
/// rest. With a `treatment` for the fields, that includes `diff`. The crate needs a `std` feature, and `alloc` in scope.
#[macro_export]
#[expect(clippy::crate_in_macro_def, reason = "the calling crate is meant")]
macro_rules! declare_format {
    ($(#[$attribute:meta])* pub struct $marker:ident { name: $name:literal, model: $model:ident $(, treatment: $treatment:path)? $(,)? }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $marker;

        impl $crate::Format for $marker {
            const NAME: &'static str = $name;

            type Model<'a> = $model<'a>;

            fn detect(bytes: &[u8]) -> bool {
                crate::detect(bytes)
            }

            fn parse(bytes: &[u8]) -> $crate::Result<$model<'_>> {
                crate::parse(bytes)
            }

            fn salvage(bytes: &[u8]) -> $crate::Result<$crate::Salvaged<$model<'_>>> {
                crate::salvage(bytes)
            }

            fn into_owned(model: Self::Model<'_>) -> Self::Model<'static> {
                model.into_owned()
            }

            fn encode(model: &$model<'_>, sink: &mut $crate::Sink<'_>) -> $crate::Result<()> {
                model.encode(sink)
            }

            fn validate(model: &$model<'_>) -> $crate::Findings {
                model.validate()
            }

            fn summary(model: &$model<'_>) -> $crate::Summary {
                model.summary()
            }

            fn disassemble(
                model: &$model<'_>,
                listing: &mut $crate::Listing<'_>,
            ) -> $crate::Result<()> {
                model.disassemble(listing)
            }

            fn outline(model: &$model<'_>) -> $crate::Outline {
                model.outline()
            }

            $(
                fn diff(old: &$model<'_>, new: &$model<'_>) -> alloc::vec::Vec<$crate::Change> {
                    old.diff(new)
                }

                fn treatment(names: &[&str]) -> $crate::diff::Treatment {
                    $treatment(names)
                }
            )?
        }

        /// Streams the file to `writer`, and flushes it. After an error, `writer` may hold a part
        /// of it.
        #[cfg(feature = "std")]
        pub fn write(file: &$model<'_>, writer: impl std::io::Write) -> $crate::Result<()> {
            file.write(writer)
        }

        /// Writes the file to a new vector.
        pub fn to_vec(file: &$model<'_>) -> $crate::Result<alloc::vec::Vec<u8>> {
            file.to_vec()
        }
    };
}

/// In the `impl` of a model that has `encode`, adds the methods `write` and `to_vec`. The calling
/// crate needs a `std` feature, and `alloc` in scope.
#[macro_export]
macro_rules! write_methods {
    () => {
        /// Streams the file to `writer`, and flushes it. After an error, `writer` may hold a part
        /// of it.
        #[cfg(feature = "std")]
        pub fn write(&self, writer: impl std::io::Write) -> $crate::Result<()> {
            $crate::Sink::stream(writer, |sink| self.encode(sink))
        }

        /// Writes the file to a new vector.
        pub fn to_vec(&self) -> $crate::Result<alloc::vec::Vec<u8>> {
            $crate::Sink::collect(|sink| self.encode(sink))
        }
    };
}
