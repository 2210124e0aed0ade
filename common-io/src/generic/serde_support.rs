//! The serialized forms of this crate's types, and helpers for a format's own.

pub mod labels;
mod version;

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use serde::de::{self, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use self::version::JsonVersion;
#[cfg(feature = "encoding")]
use crate::base::CodePage;
use crate::base::Hex;
use crate::base::escape::latin1;
use crate::binary::{Bytes, Float32, Float64, Padding, Record, Table, Text};

/// For `skip_serializing_if`: leaves out a field that has its usual value.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Serializes the items of the iterator that a closure makes, without collecting them.
#[derive(Clone, Copy, Debug)]
pub struct Streamed<F>(pub F);

impl<F: Fn() -> I, I: IntoIterator<Item: Serialize>> Serialize for Streamed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((self.0)())
    }
}

impl<T: Record + Serialize> Serialize for Table<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de, T: Record + Deserialize<'de>> Deserialize<'de> for Table<'_, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self::from)
    }
}

const LATIN1: &str = "latin1";

impl Serialize for Text<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(text) = decoded(self) {
            return serializer.serialize_str(&text);
        }
        let mut map = serializer.serialize_map(Some(1))?;
        map.serialize_entry(LATIN1, &latin1(self))?;
        map.end()
    }
}

/// The string that stands for `bytes`, if they are text in the code page that is in force.
fn decoded(bytes: &[u8]) -> Option<Cow<'_, str>> {
    #[cfg(feature = "encoding")]
    return CodePage::in_force().decode(bytes);
    #[cfg(not(feature = "encoding"))]
    str::from_utf8(bytes).ok().map(Cow::Borrowed)
}

struct TextVisitor;

impl<'de> Visitor<'de> for TextVisitor {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string, or {\"latin1\": string}")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<u8>, E> {
        #[cfg(feature = "encoding")]
        if !text.is_ascii() {
            return CodePage::in_force().encode(text).map(Cow::into_owned).map_err(E::custom);
        }
        Ok(text.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Vec<u8>, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Encoded {
            latin1: String,
        }
        let to_byte = |character: char| {
            u8::try_from(character)
                .map_err(|_| de::Error::custom(format_args!("{character:?} is not in Latin-1")))
        };
        let encoded = Encoded::deserialize(de::value::MapAccessDeserializer::new(map))?;
        encoded.latin1.chars().map(to_byte).collect()
    }
}

impl<'de> Deserialize<'de> for Text<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextVisitor).map(Self::from)
    }
}

struct HexVisitor;

impl Visitor<'_> for HexVisitor {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string of hexadecimal digits")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<u8>, E> {
        // The decoder would drop a leading `0x`, which is no part of this form.
        if !text.starts_with("0x")
            && !text.starts_with("0X")
            && let Ok(bytes) = const_hex::decode(text)
        {
            return Ok(bytes);
        }
        let digits = String::from_iter(text.split_ascii_whitespace());
        match digits.chars().find(|digit| !digit.is_ascii_hexdigit()) {
            Some(wrong) => Err(E::custom(format_args!("{wrong:?} is not a hexadecimal digit"))),
            None => {
                const_hex::decode(digits).map_err(|_| E::custom("odd number of hexadecimal digits"))
            }
        }
    }
}

impl Serialize for Bytes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&Hex(self))
    }
}

impl<'de> Deserialize<'de> for Bytes<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(HexVisitor).map(Self::from)
    }
}

impl<const N: usize> Serialize for Padding<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&Hex(self.trimmed()))
    }
}

impl<'de, const N: usize> Deserialize<'de> for Padding<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = deserializer.deserialize_str(HexVisitor)?;
        let mut padding = Self::ZERO;
        let too_long =
            || de::Error::custom(format_args!("{} bytes do not fit in {N}", bytes.len()));
        padding.0.get_mut(..bytes.len()).ok_or_else(too_long)?.copy_from_slice(&bytes);
        Ok(padding)
    }
}

/// Reads a float as text to parse. Floats are written as strings, since JSON libraries round
/// numbers and have no NaN, but a person may still type a number.
///
/// # Errors
///
/// Fails on anything but a string or a number.
pub fn float_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    deserializer.deserialize_any(FloatVisitor)
}

struct FloatVisitor;

impl Visitor<'_> for FloatVisitor {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a float, as a number or a string")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<String, E> {
        Ok(text.into())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<String, E> {
        Ok(number.to_string())
    }
}

macro_rules! floats {
    ($($float:ty),*) => {$(
        impl Serialize for $float {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $float {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                float_text(deserializer)?.parse().map_err(de::Error::custom)
            }
        }
    )*};
}

floats!(Float32, Float64);
