//! The constants of the data block.

pub(crate) mod case;
pub(crate) mod marker;

use alloc::vec::Vec;
use core::fmt;

use common_io::parse::{self, IResult};
use common_io::{Bytes, Error, Float64, Hex, Quoted, Result, Sink, Text, error};
use nom::Parser;
use nom::number::complete::{le_i32, le_u64};

pub use self::case::{Case, CaseValue};
pub use self::marker::Marker;
use crate::vocabulary::{Address, DataOffset, Version};

/// What identifies a constant. An offset alone does not, as constants of several kinds can start at
/// the same byte.
pub(crate) type ConstantPlace = (DataOffset, ConstantKind);

/// Something in the data block. `T` is how a case table names code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Constant<'a, T = Address> {
    /// An integer literal.
    Integer(i32),
    /// A float literal.
    Double(Float64),
    /// A string literal or a name, without NUL. In the author's code page up to version 13, and
    /// meant to be UTF-8 from version 15.
    String(Text<'a>),
    /// The table of a `case` statement. It is tried in order and ends with the default.
    Cases(Vec<Case<'a, T>>),
    /// The source of a statement.
    Marker(Marker),
    /// Bytes that nothing refers to.
    Unused(Bytes<'a>),
}

/// The kinds of [`Constant`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ConstantKind {
    /// Bytes that nothing refers to.
    Unused,
    /// An integer of 32 bits.
    Integer,
    /// A float of 64 bits.
    Double,
    /// A case table.
    Cases,
    /// A statement marker.
    Marker,
    /// Text and a NUL.
    String,
}

/// Reads a constant of the given kind. [Unused](ConstantKind::Unused) bytes are all that remain.
///
/// ```
/// use pol_ecl::{Constant, ConstantKind, Version, parse};
///
/// let data = [65, 0, 0, 0];
/// let read = |kind| parse::constant(kind, Version::V12)(&data).map(|(_, constant)| constant);
/// assert_eq!(read(ConstantKind::Integer)?, Constant::Integer(65));
/// assert_eq!(read(ConstantKind::String)?, Constant::string("A"));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn constant<'a>(
    kind: ConstantKind,
    version: Version,
) -> impl Fn(&'a [u8]) -> IResult<'a, Constant<'a>> {
    move |input| match kind {
        ConstantKind::Integer => le_i32.map(Constant::Integer).parse(input),
        ConstantKind::Double => le_u64.map(Float64::from_bits).map(Constant::Double).parse(input),
        ConstantKind::String => string.map(Constant::string).parse(input),
        ConstantKind::Cases => case::case_table(version).map(Constant::Cases).parse(input),
        ConstantKind::Marker => marker::marker.map(Constant::Marker).parse(input),
        ConstantKind::Unused => parse::bytes(input.len()).map(Constant::Unused).parse(input),
    }
}

fn string(input: &[u8]) -> IResult<'_, &[u8]> {
    match memchr::memchr(0, input) {
        Some(length) => Ok((&input[length + 1..], &input[..length])),
        None => parse::fail(input, error!(Truncated, "no NUL ends it")),
    }
}

/// The constant at `place`, and its size.
pub(crate) fn read(
    data: &[u8],
    (offset, kind): ConstantPlace,
    version: Version,
) -> Result<(Constant<'_>, usize)> {
    let Some(input @ [_, ..]) = data.get(offset.index()..) else {
        let size = data.len();
        return Err(error!(
            Malformed,
            "the {kind} at {offset} is outside the {size} bytes of data"
        ));
    };
    match constant(kind, version)(input).map_err(Error::from) {
        Ok((rest, value)) => Ok((value, input.len() - rest.len())),
        Err(error) => Err(error!(Malformed, "the {kind} at {offset} is broken: {}", error.cause())),
    }
}

impl<'a, T> Constant<'a, T> {
    /// A string constant.
    pub fn string(text: impl Into<Text<'a>>) -> Self {
        Self::String(text.into())
    }

    /// The constant's kind.
    pub fn kind(&self) -> ConstantKind {
        match self {
            Self::Integer(_) => ConstantKind::Integer,
            Self::Double(_) => ConstantKind::Double,
            Self::String(_) => ConstantKind::String,
            Self::Cases(_) => ConstantKind::Cases,
            Self::Marker(_) => ConstantKind::Marker,
            Self::Unused(_) => ConstantKind::Unused,
        }
    }

    /// The text of a string.
    pub fn as_string(&self) -> Option<&Text<'a>> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    /// The entries of a case table; none for other constants.
    pub fn cases(&self) -> &[Case<'a, T>] {
        if let Self::Cases(cases) = self { cases } else { &[] }
    }

    /// Copies what is borrowed, so that nothing of the input is kept.
    pub fn into_owned(self) -> Constant<'static, T> {
        let Ok(owned) = self.retarget(Ok::<T, core::convert::Infallible>);
        owned
    }

    /// An owned copy whose case table has other targets.
    pub(crate) fn retarget<U, E>(
        self,
        mut convert: impl FnMut(T) -> Result<U, E>,
    ) -> Result<Constant<'static, U>, E> {
        let case =
            |case: Case<'_, T>| Ok(Case::new(case.value.into_owned(), convert(case.target)?));
        Ok(match self {
            Self::Integer(integer) => Constant::Integer(integer),
            Self::Double(double) => Constant::Double(double),
            Self::String(text) => Constant::String(text.into_owned()),
            Self::Cases(cases) => {
                Constant::Cases(cases.into_iter().map(case).collect::<Result<_, E>>()?)
            }
            Self::Marker(marker) => Constant::Marker(marker),
            Self::Unused(bytes) => Constant::Unused(bytes.into_owned()),
        })
    }

    /// The string itself, or the string labels of a case table.
    pub(crate) fn strings_mut(&mut self) -> impl Iterator<Item = &mut Text<'a>> {
        let (text, cases) = match self {
            Self::String(text) => (Some(text), &mut [][..]),
            Self::Cases(cases) => (None, &mut cases[..]),
            _ => (None, &mut [][..]),
        };
        text.into_iter().chain(cases.iter_mut().filter_map(|case| match &mut case.value {
            CaseValue::String(text) => Some(text),
            _ => None,
        }))
    }
}

impl Constant<'_> {
    pub(crate) fn to_bytes(&self, version: Version) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Integer(integer) => integer.to_le_bytes().into(),
            Self::Double(double) => double.to_bits().to_le_bytes().into(),
            Self::String(text) if text.contains(&0) => {
                return Err(error!(InvalidModel, "a NUL would end the string {text:?} early"));
            }
            Self::String(text) => [text, &b"\0"[..]].concat(),
            Self::Cases(cases) => Sink::collect(|sink| case::encode_table(cases, version, sink))?,
            Self::Marker(marker) => marker.to_bytes(),
            Self::Unused(bytes) => bytes.to_vec(),
        })
    }
}

impl<T> fmt::Display for Constant<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Double(double) => double.fmt(f),
            Self::String(text) => Quoted(text).fmt(f),
            Self::Cases(cases) => write!(f, "({} entries)", cases.len()),
            Self::Marker(marker) => write!(f, "file {}, position {}", marker.file, marker.position),
            Self::Unused(bytes) => Hex(bytes).fmt(f),
        }
    }
}

impl fmt::Display for ConstantKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Unused => "unused bytes",
            Self::Integer => "integer",
            Self::Double => "double",
            Self::Cases => "case table",
            Self::Marker => "statement marker",
            Self::String => "string",
        })
    }
}
