//! Errors that say where and what.

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use crate::base::{Path, Step};

/// The result of parsing, editing or writing.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input ends before something that it announces.
    Truncated,
    /// The input is not in this format.
    WrongFormat,
    /// The format is right, but this version or variant of it is not supported.
    Unsupported,
    /// The input contradicts itself or the format.
    Malformed,
    /// A checksum does not match the content.
    Checksum,
    /// The input or model exceeds one of the crate's limits.
    LimitExceeded,
    /// A value is too large for the field that must hold it.
    DoesNotFit,
    /// The model or edit asks for something that no file can express.
    InvalidModel,
    /// Nothing has the name, index or address that was asked for.
    NotFound,
    /// The answer lies in a second file, which was not given or does not belong to this one.
    NeedsCompanion,
    /// Writing and parsing did not give back what went in.
    Mismatch,
    /// The destination refused the bytes.
    Io,
}

/// A failure, with its kind, offset, field and cause.
///
/// Prints as `offset 0x1c4, chunks[3].constants[7]: unknown constant type 0x5a`.
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, thiserror::Error)]
struct Details {
    kind: ErrorKind,
    position: Position,
    path: Vec<Step>,
    cause: String,
    #[cfg(feature = "std")]
    #[source]
    io: Option<alloc::sync::Arc<std::io::Error>>,
}

#[derive(Clone, Copy, Debug)]
enum Position {
    Unknown,
    /// A nom parser sees only what remains of the input, so it notes where that lies in memory.
    Address(usize),
    Offset(u64),
}

impl Error {
    /// An error without a place. Text from a file belongs in `cause` only as
    /// [`Escaped`](crate::Escaped) or [`Quoted`](crate::Quoted).
    #[cold]
    pub fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            kind,
            position: Position::Unknown,
            path: Vec::new(),
            cause: cause.to_string(),
            #[cfg(feature = "std")]
            io: None,
        }))
    }

    /// Places the error at a file offset, unless it has one.
    #[cold]
    #[must_use]
    pub fn at_offset(mut self, offset: u64) -> Self {
        if self.offset().is_none() {
            self.0.position = Position::Offset(offset);
        }
        self
    }

    /// Places the error at the start of `input`, which [`locate`](Self::locate) later turns into
    /// an offset. An error that has a place keeps it.
    #[cold]
    #[must_use]
    pub fn at_input(mut self, input: &[u8]) -> Self {
        if let Position::Unknown = self.0.position {
            self.0.position = Position::Address(input.as_ptr().addr());
        }
        self
    }

    /// Gives the error its offset if it arose within `part`, which starts at `part_offset` in
    /// the file.
    #[cold]
    #[must_use]
    pub fn locate(mut self, part: &[u8], part_offset: u64) -> Self {
        if let Position::Address(address) = self.0.position
            && let Some(distance) = address.checked_sub(part.as_ptr().addr())
            && distance <= part.len()
        {
            self.0.position = Position::Offset(part_offset.saturating_add(distance as u64));
        }
        self
    }

    /// Says that the error lies within the field `name`.
    #[cold]
    #[must_use]
    pub fn in_field(self, name: &'static str) -> Self {
        self.within(Path(&[Step::Field(name)]))
    }

    /// Says that the error lies within `name[index]`.
    #[cold]
    #[must_use]
    pub fn in_item(self, name: &'static str, index: usize) -> Self {
        self.within(Path(&[Step::Field(name), Step::Index(index)]))
    }

    /// Says that the error lies within `path`.
    #[cold]
    #[must_use]
    pub fn within(mut self, path: Path<'_>) -> Self {
        self.0.path.splice(..0, path.0.iter().copied());
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The offset in the file, where there is one.
    pub fn offset(&self) -> Option<u64> {
        match self.0.position {
            Position::Offset(offset) => Some(offset),
            Position::Unknown | Position::Address(_) => None,
        }
    }

    /// Where in memory a parser failed, if the error has no offset yet.
    pub(crate) fn input_address(&self) -> Option<usize> {
        match self.0.position {
            Position::Address(address) => Some(address),
            Position::Unknown | Position::Offset(_) => None,
        }
    }

    /// The field at fault.
    pub fn path(&self) -> Path<'_> {
        Path(&self.0.path)
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The operating system's error, for [`ErrorKind::Io`].
    #[cfg(feature = "std")]
    pub fn io_error(&self) -> Option<&std::io::Error> {
        self.0.io.as_deref()
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = Path(&self.path);
        let cause = &self.cause;
        match (self.position, self.path.is_empty()) {
            (Position::Offset(offset), false) => write!(f, "offset {offset:#x}, {path}: {cause}"),
            (Position::Offset(offset), true) => write!(f, "offset {offset:#x}: {cause}"),
            (_, false) => write!(f, "{path}: {cause}"),
            (_, true) => f.write_str(cause),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    fn from(io: std::io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, &io);
        error.0.io = Some(io.into());
        error
    }
}

/// Adds a place to the error of a [`Result`], at no cost on success.
pub trait Context: Sized {
    /// See [`Error::in_field`].
    #[must_use]
    fn in_field(self, name: &'static str) -> Self;

    /// See [`Error::in_item`].
    #[must_use]
    fn in_item(self, name: &'static str, index: usize) -> Self;
}

impl<T> Context for Result<T> {
    #[inline]
    fn in_field(self, name: &'static str) -> Self {
        self.map_err(|error| error.in_field(name))
    }

    #[inline]
    fn in_item(self, name: &'static str, index: usize) -> Self {
        self.map_err(|error| error.in_item(name, index))
    }
}

/// Builds an [`Error`] from a kind and a format string.
///
/// ```
/// let error = common_io::error!(Malformed, "unknown tag {:#04x}", 0x5a).in_item("tags", 7);
/// assert_eq!(error.to_string(), "tags[7]: unknown tag 0x5a");
/// ```
#[macro_export]
macro_rules! error {
    ($kind:ident, $($cause:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, ::core::format_args!($($cause)+))
    };
}
