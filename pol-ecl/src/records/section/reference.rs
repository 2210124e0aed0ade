//! The functions that are used as values.

use common_io::parse::{IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Endian, Result, Sink, Table, error};
use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::{le_i32, le_u32, u8};

use crate::records::Flag;
use crate::records::fields::{WORD, counted_table, encode_optional_index, optional_index};
use crate::vocabulary::{Address, ClassId, Version};

/// A closure, method, or function named by `@name`.
///
/// Version 18 has only `parameters`, `captures` and `variadic`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct FunctionReference<'a> {
    /// Where the function starts. Required from version 19.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub address: Option<Address>,
    /// The number of parameters.
    pub parameters: i32,
    /// The number of variables that a closure captures.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub captures: i32,
    /// Whether the last parameter takes the rest of the arguments.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub variadic: Flag,
    /// The class that it belongs to.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub class: Option<ClassId>,
    /// Whether it is that class's constructor.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub constructor: Flag,
    /// Where calls enter that omit the last argument, the last two, and so on.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub default_entries: Table<'a, Address>,
}

/// Reads one function reference.
///
/// ```
/// use pol_ecl::{Version, parse};
///
/// let (_, reference) = parse::function_reference(Version::V18)(b"\x02\0\0\0\x01\0\0\0\0")?;
/// assert_eq!((reference.parameters, reference.captures), (2, 1));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn function_reference<'a>(
    version: Version,
) -> impl Fn(&'a [u8]) -> IResult<'a, FunctionReference<'a>> {
    move |input| {
        let is_long = version.has_classes();
        let (input, address) = cond(is_long, field("address", le_u32.map(Address))).parse(input)?;
        let (input, parameters) = field("parameters", le_i32)(input)?;
        let (input, captures) = field("captures", le_i32)(input)?;
        let (input, variadic) = field("variadic", u8.map(Flag))(input)?;
        let short =
            FunctionReference { captures, variadic, ..FunctionReference::new(address, parameters) };
        if !is_long {
            return Ok((input, short));
        }
        let (input, class) = field("class", optional_index.map(|it| it.map(ClassId)))(input)?;
        let (input, constructor) = field("constructor", u8.map(Flag))(input)?;
        let (input, default_entries) = field("default_entries", counted_table)(input)?;
        Ok((input, FunctionReference { class, constructor, default_entries, ..short }))
    }
}

impl FunctionReference<'_> {
    /// A plain function with that many parameters. Version 18 has no `address`.
    pub fn new(address: Option<Address>, parameters: i32) -> Self {
        Self { address, parameters, ..Self::default() }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> FunctionReference<'static> {
        let Self { address, parameters, captures, variadic, class, constructor, .. } = self;
        let default_entries = self.default_entries.into_owned();
        let plain = FunctionReference::new(address, parameters);
        FunctionReference { captures, variadic, class, constructor, default_entries, ..plain }
    }

    /// Every address at which the function is entered.
    pub fn entries(&self) -> impl Iterator<Item = Address> {
        self.address.into_iter().chain(&self.default_entries)
    }

    pub(crate) fn least_size(version: Version) -> usize {
        const SHORT: usize = 2 * WORD + size_of::<Flag>();
        const LONG: usize = SHORT + 3 * WORD + size_of::<Flag>();
        if version.has_classes() { LONG } else { SHORT }
    }

    pub(crate) fn size(&self, version: Version) -> usize {
        Self::least_size(version) + self.default_entries.len() * WORD
    }

    pub(crate) fn check_fits(&self, version: Version) -> Result<()> {
        let is_short =
            self.entries().next().is_none() && self.class.is_none() && !self.constructor.is_set();
        if version.has_classes() && self.address.is_none() {
            Err(error!(InvalidModel, "version {version} needs the function's address"))
        } else if !version.has_classes() && !is_short {
            Err(error!(
                InvalidModel,
                "version {version} has no address, class or default entries here"
            ))
        } else {
            Ok(())
        }
    }

    pub(super) fn encode(&self, version: Version, sink: &mut Sink<'_>) -> Result<()> {
        self.check_fits(version)?;
        if let Some(address) = self.address {
            sink.le("address", address.0);
        }
        sink.le("parameters", self.parameters);
        sink.le("captures", self.captures);
        sink.byte("variadic", self.variadic.0);
        if version.has_classes() {
            encode_optional_index("class", self.class.map(|class| class.0), sink)?;
            sink.byte("constructor", self.constructor.0);
            sink.count::<u32>("default_count", Endian::Little, self.default_entries.len())?;
            self.default_entries.encode("default_entries", &(), sink)?;
        }
        Ok(())
    }
}
