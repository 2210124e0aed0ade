//! What every format can do, for code that works on all of them.

use alloc::vec::Vec;
use core::fmt::Debug;

use crate::base::Result;
use crate::binary::{Sink, Span};
use crate::error;
use crate::report::diff::Treatment;
use crate::report::locate::locate;
use crate::report::{Change, Findings, Listing, Outline, Salvaged, Summary};

/// A file format. Each format crate has one marker type that implements this by calling its own
/// functions, so only generic code needs the trait.
pub trait Format {
    /// The format's name, such as `lox-bc`.
    const NAME: &'static str;

    /// The usual extensions of its files, without the dot. They never decide the format.
    const EXTENSIONS: &'static [&'static str] = &[];

    /// Whether its files hold passwords as a rule, so that a copy should be kept private.
    const MAY_HOLD_SECRETS: bool = false;

    /// A file, borrowing from its bytes for `'a`.
    type Model<'a>: Clone + Debug + PartialEq + Send + Sync;

    /// Whether `bytes` start like a file of this format, be it damaged or of an unknown version.
    fn detect(bytes: &[u8]) -> bool;

    /// For `bytes` of another kind that people take for this format, a clause that says what they
    /// are, like those of [`likely_cause`](crate::foreign::likely_cause).
    fn lookalike(_bytes: &[u8]) -> Option<&'static str> {
        None
    }

    /// Reads a file whose framing is sound.
    ///
    /// # Errors
    ///
    /// Fails with the offset and field at which the framing breaks.
    fn parse(bytes: &[u8]) -> Result<Self::Model<'_>>;

    /// Reads what can still be read of a damaged file.
    ///
    /// # Errors
    ///
    /// Fails if not even the start of a file can be made out.
    fn salvage(bytes: &[u8]) -> Result<Salvaged<Self::Model<'_>>>;

    /// Decodes everything, so that nothing of the input is kept.
    fn into_owned(model: Self::Model<'_>) -> Self::Model<'static>;

    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another model, or if the
    /// destination fails.
    fn encode(model: &Self::Model<'_>, sink: &mut Sink<'_>) -> Result<()>;

    /// Finds everything that is wrong with the content.
    fn validate(model: &Self::Model<'_>) -> Findings;

    /// Describes the file briefly.
    fn summary(model: &Self::Model<'_>) -> Summary;

    /// Lists the code.
    ///
    /// # Errors
    ///
    /// Fails if the listing's destination does, or if code cannot be read.
    fn disassemble(model: &Self::Model<'_>, listing: &mut Listing<'_>) -> Result<()>;

    /// Lists only the function, or other part with code, that is called `name`.
    ///
    /// # Errors
    ///
    /// Fails if there is none, if the listing's destination fails, or if the format has no names.
    fn disassemble_only(
        _model: &Self::Model<'_>,
        _name: &[u8],
        _listing: &mut Listing<'_>,
    ) -> Result<()> {
        Err(error!(Unsupported, "{} lists only whole files", Self::NAME))
    }

    /// What the model's `facts` gives, to serialize.
    ///
    /// # Errors
    ///
    /// Fails if a part that they count cannot be read, or if the format has no facts that serialize:
    /// a format crate needs its feature `serde` for that.
    #[cfg(feature = "serde")]
    fn facts(_model: &Self::Model<'_>) -> Result<impl serde::Serialize + Debug> {
        Err::<(), _>(error!(Unsupported, "{} has no facts to serialize", Self::NAME))
    }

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
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, or if the file would parse to another model.
    fn to_vec(model: &Self::Model<'_>) -> Result<Vec<u8>> {
        Sink::collect(|sink| Self::encode(model, sink))
    }

    /// Streams the file to `writer`, and flushes it.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another model, or if the
    /// destination fails. `writer` may then hold a part of the file.
    #[cfg(feature = "std")]
    fn write(model: &Self::Model<'_>, writer: impl std::io::Write) -> Result<()> {
        Sink::stream(writer, |sink| Self::encode(model, sink))
    }

    /// Shows `visit` every byte of the file, in order, with the field that it belongs to.
    ///
    /// # Errors
    ///
    /// Fails if `visit` does, or if the model cannot be written.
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
        visit: impl FnMut(&Span<'_>) -> Result<()>,
    ) -> Result<()> {
        Sink::map(offset, |sink| Self::encode(model, sink), visit)
    }

    /// Gives the [place](crate::Finding::place) of each of the model's findings its offset in the
    /// written file, if it names a stored field. This can cost as much as a [`map`](Self::map).
    fn locate(model: &Self::Model<'_>, findings: &mut Findings) {
        locate(findings, |sink| Self::encode(model, sink));
    }
}

/// Declares a format crate's marker type with its [`Format`], and the functions `write` and
/// `to_vec`, so that they are alike in every crate.
///
/// It calls `detect`, `parse` and `salvage` of the crate's root, and the model's methods for the
/// rest. With a `treatment` for the fields, that includes `diff`, `facts` and `disassemble_only`,
/// and the crate needs a `serde` feature. It always needs a `std` feature, and `alloc` in scope.
#[macro_export]
#[expect(clippy::crate_in_macro_def, reason = "the calling crate is meant")]
macro_rules! declare_format {
    ($(#[$attribute:meta])* pub struct $marker:ident {
        name: $name:literal,
        model: $model:ident
        $(, extensions: $extensions:expr)?
        $(, may_hold_secrets: $secrets:literal)?
        $(, treatment: $treatment:path)?
        $(, lookalike: $lookalike:path)?
        $(,)?
    }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $marker;

        impl $crate::Format for $marker {
            const NAME: &'static str = $name;
            $(const EXTENSIONS: &'static [&'static str] = &$extensions;)?
            $(const MAY_HOLD_SECRETS: bool = $secrets;)?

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

                fn disassemble_only(
                    model: &$model<'_>,
                    name: &[u8],
                    listing: &mut $crate::Listing<'_>,
                ) -> $crate::Result<()> {
                    model.disassemble_only(name, listing)
                }

                #[cfg(feature = "serde")]
                fn facts(
                    model: &Self::Model<'_>,
                ) -> $crate::Result<impl serde::Serialize + ::core::fmt::Debug> {
                    model.facts()
                }
            )?

            $(
                fn lookalike(bytes: &[u8]) -> Option<&'static str> {
                    $lookalike(bytes)
                }
            )?
        }

        /// Streams the file to `writer`, and flushes it.
        ///
        /// # Errors
        ///
        /// Fails if a value does not fit its field, if the file would parse to another model, or if
        /// the destination fails. `writer` may then hold a part of it.
        #[cfg(feature = "std")]
        pub fn write(file: &$model<'_>, writer: impl std::io::Write) -> $crate::Result<()> {
            file.write(writer)
        }

        /// Writes the file to a new vector.
        ///
        /// # Errors
        ///
        /// Fails if a value does not fit its field, or if the file would parse to another model.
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
        /// Streams the file to `writer`, and flushes it.
        ///
        /// # Errors
        ///
        /// Fails if a value does not fit its field, if the file would parse to another model, or if
        /// the destination fails. `writer` may then hold a part of it.
        #[cfg(feature = "std")]
        pub fn write(&self, writer: impl std::io::Write) -> $crate::Result<()> {
            $crate::Sink::stream(writer, |sink| self.encode(sink))
        }

        /// Writes the file to a new vector.
        ///
        /// # Errors
        ///
        /// Fails if a value does not fit its field, or if the file would parse to another model.
        pub fn to_vec(&self) -> $crate::Result<alloc::vec::Vec<u8>> {
            $crate::Sink::collect(|sink| self.encode(sink))
        }
    };
}
