//! The modules of the server that a script uses.

use common_io::parse::{self, IResult, field};
use common_io::{Endian, Fields, Record, Result, Sink, Table};

use crate::fields::counted_table;
use crate::{Name, Version};

/// A module of the server, with those of its functions that the script calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Module<'a> {
    /// Its name, as in `use uo;`.
    pub name: Name,
    /// The functions, which instructions name by position.
    pub functions: Table<'a, ModuleFunction>,
}

/// A function of the server.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct ModuleFunction {
    /// Its name.
    pub name: Name,
    /// How many arguments each call passes, defaults included.
    pub arguments: u8,
}

/// Reads the body of a module section.
pub fn module<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, Module<'a>> {
    move |input| {
        let (input, name) = field("name", parse::take(version.module_name_width()))(input)?;
        let (input, functions) = field("functions", counted_table)(input)?;
        Ok((input, Module { name: Name::from_field(name), functions }))
    }
}

impl Module<'_> {
    /// A module with no functions yet.
    pub fn new(name: Name) -> Self {
        Self { name, functions: Table::new() }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Module<'static> {
        Module { name: self.name, functions: self.functions.into_owned() }
    }

    pub(super) fn encode(&self, version: Version, sink: &mut Sink<'_>) -> Result<()> {
        self.name.encode(version.module_name_width(), sink)?;
        sink.count::<u32>("count", Endian::Little, self.functions.len())?;
        self.functions.encode("functions", &(), sink)
    }
}

impl ModuleFunction {
    /// A function that is called with that many arguments.
    pub fn new(name: Name, arguments: u8) -> Self {
        Self { name, arguments }
    }
}

impl Record for ModuleFunction {
    type Layout = ();

    fn size(_: &()) -> usize {
        Name::WIDTH + 1
    }

    fn decode(bytes: &[u8], _: &()) -> Self {
        let mut fields = Fields::new(bytes);
        Self::new(Name::from_field(&fields.array::<{ Name::WIDTH }>()), fields.byte())
    }

    fn encode(&self, _: &(), sink: &mut Sink<'_>) -> Result<()> {
        self.name.encode(Name::WIDTH, sink)?;
        sink.byte("arguments", self.arguments);
        Ok(())
    }
}
