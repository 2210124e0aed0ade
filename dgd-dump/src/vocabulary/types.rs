//! Declared types, kinds of aggregate, and references to a program's strings.

use core::fmt;
use core::str::FromStr;

use common_io::{Error, Quoted, Result, error};

use crate::vocabulary::dialect::has_classes;

/// A string constant of a program, or of one that it inherits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct StringRef {
    /// The entry of the inherit table whose program has the string.
    pub inherit: u8,
    /// The string's position in that program.
    pub index: u16,
}

impl StringRef {
    /// Decodes the three-byte form.
    pub(crate) fn from_bytes([inherit, index @ ..]: [u8; 3]) -> Self {
        Self { inherit, index: u16::from_be_bytes(index) }
    }

    /// The three-byte form.
    pub(crate) fn to_bytes(self) -> [u8; 3] {
        let [high, low] = self.index.to_be_bytes();
        [self.inherit, high, low]
    }
}

/// A type without its array levels: the low four bits of a type byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BaseType(u8);

impl BaseType {
    /// The type of `nil`.
    pub const NIL: Self = Self(0);
    /// `int`.
    pub const INT: Self = Self(1);
    /// `float`.
    pub const FLOAT: Self = Self(2);
    /// `string`.
    pub const STRING: Self = Self(3);
    /// `object`.
    pub const OBJECT: Self = Self(4);
    /// Any array; only in casts.
    pub const ARRAY: Self = Self(5);
    /// `mapping`.
    pub const MAPPING: Self = Self(6);
    /// An object that inherits a named program.
    pub const CLASS: Self = Self(7);
    /// `mixed`.
    pub const MIXED: Self = Self(8);
    /// `void`.
    pub const VOID: Self = Self(9);

    const MASK: u8 = 0x0f;
    const NAMES: [&'static str; 16] = [
        "nil", "int", "float", "string", "object", "array", "mapping", "class", "mixed", "void",
        "type10", "type11", "type12", "type13", "type14", "type15",
    ];

    /// The type's name, as in LPC where it has one.
    pub fn name(self) -> &'static str {
        Self::NAMES[usize::from(self.0)]
    }
}

/// The declared type of a variable, parameter, result or cast.
///
/// The text form, which is also the JSON form, reads `int`, `string**`, `class(1:12)*` for the
/// class named by string 12 of inherit 1, and `mixed...` for a [marked](Self::marked) type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Type {
    /// What the innermost elements are.
    pub base: BaseType,
    /// The number of array levels.
    pub depth: u8,
    /// The name of the class, where code holds one after the type byte.
    pub class: Option<StringRef>,
    /// Up to format version 4: the last parameter takes all further arguments, or those after an
    /// earlier one are optional.
    pub marked: bool,
}

impl Type {
    const MARK: u8 = 0x10;

    /// Decodes a type byte.
    pub fn from_byte(byte: u8, format_version: u8) -> Self {
        let marked = !has_classes(format_version) && byte & Self::MARK != 0;
        let depth = byte >> Self::depth_shift(format_version);
        Self { base: BaseType(byte & BaseType::MASK), depth, class: None, marked }
    }

    /// The type byte in a format version.
    ///
    /// # Errors
    ///
    /// Fails if the format version has no room for its depth, or for its mark.
    pub fn to_byte(self, format_version: u8) -> Result<u8> {
        let levels = self.depth.checked_mul(1 << Self::depth_shift(format_version));
        match levels.filter(|_| !(self.marked && has_classes(format_version))) {
            Some(levels) => Ok(levels + u8::from(self.marked) * Self::MARK + self.base.0),
            None => Err(error!(DoesNotFit, "format version {format_version} has no type {self}")),
        }
    }

    fn depth_shift(format_version: u8) -> u8 {
        if has_classes(format_version) { 4 } else { 5 }
    }

    fn parse(text: &str) -> Option<Self> {
        let unmarked = text.strip_suffix("...");
        let starred = unmarked.unwrap_or(text);
        let element = starred.trim_end_matches('*');
        let (name, class) = match element.split_once('(') {
            Some((name, class)) => {
                let (inherit, index) = class.strip_suffix(')')?.split_once(':')?;
                let class =
                    StringRef { inherit: inherit.parse().ok()?, index: index.parse().ok()? };
                (name, Some(class))
            }
            None => (element, None),
        };
        let base = (0..=BaseType::MASK).map(BaseType).find(|base| base.name() == name)?;
        let depth = (starred.len() - element.len()).try_into().ok()?;
        Some(Self { base, depth, class, marked: unmarked.is_some() })
    }
}

impl From<BaseType> for Type {
    fn from(base: BaseType) -> Self {
        Self { base, depth: 0, class: None, marked: false }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.base.name())?;
        if let Some(StringRef { inherit, index }) = self.class {
            write!(f, "({inherit}:{index})")?;
        }
        (0..self.depth).try_for_each(|_| f.write_str("*"))?;
        f.write_str(if self.marked { "..." } else { "" })
    }
}

impl FromStr for Type {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text).ok_or_else(|| error!(Malformed, "{} is no type", Quoted(text.as_bytes())))
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Type {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Type {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        alloc::string::String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// What [`Operation::Aggregate`](crate::code::Operation::Aggregate) makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Aggregate {
    /// An array.
    Array,
    /// A mapping, from keys and values in turn.
    Mapping,
}
