//! The kinds of field that scripts and debug files have in common.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Endian, Error, Fields, Record, Result, Sink, Table, Text, error};
use nom::Parser;
use nom::number::complete::le_u32;

use crate::vocabulary::{Address, DataOffset};

/// The size of a count, length or index.
pub(crate) const WORD: usize = 4;

/// In place of an index: there is none.
const NO_INDEX: u32 = u32::MAX;

/// A byte that stands for yes or no.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Flag(pub u8);

impl Flag {
    /// Whether it says yes.
    pub fn is_set(self) -> bool {
        self.0 != 0
    }
}

impl From<bool> for Flag {
    fn from(is_set: bool) -> Self {
        Self(is_set.into())
    }
}

#[inline]
pub(crate) fn count(input: &[u8]) -> IResult<'_, usize> {
    le_u32.map(to_usize).parse(input)
}

pub(crate) fn counted_list<'a, T>(
    name: &'static str,
    least_size: usize,
    mut parser: impl Parser<&'a [u8], Output = T, Error = Error>,
) -> impl FnMut(&'a [u8]) -> IResult<'a, Vec<T>> {
    move |input| {
        let (input, count) = field("count", count)(input)?;
        parse::list(name, count, least_size, |input| parser.parse(input))(input)
    }
}

pub(crate) fn counted_table<T: Record<Layout = ()>>(input: &[u8]) -> IResult<'_, Table<'_, T>> {
    count.flat_map(|count| parse::table(count, ())).parse(input)
}

/// Takes `size` bytes, the last of which is a NUL, and gives the others.
#[inline]
pub(crate) fn terminated_text<'a>(size: usize) -> impl Fn(&'a [u8]) -> IResult<'a, Text<'a>> {
    move |input| match parse::take(size)(input)? {
        (rest, [text @ .., 0]) => Ok((rest, text.into())),
        _ => parse::fail(input, error!(Malformed, "a string of {size} bytes does not end in NUL")),
    }
}

pub(crate) fn encode_terminated(text: &[u8], length: usize, sink: &mut Sink<'_>) -> Result<()> {
    sink.count::<u32>("length", Endian::Little, length)?;
    sink.text("text", text);
    sink.byte("terminator", 0);
    Ok(())
}

pub(crate) fn optional_index(input: &[u8]) -> IResult<'_, Option<u32>> {
    le_u32.map(|index| (index != NO_INDEX).then_some(index)).parse(input)
}

pub(crate) fn encode_optional_index(
    name: &'static str,
    index: Option<u32>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    if index == Some(NO_INDEX) {
        return Err(error!(DoesNotFit, "{NO_INDEX} stands for none").in_field(name));
    }
    sink.le(name, index.unwrap_or(NO_INDEX));
    Ok(())
}

macro_rules! word_records {
    ($($name:ident),+) => {$(
        impl Record for $name {
            type Layout = ();

            fn size(_: &()) -> usize {
                WORD
            }

            fn decode(bytes: &[u8], _: &()) -> Self {
                Self(Fields::new(bytes).le())
            }

            fn encode(&self, _: &(), sink: &mut Sink<'_>) -> Result<()> {
                sink.le("", self.0);
                Ok(())
            }
        }
    )+};
}

word_records!(Address, DataOffset);
