//! nom parsers over byte slices whose errors name the offset and the field.
//!
//! nom's own parsers, such as `nom::number::complete::le_u16`, work with [`IResult`] too.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::any::Any;
use core::fmt;

use nom::Parser;

pub use crate::base::index::to_usize;
use crate::base::{Context, Error, ErrorKind, Escaped, Result};
use crate::binary::{ByteOrder, Bytes, Padding, Record, Table, Text, Width};
use crate::error;

/// What a parser returns: the rest of the input and a value, or an [`Error`].
pub type IResult<'a, T> = nom::IResult<&'a [u8], T, Error>;

impl<'a> nom::error::ParseError<&'a [u8]> for Error {
    fn from_error_kind(input: &'a [u8], kind: nom::error::ErrorKind) -> Self {
        match kind {
            // nom has one kind for too few bytes and too many, and no integer needs more than this.
            nom::error::ErrorKind::Eof if input.len() >= size_of::<u64>() => {
                error!(
                    Malformed,
                    "the data does not end where it should: {} bytes remain",
                    input.len()
                )
            }
            nom::error::ErrorKind::Eof => error!(Truncated, "the data ends too soon"),
            _ => error!(Malformed, "unexpected bytes ({})", kind.description()),
        }
        .at_input(input)
    }

    fn append(_: &'a [u8], _: nom::error::ErrorKind, innermost: Self) -> Self {
        innermost
    }

    /// Of the branches of `alt`, the one that got furthest has the likeliest cause.
    fn or(self, other: Self) -> Self {
        let progress =
            |error: &Self| (error.kind() != ErrorKind::WrongFormat, error.input_address());
        if progress(&self) > progress(&other) { self } else { other }
    }
}

impl<'a> nom::error::ContextError<&'a [u8]> for Error {
    fn add_context(input: &'a [u8], name: &'static str, error: Self) -> Self {
        error.at_input(input).in_field(name)
    }
}

/// An error of ours stays as it is. Any other becomes the cause of a malformed input.
impl<'a, E: fmt::Display + 'static> nom::error::FromExternalError<&'a [u8], E> for Error {
    fn from_external_error(input: &'a [u8], _: nom::error::ErrorKind, external: E) -> Self {
        let ours = (&external as &dyn Any).downcast_ref::<Self>().cloned();
        let foreign = || error!(Malformed, "{}", Escaped(external.to_string().as_bytes()));
        ours.unwrap_or_else(foreign).at_input(input)
    }
}

impl From<nom::Err<Error>> for Error {
    fn from(error: nom::Err<Error>) -> Self {
        match error {
            nom::Err::Error(error) | nom::Err::Failure(error) => error,
            nom::Err::Incomplete(_) => error!(Truncated, "the data ends too soon"),
        }
    }
}

impl From<Error> for nom::Err<Error> {
    fn from(error: Error) -> Self {
        nom::Err::Error(error)
    }
}

impl<T> Context for Result<T, nom::Err<Error>> {
    #[inline]
    fn in_field(self, name: &'static str) -> Self {
        self.map_err(|error| error.map(|error| error.in_field(name)))
    }

    #[inline]
    fn in_item(self, name: &'static str, index: usize) -> Self {
        self.map_err(|error| error.map(|error| error.in_item(name, index)))
    }
}

/// Runs `parser` on a whole file, and gives any error its offset.
///
/// # Errors
///
/// Fails if `parser` does, or leaves bytes over: dropping them would lose data.
pub fn whole<'a, T>(file: &'a [u8], parser: impl FnOnce(&'a [u8]) -> IResult<'a, T>) -> Result<T> {
    let error = match parser(file) {
        Ok(([], value)) => return Ok(value),
        Ok((rest, _)) => error!(Malformed, "{} bytes follow the end", rest.len()).at_input(rest),
        Err(error) => error.into(),
    };
    Err(error.locate(file, 0))
}

/// Fails with `error`, placed at the start of `input`.
///
/// # Errors
///
/// Always.
#[cold]
pub fn fail<'a, T>(input: &[u8], error: Error) -> IResult<'a, T> {
    Err(error.at_input(input).into())
}

/// Names the field that `parser` reads.
#[inline]
pub fn field<'a, T>(
    name: &'static str,
    mut parser: impl Parser<&'a [u8], Output = T, Error = Error>,
) -> impl FnMut(&'a [u8]) -> IResult<'a, T> {
    move |input| parser.parse(input).in_field(name)
}

/// Takes `length` bytes.
#[inline]
pub fn take<'a>(length: usize) -> impl Fn(&'a [u8]) -> IResult<'a, &'a [u8]> {
    move |input| match input.split_at_checked(length) {
        Some((taken, rest)) => Ok((rest, taken)),
        None => fail(input, error!(Truncated, "needs {length} bytes, but {} remain", input.len())),
    }
}

/// Takes `length` bytes as text.
#[inline]
pub fn text<'a>(length: usize) -> impl Fn(&'a [u8]) -> IResult<'a, Text<'a>> {
    move |input| take(length)(input).map(|(rest, taken)| (rest, taken.into()))
}

/// Takes `length` bytes as an opaque payload.
#[inline]
pub fn bytes<'a>(length: usize) -> impl Fn(&'a [u8]) -> IResult<'a, Bytes<'a>> {
    move |input| take(length)(input).map(|(rest, taken)| (rest, taken.into()))
}

/// Takes `N` bytes that mean nothing but must be kept.
///
/// # Errors
///
/// Fails if fewer remain.
#[inline]
pub fn padding<const N: usize>(input: &[u8]) -> IResult<'_, Padding<N>> {
    let (rest, taken) = take(N)(input)?;
    Ok((rest, Padding(crate::binary::Fields::new(taken).array())))
}

/// Reads an unsigned integer whose width and byte order are known only at run time.
#[inline]
pub fn uint<'a>(order: ByteOrder, width: Width) -> impl Fn(&'a [u8]) -> IResult<'a, u64> {
    move |input| take(width.bytes())(input).map(|(rest, taken)| (rest, order.read(width, taken)))
}

/// Reads one fixed-size record.
#[inline]
pub fn record<'a, T: Record>(layout: &T::Layout) -> impl Fn(&'a [u8]) -> IResult<'a, T> {
    move |input| take(T::size(layout))(input).map(|(rest, taken)| (rest, T::decode(taken, layout)))
}

/// Takes `count` fixed-size records as a view on the input, without decoding them.
#[inline]
pub fn table<'a, T: Record>(
    count: usize,
    layout: T::Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, Table<'a, T>> {
    move |input| {
        let (rest, taken) = take(room_for(count, T::size(&layout), input)?)(input)?;
        Ok((rest, Table::borrowed(taken, layout.clone())?))
    }
}

/// Reads `count` records of varying size, as `name[0]`, `name[1]` and so on, with one allocation.
///
/// Each record takes at least `least_size` bytes, so an absurd count is refused before anything
/// is allocated.
#[inline]
pub fn list<'a, T>(
    name: &'static str,
    count: usize,
    least_size: usize,
    mut parser: impl Parser<&'a [u8], Output = T, Error = Error>,
) -> impl FnMut(&'a [u8]) -> IResult<'a, Vec<T>> {
    move |mut input| {
        room_for(count, least_size, input).in_field(name)?;
        let mut items = Vec::with_capacity(count);
        for index in 0..count {
            let (rest, item) = parser.parse(input).in_item(name, index)?;
            items.push(item);
            input = rest;
        }
        Ok((input, items))
    }
}

/// The bytes that `count` records of `size` take, if `input` has that many. A size of 0 counts
/// as 1, so that no count can exceed the input.
///
/// # Errors
///
/// Fails if `input` is shorter.
#[inline]
pub fn room_for(count: usize, size: usize, input: &[u8]) -> Result<usize> {
    let size = size.max(1);
    let remaining = input.len();
    count.checked_mul(size).filter(|&needed| needed <= remaining).ok_or_else(|| {
        error!(
            Truncated,
            "{count} records of {size} bytes do not fit in the {remaining} that remain"
        )
        .at_input(input)
    })
}
