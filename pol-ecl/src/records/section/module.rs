//! The modules of the server that a script uses.

use common_io::parse::{self, IResult, field};
use common_io::{Endian, Fields, Record, Result, Sink, Table};

use crate::records::Name;
use crate::records::fields::{WORD, counted_table};
use crate::vocabulary::Version;

/// A module of the server, with those of its functions that the script calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Module<'a> {
    /// Its name, as in `use uo;`.
    pub name: Name,
    /// The functions, which instructions name by position.
    pub functions: Table<'a, ModuleFunction>,
}

/// A function of the server.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct ModuleFunction {
    /// Its name.
    pub name: Name,
    /// How many arguments each call passes, defaults included.
    pub arguments: u8,
}

/// Reads the body of a module section.
///
/// ```
/// use pol_ecl::{Version, parse};
///
/// let (_, module) = parse::module(Version::V5)(b"basicio\0\0\0\0\0\0")?;
/// assert!(module.name.matches("basicio") && module.functions.is_empty());
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn module<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, Module<'a>> {
    move |input| {
        let (input, name) = field("name", parse::take(version.module_name_width()))(input)?;
        let (input, functions) = field("functions", counted_table)(input)?;
        Ok((input, Module { name: Name::from_field(name), functions }))
    }
}

/// Reads one function of a module.
///
/// ```
/// use pol_ecl::parse;
///
/// let stored = [&b"Print"[..], &[0; 28], &[1]].concat();
/// let (_, function) = parse::module_function(&stored)?;
/// assert_eq!((function.name.as_bytes(), function.arguments), (&b"Print"[..], 1));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn module_function(input: &[u8]) -> IResult<'_, ModuleFunction> {
    parse::record(&())(input)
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

    /// Where the function at `position` starts within a module's body.
    pub(crate) fn function_offset(position: usize, version: Version) -> usize {
        version.module_name_width() + WORD + position * ModuleFunction::size(&())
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
