//! What a function takes and gives.

use alloc::vec::Vec;

use common_io::parse::{IResult, fail};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Result, error, fit};
use nom::Parser;
use nom::combinator::cond;
use nom::multi::{count, length_count};
use nom::number::complete::{be_u8, be_u16};

use super::operands::{TypeSite, Writer};
use super::string_ref::string_ref;
use crate::vocabulary::dialect::has_classes;
use crate::vocabulary::{Dialect, Type};

bitflags::bitflags! {
    /// The modifiers of a function or variable.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct Class: u8 {
        /// `private`.
        const PRIVATE = 0x01;
        /// `static`.
        const STATIC = 0x02;
        /// `nomask`.
        const NOMASK = 0x04;
        /// The last parameter takes all further arguments. Up to format version 4: all parameters
        /// are optional.
        const VARARGS = 0x08;
        /// `atomic`.
        const ATOMIC = 0x10;
        /// Arguments are checked against the parameters' types.
        const TYPECHECKED = 0x20;
        /// The function is linked into the driver.
        const COMPILED = 0x40;
        /// The function is declared but has no body.
        const UNDEFINED = 0x80;
    }
}

/// A function's modifiers, result and parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Prototype {
    /// The modifiers.
    pub class: Class,
    /// The type of the result.
    pub returns: Type,
    /// The types of the parameters, from first to last.
    pub parameters: Vec<Type>,
    /// How many of the last parameters may be left out. Up to format version 4 this is 0, and a
    /// [marked](Type::marked) type says it instead.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub optional: u8,
}

impl Prototype {
    /// The class, the two counts and the size.
    const HEAD_SIZE: usize = 5;

    /// A public function that needs all its parameters.
    pub fn new(returns: Type, parameters: Vec<Type>) -> Self {
        Self { class: Class::empty(), returns, parameters, optional: 0 }
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) -> Result<()> {
        let is_long = has_classes(writer.dialect.format_version);
        let required = self.parameters.len().checked_sub(self.optional.into());
        let Some(required) = required.filter(|_| is_long || self.optional == 0) else {
            return Err(error!(InvalidModel, "{} parameters cannot be optional", self.optional));
        };
        let required: u8 = fit("parameters", required)?;
        writer.plain(&self.class.bits())?;
        if is_long {
            let types = self.parameters.iter().chain([&self.returns]);
            let sizes =
                types.map(|stated| 1 + stated.class.map_or(0, |name| name.to_bytes().len()));
            writer.plain(&required)?;
            writer.plain(&self.optional)?;
            writer.plain(&fit::<u16, _>("size", Self::HEAD_SIZE + sizes.sum::<usize>())?)?;
            writer.declared_type(&self.returns)?;
        } else {
            writer.declared_type(&self.returns)?;
            writer.plain(&required)?;
        }
        self.parameters.iter().try_for_each(|parameter| writer.declared_type(parameter))
    }
}

/// Parses a function's prototype.
///
/// ```
/// # use dgd_dump::*;
/// # let dialect = code::Dialect::new(18, code::Vm::V2_4, Kfuns::usual(18).table(18, b""));
/// let (_, prototype) = parse::prototype(&dialect)(b"\x02\x01\0\0\x07\x01\x13")?;
/// assert_eq!(prototype.returns.to_string(), "int");
/// assert_eq!(prototype.parameters[0].to_string(), "string*");
/// # Ok::<(), Error>(())
/// ```
pub fn prototype<'a>(dialect: &Dialect) -> impl Fn(&'a [u8]) -> IResult<'a, Prototype> {
    move |start| {
        let declared = |input| declared_type(input, dialect);
        let (input, class) = be_u8.map(Class::from_bits_retain).parse(start)?;
        if !has_classes(dialect.format_version) {
            let (rest, (returns, parameters)) =
                (declared, length_count(be_u8, declared)).parse(input)?;
            return Ok((rest, Prototype { class, returns, parameters, optional: 0 }));
        }
        let (input, (required, optional, size, returns)) =
            (be_u8, be_u8, be_u16, declared).parse(input)?;
        let all = usize::from(required) + usize::from(optional);
        let (rest, parameters) = count(declared, all).parse(input)?;
        let length = start.len() - rest.len();
        if length != usize::from(size) {
            return fail(start, error!(Malformed, "it is {size}, not {length}").in_field("size"));
        }
        Ok((rest, Prototype { class, returns, parameters, optional }))
    }
}

/// A type byte, and the name of its class if it has one.
#[inline]
fn declared_type<'a>(input: &'a [u8], dialect: &Dialect) -> IResult<'a, Type> {
    let (input, stated) =
        be_u8.map(|byte| Type::from_byte(byte, dialect.format_version)).parse(input)?;
    cond(TypeSite::Prototype.names_class(stated, dialect), string_ref)
        .map(|class| Type { class, ..stated })
        .parse(input)
}
