//! Classes.

use common_io::parse::{self, IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Endian, Fields, Record, Result, Sink, Table};
use nom::Parser;
use nom::number::complete::le_u32;

use crate::records::fields::{WORD, count, encode_optional_index, optional_index};
use crate::vocabulary::{DataOffset, ReferenceId};

/// A class. Its names are [strings](crate::Script::string) of the data block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Class<'a> {
    /// Its name.
    pub name: DataOffset,
    /// Its constructor.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub constructor: Option<ReferenceId>,
    /// `Name@source path` of itself and each ancestor, if they have a constructor.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub type_tags: Table<'a, DataOffset>,
    /// Its methods, inherited ones included.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub methods: Table<'a, Method>,
}

/// A method of a [`Class`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Method {
    /// Its name.
    pub name: DataOffset,
    /// Its function.
    pub reference: ReferenceId,
}

/// Reads one class.
///
/// ```
/// use pol_ecl::{DataOffset, parse, section::Class};
///
/// let stored = [9, u32::MAX, 0, 0].map(u32::to_le_bytes).concat();
/// assert_eq!(parse::class(&stored)?.1, Class::new(DataOffset(9)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn class(input: &[u8]) -> IResult<'_, Class<'_>> {
    let (input, name) = field("name", le_u32.map(DataOffset))(input)?;
    let (input, constructor) = field("constructor", optional_index)(input)?;
    let (input, tag_count) = field("type_tag_count", count)(input)?;
    let (input, method_count) = field("method_count", count)(input)?;
    let (input, type_tags) = field("type_tags", parse::table(tag_count, ()))(input)?;
    let (input, methods) = field("methods", parse::table(method_count, ()))(input)?;
    Ok((input, Class { name, constructor: constructor.map(ReferenceId), type_tags, methods }))
}

/// Reads one method of a class.
///
/// ```
/// use pol_ecl::parse;
///
/// let (_, method) = parse::method(b"\x09\0\0\0\x02\0\0\0")?;
/// assert_eq!((method.name.0, method.reference.0), (9, 2));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn method(input: &[u8]) -> IResult<'_, Method> {
    parse::record(&())(input)
}

impl Class<'_> {
    pub(super) const LEAST_SIZE: usize = 4 * WORD;

    /// A class with no constructor or methods yet.
    pub fn new(name: DataOffset) -> Self {
        Self { name, constructor: None, type_tags: Table::new(), methods: Table::new() }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Class<'static> {
        Class {
            name: self.name,
            constructor: self.constructor,
            type_tags: self.type_tags.into_owned(),
            methods: self.methods.into_owned(),
        }
    }

    pub(crate) fn size(&self) -> usize {
        Self::LEAST_SIZE + self.type_tags.len() * WORD + self.methods.len() * Method::size(&())
    }

    /// The offsets of its name, its type tags and the names of its methods.
    pub(crate) fn strings(&self) -> impl Iterator<Item = DataOffset> {
        let methods = self.methods.iter().map(|method| method.name);
        [self.name].into_iter().chain(&self.type_tags).chain(methods)
    }

    pub(crate) fn strings_mut(&mut self) -> impl Iterator<Item = &mut DataOffset> {
        let methods = self.methods.to_mut().iter_mut().map(|method| &mut method.name);
        [&mut self.name].into_iter().chain(self.type_tags.to_mut()).chain(methods)
    }

    pub(crate) fn references(&self) -> impl Iterator<Item = ReferenceId> {
        self.constructor.into_iter().chain(self.methods.iter().map(|method| method.reference))
    }

    pub(super) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.le("name", self.name.0);
        encode_optional_index("constructor", self.constructor.map(|reference| reference.0), sink)?;
        sink.count::<u32>("type_tag_count", Endian::Little, self.type_tags.len())?;
        sink.count::<u32>("method_count", Endian::Little, self.methods.len())?;
        self.type_tags.encode("type_tags", &(), sink)?;
        self.methods.encode("methods", &(), sink)
    }
}

impl Method {
    /// The method `name`.
    pub fn new(name: DataOffset, reference: ReferenceId) -> Self {
        Self { name, reference }
    }
}

impl Record for Method {
    type Layout = ();

    fn size(_: &()) -> usize {
        2 * WORD
    }

    fn decode(bytes: &[u8], _: &()) -> Self {
        let mut fields = Fields::new(bytes);
        Self::new(DataOffset(fields.le()), ReferenceId(fields.le()))
    }

    fn encode(&self, _: &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.le("name", self.name.0);
        sink.le("reference", self.reference.0);
        Ok(())
    }
}
