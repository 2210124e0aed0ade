//! The records of a chunk's constant pool.

use core::fmt;

use common_io::parse::{IResult, record};
use common_io::{Fields, Float64, Record, Result, Sink};

use crate::records::strings::{Reference, Strings};
use crate::vocabulary::{ChunkId, StringId, StringOffset};

pub(crate) mod tag {
    pub(crate) const NIL: u8 = b'N';
    pub(crate) const BOOL: u8 = b'B';
    pub(crate) const INT: u8 = b'I';
    pub(crate) const REAL: u8 = b'R';
    pub(crate) const STRING: u8 = b'S';
    pub(crate) const FUNCTION: u8 = b'F';
}

/// A value in a constant pool. `S` is how it refers to a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Constant<S = StringId> {
    /// `nil`. The VM loads it, but the compiler uses an instruction instead.
    Nil,
    /// `true` or `false`. The VM loads it, but the compiler uses an instruction instead.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A real number. The VM reads the bits as IEEE 754 only for `0.0` and normal numbers.
    Real(Float64),
    /// A string literal, or the name of a class, method or property.
    String(S),
    /// A function, for a `CLOSURE` instruction.
    Function(ChunkId),
    /// A record that is none of the above, as stored: an unknown tag, a `nil` or boolean with stray
    /// bits, or a string offset at which no string starts.
    Other {
        /// The type byte.
        tag: u8,
        /// The eight bytes after it.
        value: u64,
    },
}

/// A constant as files and the model hold it.
pub(crate) type StoredConstant = Constant<StringOffset>;

/// Parses one constant. Every bit pattern is accepted.
///
/// ```
/// let (_, constant) = lox_bc::parse::constant(b"I\x07\0\0\0\0\0\0\0")?;
/// assert_eq!(constant, lox_bc::Constant::Int(7));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn constant(input: &[u8]) -> IResult<'_, Constant<StringOffset>> {
    record(&())(input)
}

impl<S> Constant<S> {
    #[inline]
    pub(crate) fn replace_string<T>(self, replace: impl FnOnce(S) -> Constant<T>) -> Constant<T> {
        match self {
            Self::Nil => Constant::Nil,
            Self::Bool(value) => Constant::Bool(value),
            Self::Int(value) => Constant::Int(value),
            Self::Real(value) => Constant::Real(value),
            Self::String(string) => replace(string),
            Self::Function(id) => Constant::Function(id),
            Self::Other { tag, value } => Constant::Other { tag, value },
        }
    }
}

impl Constant {
    /// The form that writing and parsing the constant would give.
    pub(crate) fn to_stored(self, strings: &Strings<'_>) -> Result<StoredConstant> {
        let offset = match self {
            Self::String(id) => strings.offset_of(id)?,
            _ => StringOffset::default(),
        };
        let (tag, value) = self.replace_string(|_| Constant::String(offset)).to_fields();
        Ok(Constant::from_fields(tag, value))
    }
}

impl StoredConstant {
    #[inline]
    pub(crate) fn resolve(self, strings: &Strings<'_>) -> Constant {
        self.replace_string(|offset| match strings.resolve(offset) {
            Reference::String(id) => Constant::String(id),
            Reference::Dangling(_) => Constant::Other { tag: tag::STRING, value: offset.0.into() },
        })
    }

    #[inline]
    fn from_fields(tag: u8, value: u64) -> Self {
        match (tag, u32::try_from(value)) {
            (tag::INT, _) => Self::Int(value.cast_signed()),
            (tag::REAL, _) => Self::Real(Float64::from_bits(value)),
            (tag::STRING, Ok(offset)) => Self::String(StringOffset(offset)),
            (tag::FUNCTION, Ok(id)) => Self::Function(ChunkId(id)),
            (tag::NIL, Ok(0)) => Self::Nil,
            (tag::BOOL, Ok(0 | 1)) => Self::Bool(value == 1),
            _ => Self::Other { tag, value },
        }
    }

    #[inline]
    pub(crate) fn to_fields(self) -> (u8, u64) {
        match self {
            Self::Nil => (tag::NIL, 0),
            Self::Bool(value) => (tag::BOOL, value.into()),
            Self::Int(value) => (tag::INT, value.cast_unsigned()),
            Self::Real(value) => (tag::REAL, value.to_bits()),
            Self::String(offset) => (tag::STRING, offset.0.into()),
            Self::Function(id) => (tag::FUNCTION, id.0.into()),
            Self::Other { tag, value } => (tag, value),
        }
    }
}

impl Record for StoredConstant {
    type Layout = ();

    #[inline]
    fn size((): &()) -> usize {
        9
    }

    #[inline]
    fn decode(bytes: &[u8], (): &()) -> Self {
        let mut fields = Fields::new(bytes);
        Self::from_fields(fields.byte(), fields.le())
    }

    #[inline]
    fn encode(&self, (): &(), sink: &mut Sink<'_>) -> Result<()> {
        let (tag, value) = self.to_fields();
        sink.encoded("tag", &[tag], tag.escape_ascii());
        sink.encoded("value", &value.to_le_bytes(), self);
        Ok(())
    }
}

impl<S: fmt::Display> fmt::Display for Constant<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => f.write_str("nil"),
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::String(string) => write!(f, "<string {string}>"),
            Self::Function(id) => write!(f, "<function {id}>"),
            Self::Other { tag, value } => write!(f, "<{} {value:#x}>", tag.escape_ascii()),
        }
    }
}

impl From<bool> for Constant {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<i64> for Constant {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<f64> for Constant {
    fn from(value: f64) -> Self {
        Self::Real(value.into())
    }
}

impl From<StringId> for Constant {
    fn from(id: StringId) -> Self {
        Self::String(id)
    }
}

impl From<ChunkId> for Constant {
    fn from(id: ChunkId) -> Self {
        Self::Function(id)
    }
}
