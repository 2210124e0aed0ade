//! Literal values.

mod array;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use common_io::Width::{Eight, Four, One, Two};
use common_io::{Float32, Float64, Text};

pub use self::array::{Array, Elements};
use crate::records::layout::{Encoding, Expect, Extent, REFERENCE_SIZE, Visitor};
use crate::vocabulary::dialect::history::WIDE_STRINGS;
use crate::vocabulary::{Reference, TypeKind};

/// The content of a VALUE block.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Value {
    /// `none`.
    #[default]
    None,
    /// `true` or `false`.
    Boolean(bool),
    /// An `int`. It must fit the header's integer size.
    Integer(i64),
    /// A `float` of eight bytes.
    Float(Float64),
    /// A `float` of four bytes, as from January to September 2014.
    ShortFloat(Float32),
    /// A `double`, a type that existed until September 2014.
    Double(Float64),
    /// A `complex`.
    Complex(Complex),
    /// An integer of any size, a type that existed until February 2014.
    Long(Long),
    /// A string of bytes.
    String(Text<'static>),
    /// A string of code points, a form that existed until April 2014.
    WideString(WideString),
    /// A value of an enumeration.
    Symbol(Symbol),
    /// A vector or matrix of numbers.
    Array(Array),
    /// A list.
    List(List),
    /// A map.
    Map(Map),
    /// A tuple.
    Tuple(Tuple),
    /// A `name = value` pair.
    Named(NamedValue),
    /// A generic C type with its arguments filled in.
    Specialisation(Specialisation),
    /// A value wrapped in a concrete interface.
    Concrete(ConcreteValue),
}

/// Code points. In JSON they are a string, or a list of numbers if one is not a character.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct WideString(pub Vec<u32>);

records! {
    /// A complex number.
    pub struct Complex {
        /// The real part.
        pub real: Float64,
        /// The imaginary part.
        pub imaginary: Float64,
    }

    /// An integer of any size.
    pub struct Long {
        /// The base in which it prints.
        pub base: u8,
        /// Its sign, as stored.
        pub sign: u8,
        /// Its digits, as stored.
        pub digits: Vec<u8>,
    }

    /// A value of an enumeration.
    pub struct Symbol {
        /// The enumeration.
        pub value_type: Reference,
        /// The number of the member, or the bits of several.
        pub value: i32,
    }

    /// A list.
    pub struct List {
        /// Its type.
        pub value_type: Reference,
        /// Its items.
        pub items: Vec<Reference>,
    }

    /// A map.
    pub struct Map {
        /// Its type.
        pub value_type: Reference,
        /// The seed of a hash map; 0 for an ordered one.
        pub hash_seed: u32,
        /// Its keys and values.
        pub entries: Vec<MapEntry>,
    }

    /// A key and its value.
    pub struct MapEntry {
        /// The key.
        pub key: Reference,
        /// The value.
        pub value: Reference,
    }

    /// A tuple.
    pub struct Tuple {
        /// What it serves as, such as a range.
        pub subtype: TypeKind,
        /// Its type.
        pub value_type: Reference,
        /// Its items.
        pub items: Vec<Reference>,
    }

    /// A `name = value` pair.
    pub struct NamedValue {
        /// A string.
        pub name: Reference,
        /// The value.
        pub value: Reference,
        /// The type of the pair.
        pub value_type: Reference,
    }

    /// A generic C type with its arguments filled in.
    pub struct Specialisation {
        /// The generic type.
        pub generic: Reference,
        /// The types that fill it in.
        pub arguments: Vec<Reference>,
    }

    /// A value wrapped in a concrete interface.
    pub struct ConcreteValue {
        /// The interface.
        pub interface: Reference,
        /// The value.
        pub value: Reference,
    }
}

impl Value {
    /// The id under which it is stored.
    pub fn kind(&self) -> TypeKind {
        match self {
            Self::None => TypeKind::NONE,
            Self::Boolean(_) => TypeKind::BOOLEAN,
            Self::Integer(_) => TypeKind::INTEGER,
            Self::Float(_) | Self::ShortFloat(_) => TypeKind::FLOAT,
            Self::Double(_) => TypeKind::DOUBLE,
            Self::Complex(_) => TypeKind::COMPLEX,
            Self::Long(_) => TypeKind::LONG,
            Self::String(_) | Self::WideString(_) => TypeKind::STRING,
            Self::Symbol(_) => TypeKind::ENUM,
            Self::Array(_) => TypeKind::ARRAY,
            Self::List(_) => TypeKind::LIST,
            Self::Map(_) => TypeKind::MAP,
            Self::Tuple(_) => TypeKind::TUPLE,
            Self::Named(_) => TypeKind::PAR_NAMED,
            Self::Specialisation(_) => TypeKind::CTYPE,
            Self::Concrete(_) => TypeKind::CINVALUE,
        }
    }

    /// The bytes of a string, or the UTF-8 of a wide one.
    pub fn text(&self) -> Option<Text<'_>> {
        match self {
            Self::String(text) => Some(text.as_bytes().into()),
            Self::WideString(text) => Some(text.to_string_lossy().into()),
            _ => None,
        }
    }

    /// A value for the decoder to fill in.
    pub(crate) fn blank(kind: TypeKind, encoding: Encoding) -> Option<Self> {
        Some(match kind {
            TypeKind::NONE => Self::None,
            TypeKind::BOOLEAN => Self::Boolean(false),
            TypeKind::INTEGER => Self::Integer(0),
            TypeKind::FLOAT if encoding.has_short_floats => Self::ShortFloat(Float32::default()),
            TypeKind::FLOAT => Self::Float(Float64::default()),
            TypeKind::DOUBLE => Self::Double(Float64::default()),
            TypeKind::COMPLEX => Self::Complex(Complex::default()),
            TypeKind::LONG => Self::Long(Long::default()),
            TypeKind::STRING => Self::String(Text::default()),
            TypeKind::ENUM => Self::Symbol(Symbol::default()),
            TypeKind::ARRAY => Self::Array(Array::default()),
            TypeKind::LIST => Self::List(List::default()),
            TypeKind::MAP => Self::Map(Map::default()),
            TypeKind::TUPLE => Self::Tuple(Tuple::default()),
            TypeKind::PAR_NAMED => Self::Named(NamedValue::default()),
            TypeKind::CTYPE => Self::Specialisation(Specialisation::default()),
            TypeKind::CINVALUE => Self::Concrete(ConcreteValue::default()),
            _ => return None,
        })
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.selector("kind", &mut self.kind());
        let encoding = fields.encoding();
        let mut is_wide = matches!(self, Self::WideString(_));
        if self.kind() == TypeKind::STRING && fields.has(WIDE_STRINGS) {
            fields.selector("is_wide", &mut is_wide);
        }
        if is_wide && let Self::String(_) = self {
            *self = Self::WideString(WideString::default());
        }
        fields.padding(self.leading_padding());
        match self {
            Self::None => {}
            Self::Boolean(value) => fields.scalar("", One, value),
            Self::Integer(value) => fields.scalar("", encoding.integer, value),
            Self::Float(value) | Self::Double(value) => fields.scalar("", Eight, value),
            Self::ShortFloat(value) => fields.scalar("", Four, value),
            Self::Complex(value) => value.visit(fields),
            Self::Long(value) => value.visit(fields),
            Self::String(text) => {
                let length = fields.remainder(text.len(), 0, 1);
                fields.text("text", text.to_mut(), length);
            }
            Self::WideString(text) => text.visit(fields),
            Self::Symbol(symbol) => symbol.visit(fields),
            Self::Array(array) => array.visit(fields),
            Self::List(list) => list.visit(fields),
            Self::Map(map) => map.visit(fields),
            Self::Tuple(tuple) => tuple.visit(fields),
            Self::Named(pair) => pair.visit(fields),
            Self::Specialisation(specialisation) => specialisation.visit(fields),
            Self::Concrete(concrete) => concrete.visit(fields),
        }
    }

    /// The unused bytes between the kind and the first field.
    fn leading_padding(&self) -> usize {
        match self.kind() {
            TypeKind::STRING | TypeKind::LONG | TypeKind::ARRAY | TypeKind::TUPLE => 0,
            TypeKind::BOOLEAN
            | TypeKind::INTEGER
            | TypeKind::FLOAT
            | TypeKind::DOUBLE
            | TypeKind::COMPLEX => 7,
            _ => 1,
        }
    }
}

impl WideString {
    /// The text, with U+FFFD for each number that is not a character.
    pub fn to_string_lossy(&self) -> String {
        let character = |&point| char::from_u32(point).unwrap_or(char::REPLACEMENT_CHARACTER);
        self.0.iter().map(character).collect()
    }

    fn visit(&mut self, fields: &mut impl Visitor) {
        let length = Extent::Counted(fields.remainder(self.0.len(), 1, Four.bytes()));
        fields.padding(1);
        fields.list("text", &mut self.0, length, |fields, point| fields.scalar("", Four, point));
    }
}

impl Complex {
    /// The number `real + imaginary * i`.
    pub fn new(real: f64, imaginary: f64) -> Self {
        Self { real: real.into(), imaginary: imaginary.into() }
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.scalar("real", Eight, &mut self.real);
        fields.scalar("imaginary", Eight, &mut self.imaginary);
    }
}

impl Long {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.scalar("base", One, &mut self.base);
        fields.scalar("sign", One, &mut self.sign);
        let length = Extent::Counted(fields.remainder(self.digits.len(), 0, 1));
        fields.list("digits", &mut self.digits, length, |fields, digit| {
            fields.scalar("", One, digit);
        });
    }
}

impl Symbol {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("value_type", &mut self.value_type, Expect::Type);
        fields.padding(4);
        fields.scalar("value", Four, &mut self.value);
    }
}

impl List {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("value_type", &mut self.value_type, Expect::TypeOrNone);
        let count = Extent::Counted(fields.count("count", Four, self.items.len()));
        fields.references("items", &mut self.items, count, Expect::Value);
    }
}

impl Map {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("value_type", &mut self.value_type, Expect::TypeOrNone);
        fields.scalar("hash_seed", Four, &mut self.hash_seed);
        let extent = Extent::UntilZero { item_size: 2 * REFERENCE_SIZE };
        fields.list("entries", &mut self.entries, extent, |fields, entry| {
            fields.reference("key", &mut entry.key, Expect::Value);
            fields.reference("value", &mut entry.value, Expect::Value);
        });
    }
}

impl Tuple {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.scalar("subtype", One, &mut self.subtype);
        fields.reference("value_type", &mut self.value_type, Expect::TypeOrNone);
        let count = Extent::Counted(fields.count("count", Two, self.items.len()));
        fields.references("items", &mut self.items, count, Expect::Value);
    }
}

impl NamedValue {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::String);
        fields.reference("value", &mut self.value, Expect::Value);
        fields.reference("value_type", &mut self.value_type, Expect::Type);
    }
}

impl Specialisation {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("generic", &mut self.generic, Expect::Value);
        fields.terminated("arguments", &mut self.arguments, Expect::Type);
    }
}

impl ConcreteValue {
    fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("interface", &mut self.interface, Expect::Value);
        fields.reference("value", &mut self.value, Expect::Value);
    }
}

impl From<&str> for WideString {
    fn from(text: &str) -> Self {
        Self(text.chars().map(u32::from).collect())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::String(Text::from(text).into_owned())
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl fmt::Display for Complex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "complex({}, {})", self.real, self.imaginary)
    }
}
