//! The three kinds of switch table.

use alloc::boxed::Box;
use alloc::vec::Vec;

use common_io::{Result, error, fit};

use super::operands::{Reader, Writer};
use crate::vocabulary::{StringRef, Target};

/// The table of a `switch`. The driver searches it by halves, so its cases must ascend.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Switch {
    /// Where to go if no case matches.
    pub default: Target,
    /// The other places to go.
    pub cases: Cases,
}

/// The cases of a [`Switch`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Cases {
    /// Single integers.
    Integers {
        /// The bytes that each integer takes, from 1 to 8.
        width: u8,
        /// The cases.
        cases: Vec<Case<i64>>,
    },
    /// Ranges of integers, each given by its first and last.
    Ranges {
        /// The bytes that each integer takes, from 1 to 8.
        width: u8,
        /// The cases.
        cases: Vec<Case<[i64; 2]>>,
    },
    /// Strings.
    Strings {
        /// Where to go for `nil`, or for 0 where there is no `nil`.
        nil: Option<Target>,
        /// The cases.
        cases: Vec<Case<StringRef>>,
    },
}

/// One case of a [`Switch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Case<T> {
    /// What matches.
    pub value: T,
    /// Where to go then.
    pub target: Target,
}

const INTEGERS: u8 = 0;
const RANGES: u8 = 1;
const STRINGS: u8 = 2;

impl Reader<'_> {
    pub(super) fn switch(&mut self) -> Option<Box<Switch>> {
        let kind: u8 = self.plain()?;
        let count = self.plain::<u16>()?.checked_sub(1)?;
        if kind == STRINGS {
            let default = self.target()?;
            let lacks_nil: bool = self.plain()?;
            let nil = self.optional(!lacks_nil, Reader::target)?;
            let cases = read_cases(self, count.checked_sub(nil.is_some().into())?, Reader::plain)?;
            return Some(Switch { default, cases: Cases::Strings { nil, cases } }.into());
        }
        let width = self.plain()?;
        let default = self.target()?;
        spare_bits(width)?;
        let integer = |reader: &mut Reader<'_>| read_integer(reader, width);
        let range = |reader: &mut Reader<'_>| Some([integer(reader)?, integer(reader)?]);
        let cases = match kind {
            INTEGERS => Cases::Integers { width, cases: read_cases(self, count, integer)? },
            RANGES => Cases::Ranges { width, cases: read_cases(self, count, range)? },
            _ => return None,
        };
        Some(Switch { default, cases }.into())
    }
}

impl Writer<'_> {
    pub(super) fn switch(&mut self, table: &Switch) -> Result<()> {
        let (kind, count, width) = match &table.cases {
            Cases::Integers { width, cases } => (INTEGERS, cases.len(), Some(*width)),
            Cases::Ranges { width, cases } => (RANGES, cases.len(), Some(*width)),
            Cases::Strings { nil, cases } => (STRINGS, cases.len() + nil.iter().len(), None),
        };
        self.plain(&kind)?;
        self.plain(&fit::<u16, _>("cases", count + 1)?)?;
        if let Some(width) = width {
            spare_bits(width)
                .ok_or_else(|| error!(InvalidModel, "no case is {width} bytes wide"))?;
            self.plain(&width)?;
        }
        self.target(&table.default)?;
        match &table.cases {
            Cases::Integers { width, cases } => {
                write_cases(self, cases, |writer, &value| write_integer(writer, *width, value))
            }
            Cases::Ranges { width, cases } => write_cases(self, cases, |writer, range| {
                range.iter().try_for_each(|&end| write_integer(writer, *width, end))
            }),
            Cases::Strings { nil, cases } => {
                self.plain(&nil.is_none())?;
                nil.iter().try_for_each(|nil| self.target(nil))?;
                write_cases(self, cases, Writer::plain)
            }
        }
    }
}

impl Switch {
    pub(crate) fn visit_targets(&mut self, mut visit: impl FnMut(&mut Target)) {
        visit(&mut self.default);
        match &mut self.cases {
            Cases::Integers { cases, .. } => targets(cases).for_each(visit),
            Cases::Ranges { cases, .. } => targets(cases).for_each(visit),
            Cases::Strings { nil, cases } => nil.iter_mut().chain(targets(cases)).for_each(visit),
        }
    }
}

impl Cases {
    /// Raises the width to what the integers need, up to the four bytes that every driver reads.
    pub(super) fn widen(&mut self) {
        let needed = |value: i64| (1..4).find(|&width| fits(value, width)).unwrap_or(4);
        match self {
            Self::Integers { width, cases } => {
                *width = cases.iter().map(|case| needed(case.value)).fold(*width, u8::max);
            }
            Self::Ranges { width, cases } => {
                *width = cases.iter().flat_map(|case| case.value).map(needed).fold(*width, u8::max);
            }
            Self::Strings { .. } => {}
        }
    }
}

fn targets<T>(cases: &mut [Case<T>]) -> impl Iterator<Item = &mut Target> {
    cases.iter_mut().map(|case| &mut case.target)
}

fn read_cases<'t, T>(
    reader: &mut Reader<'t>,
    count: u16,
    read_value: impl Fn(&mut Reader<'t>) -> Option<T>,
) -> Option<Vec<Case<T>>> {
    (0..count)
        .map(|_| Some(Case { value: read_value(reader)?, target: reader.target()? }))
        .collect()
}

fn write_cases<'w, T>(
    writer: &mut Writer<'w>,
    cases: &[Case<T>],
    write_value: impl Fn(&mut Writer<'w>, &T) -> Result<()>,
) -> Result<()> {
    cases.iter().try_for_each(|case| {
        write_value(writer, &case.value)?;
        writer.target(&case.target)
    })
}

/// The bits of an `i64` that an integer of `width` bytes lacks, if that is a width.
fn spare_bits(width: u8) -> Option<u8> {
    (1..=8).contains(&width).then(|| 64 - 8 * width)
}

fn fits(value: i64, width: u8) -> bool {
    spare_bits(width).is_some_and(|spare| (value << spare) >> spare == value)
}

fn read_integer(reader: &mut Reader<'_>, width: u8) -> Option<i64> {
    let (first, rest) = reader.rest.split_off(..usize::from(width))?.split_first()?;
    let signed = i64::from(first.cast_signed());
    Some(rest.iter().fold(signed, |value, &byte| (value << 8) + i64::from(byte)))
}

fn write_integer(writer: &mut Writer<'_>, width: u8, value: i64) -> Result<()> {
    let spare = spare_bits(width).filter(|_| fits(value, width));
    let spare =
        spare.ok_or_else(|| error!(DoesNotFit, "case {value} is wider than {width} bytes"))?;
    writer.code.extend_from_slice(&value.to_be_bytes()[usize::from(spare / 8)..]);
    Ok(())
}
