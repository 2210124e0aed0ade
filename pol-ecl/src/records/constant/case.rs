//! Case tables, in the form up to version 16 and the form since.

use alloc::vec::Vec;
use core::fmt;

use common_io::parse::{self, IResult};
use common_io::{Endian, Quoted, Result, Sink, Text, error};
use nom::Parser;
use nom::number::complete::{le_i32, le_u16, u8};

use crate::records::Flag;
use crate::vocabulary::{Address, Version};

const INTEGER: u8 = 0xff;
const DEFAULT: u8 = 0xfe;
const STRING: u8 = 0xfd;
const BOOLEAN: u8 = 0xfc;
const UNINIT: u8 = 0xfb;

/// One entry of a case table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Case<'a, T = Address> {
    /// What it matches.
    pub value: CaseValue<'a>,
    /// Where it jumps.
    pub target: T,
}

/// What a [`Case`] matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum CaseValue<'a> {
    /// An integer.
    Integer(i32),
    /// A string of up to 253 bytes; from version 17, up to 255.
    String(Text<'a>),
    /// A boolean, from version 17.
    Boolean(Flag),
    /// The uninitialised value, from version 17.
    Uninit,
    /// Anything. It is the last entry of every table.
    Default,
}

impl<'a, T> Case<'a, T> {
    /// The entry that jumps to `target` for `value`.
    pub fn new(value: CaseValue<'a>, target: T) -> Self {
        Self { value, target }
    }
}

/// Reads a case table, up to and including its default.
///
/// ```
/// use pol_ecl::{Address, Case, CaseValue, Version, parse};
///
/// let (_, table) = parse::case_table(Version::V12)(b"\x05\0\x03axe\x09\0\xfe")?;
/// assert_eq!(table[0], Case::new(CaseValue::String("axe".into()), Address(5)));
/// assert_eq!(table[1], Case::new(CaseValue::Default, Address(9)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn case_table<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, Vec<Case<'a>>> {
    move |mut input| {
        let mut cases = Vec::new();
        // `many_till` would read each entry twice, as only its value tells that it is the last.
        loop {
            let (rest, entry) = case(version)(input)?;
            let is_last = entry.value == CaseValue::Default;
            cases.push(entry);
            if is_last {
                return Ok((rest, cases));
            }
            input = rest;
        }
    }
}

/// Reads one entry of a case table.
///
/// ```
/// use pol_ecl::{Address, Case, CaseValue, Version, parse};
///
/// let (_, case) = parse::case(Version::V12)(b"\x05\0\xff\x07\0\0\0")?;
/// assert_eq!(case, Case::new(CaseValue::Integer(7), Address(5)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn case<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, Case<'a>> {
    move |input| {
        (le_u16, |input| case_value(input, version))
            .map(|(target, value)| Case::new(value, Address(target.into())))
            .parse(input)
    }
}

fn case_value(input: &[u8], version: Version) -> IResult<'_, CaseValue<'_>> {
    let string = |length: u8| parse::text(length.into()).map(CaseValue::String);
    match u8(input)? {
        (rest, INTEGER) => le_i32.map(CaseValue::Integer).parse(rest),
        (rest, DEFAULT) => Ok((rest, CaseValue::Default)),
        (rest, length) if !version.has_typed_cases() => string(length).parse(rest),
        (rest, STRING) => u8.flat_map(string).parse(rest),
        (rest, BOOLEAN) => u8.map(Flag).map(CaseValue::Boolean).parse(rest),
        (rest, UNINIT) => Ok((rest, CaseValue::Uninit)),
        (_, tag) => parse::fail(input, error!(Malformed, "unknown case tag {tag:#04x}")),
    }
}

pub(super) fn encode_table(
    cases: &[Case<'_>],
    version: Version,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let default = cases.iter().position(|case| case.value == CaseValue::Default);
    if default.is_none_or(|position| position + 1 != cases.len()) {
        return Err(error!(InvalidModel, "a case table needs one default, at its end"));
    }
    sink.items("cases", cases, |case, sink| {
        sink.count::<u16>("target", Endian::Little, case.target.index())?;
        case.value.encode(version, sink)
    })
}

impl CaseValue<'_> {
    /// Copies a string, so that nothing of the input is kept.
    pub fn into_owned(self) -> CaseValue<'static> {
        match self {
            Self::Integer(integer) => CaseValue::Integer(integer),
            Self::String(text) => CaseValue::String(text.into_owned()),
            Self::Boolean(flag) => CaseValue::Boolean(flag),
            Self::Uninit => CaseValue::Uninit,
            Self::Default => CaseValue::Default,
        }
    }

    fn encode(&self, version: Version, sink: &mut Sink<'_>) -> Result<()> {
        match self {
            Self::Integer(integer) => {
                sink.byte("tag", INTEGER);
                sink.le("value", *integer);
            }
            Self::Default => sink.byte("tag", DEFAULT),
            Self::String(text) => {
                if version.has_typed_cases() {
                    sink.byte("tag", STRING);
                } else if text.len() >= DEFAULT.into() {
                    return Err(error!(DoesNotFit, "a label has up to {} bytes", DEFAULT - 1));
                }
                sink.count::<u8>("length", Endian::Little, text.len())?;
                sink.text("value", text);
            }
            _ if !version.has_typed_cases() => {
                return Err(error!(InvalidModel, "version {version} has no case label {self}"));
            }
            Self::Boolean(flag) => sink.bytes("value", &[BOOLEAN, flag.0]),
            Self::Uninit => sink.byte("tag", UNINIT),
        }
        Ok(())
    }
}

impl fmt::Display for CaseValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::String(text) => Quoted(text).fmt(f),
            Self::Boolean(flag) => flag.is_set().fmt(f),
            Self::Uninit => f.write_str("uninit"),
            Self::Default => f.write_str("default"),
        }
    }
}
