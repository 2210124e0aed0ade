//! A cell in JSON: its content, wrapped in `stale` if it has bytes that mean nothing.

use common_io::Padding;
use common_io::serde_support::is_default;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Cell, Content, ObjectRef};
use crate::vocabulary::{ArrayId, Float48, Float96, StringId};

/// A content, and the bits of each field that it does not use.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stale {
    content: Content,
    #[serde(default, skip_serializing_if = "is_default")]
    high: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    low: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    padding: Padding<8>,
}

/// The variants of [`Content`], in their order, and one more.
#[derive(Deserialize)]
#[serde(rename = "Content", rename_all = "snake_case", deny_unknown_fields)]
enum Written {
    Nil,
    Int(i64),
    Float(Float48),
    LargeFloat(Float96),
    String(StringId),
    Object(ObjectRef),
    Array(ArrayId),
    Mapping(ArrayId),
    Lightweight(ArrayId),
    Summand,
    Unknown { kind: u16, high: u32, low: u64 },
    Stale(Stale),
}

const STALE_VARIANT: u32 = 11;

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let content = self.content();
        let clean = self.scrubbed();
        if *self == clean {
            return content.serialize(serializer);
        }
        let high = self.high ^ clean.high;
        let low = self.low ^ clean.low;
        let stale = Stale { content, high, low, padding: self.padding };
        serializer.serialize_newtype_variant("Content", STALE_VARIANT, "stale", &stale)
    }
}

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let content = match Written::deserialize(deserializer)? {
            Written::Nil => Content::Nil,
            Written::Int(number) => Content::Int(number),
            Written::Float(float) => Content::Float(float),
            Written::LargeFloat(float) => Content::LargeFloat(float),
            Written::String(id) => Content::String(id),
            Written::Object(reference) => Content::Object(reference),
            Written::Array(id) => Content::Array(id),
            Written::Mapping(id) => Content::Mapping(id),
            Written::Lightweight(id) => Content::Lightweight(id),
            Written::Summand => Content::Summand,
            Written::Unknown { kind, high, low } => Content::Unknown { kind, high, low },
            Written::Stale(Stale { content, high, low, padding }) => {
                let clean = Self::from(content);
                let cell = Self { high: clean.high ^ high, low: clean.low ^ low, padding, ..clean };
                let overlap = || de::Error::custom("the stale bits overlap those of the content");
                return Some(cell).filter(|cell| cell.scrubbed() == clean).ok_or_else(overlap);
            }
        };
        Ok(content.into())
    }
}
