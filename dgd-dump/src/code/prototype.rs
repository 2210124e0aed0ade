//! What a function takes and gives.

use alloc::vec::Vec;

use common_io::{Result, error, fit};

use super::Type;
use super::dialect::has_classes;
use super::operands::{Reader, Writer};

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
    #[cfg_attr(feature = "serde", serde(default))]
    #[cfg_attr(
        feature = "serde",
        serde(skip_serializing_if = "common_io::serde_support::is_default")
    )]
    pub optional: u8,
}

impl Prototype {
    /// The class, the two counts and the size.
    const HEAD_SIZE: usize = 5;

    /// A public function that needs all its parameters.
    pub fn new(returns: Type, parameters: Vec<Type>) -> Self {
        Self { class: Class::empty(), returns, parameters, optional: 0 }
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let available = reader.rest.len();
        let class = Class::from_bits_retain(reader.plain()?);
        let read_types = |reader: &mut Reader<'_>, count: usize| {
            (0..count).map(|_| reader.declared_type()).collect::<Option<_>>()
        };
        if !has_classes(reader.dialect.format_version) {
            let (returns, count): (_, u8) = (reader.declared_type()?, reader.plain()?);
            return Some(Self { class, ..Self::new(returns, read_types(reader, count.into())?) });
        }
        let (required, optional): (u8, u8) = (reader.plain()?, reader.plain()?);
        let (size, returns): (u16, _) = (reader.plain()?, reader.declared_type()?);
        let parameters = read_types(reader, usize::from(required) + usize::from(optional))?;
        let has_its_size = available - reader.rest.len() == usize::from(size);
        has_its_size.then_some(Self { class, returns, parameters, optional })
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
