//! The serialized form of a slot: a number, `"@12"`, `null`, a boolean, or a tagged value.

use alloc::string::String;
use core::fmt;

use common_io::Float64;
use serde::de::{self, MapAccess, Unexpected, Visitor, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::vocabulary::{ObjectId, Value};

/// Many JSON tools round integers beyond this, so those are written as strings.
const MAX_EXACT_INTEGER: u64 = 1 << 53;

/// A word as a string such as `"0x1f"`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct HexWord(pub(super) u64);

impl Serialize for HexWord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{:#x}", self.0))
    }
}

impl<'de> Deserialize<'de> for HexWord {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let word = text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok());
        word.map(Self).ok_or_else(|| {
            de::Error::invalid_value(Unexpected::Str(&text), &"0x and up to 16 hexadecimal digits")
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Tagged {
    Character(u32),
    Float(Float64),
    Raw(HexWord),
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::NIL => serializer.serialize_unit(),
            Self::FALSE | Self::TRUE => serializer.serialize_bool(*self == Self::TRUE),
            Self::Integer(integer) if integer.unsigned_abs() <= MAX_EXACT_INTEGER => {
                serializer.serialize_i64(integer)
            }
            Self::Object(_) | Self::Integer(_) => serializer.collect_str(self),
            Self::Character(code) => Tagged::Character(code).serialize(serializer),
            Self::Float(float) => Tagged::Float(float).serialize(serializer),
            Self::Raw(word) => Tagged::Raw(HexWord(word)).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an integer, \"@id\", null, a boolean, or one of character, float and raw")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::NIL)
    }

    fn visit_bool<E: de::Error>(self, boolean: bool) -> Result<Value, E> {
        Ok(if boolean { Value::TRUE } else { Value::FALSE })
    }

    fn visit_i64<E: de::Error>(self, integer: i64) -> Result<Value, E> {
        Ok(Value::Integer(integer))
    }

    fn visit_u64<E: de::Error>(self, integer: u64) -> Result<Value, E> {
        let value = integer.try_into().map(Value::Integer);
        value.map_err(|_| E::invalid_value(Unexpected::Unsigned(integer), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let value = match text.strip_prefix('@') {
            Some(id) => id.parse().map(|id| Value::Object(ObjectId(id))),
            None => text.parse().map(Value::Integer),
        };
        value.map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let value = match Tagged::deserialize(MapAccessDeserializer::new(&mut map))? {
            Tagged::Character(code) => Value::Character(code),
            Tagged::Float(float) => Value::Float(float),
            Tagged::Raw(word) => Value::Raw(word.0),
        };
        match map.next_key::<de::IgnoredAny>()? {
            Some(_) => Err(de::Error::invalid_length(2, &"one key")),
            None => Ok(value),
        }
    }
}
