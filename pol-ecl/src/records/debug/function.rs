//! The functions that a debug file lists.

use common_io::parse::{IResult, field};
use common_io::{Result, Sink, Text};
use nom::Parser;
use nom::number::complete::le_u32;

use super::string::{LEAST_STRING_SIZE, debug_string, encode_string};
use crate::records::fields::WORD;
use crate::vocabulary::Address;

/// The name and extent of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct DebugFunction<'a> {
    /// Its name. That of a method lacks the class.
    pub name: Text<'a>,
    /// Its first instruction.
    pub first: Address,
    /// Its last instruction.
    pub last: Address,
}

/// Reads one function of a debug file.
///
/// ```
/// use pol_ecl::{Address, debug::DebugFunction, parse};
///
/// let (_, function) = parse::debug_function(b"\x05\0\0\0heal\0\x07\0\0\0\x09\0\0\0")?;
/// assert_eq!(function, DebugFunction::new("heal", Address(7), Address(9)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or if its name does not end in NUL.
pub fn debug_function(input: &[u8]) -> IResult<'_, DebugFunction<'_>> {
    let address = |name| field(name, le_u32.map(Address));
    (field("name", debug_string), address("first"), address("last"))
        .map(|(name, first, last)| DebugFunction { name, first, last })
        .parse(input)
}

impl<'a> DebugFunction<'a> {
    pub(crate) const LEAST_SIZE: usize = LEAST_STRING_SIZE + 2 * WORD;

    /// The function `name`, from its `first` to its `last` instruction.
    pub fn new(name: impl Into<Text<'a>>, first: Address, last: Address) -> Self {
        Self { name: name.into(), first, last }
    }

    /// Copies the name, so that nothing of the input is kept.
    pub fn into_owned(self) -> DebugFunction<'static> {
        DebugFunction::new(self.name.into_owned(), self.first, self.last)
    }

    pub(crate) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("name", |sink| encode_string(&self.name, sink))?;
        sink.le("first", self.first.0);
        sink.le("last", self.last.0);
        Ok(())
    }
}
