//! Reading the names of fields and variants without checking that they are UTF-8.
//!
//! They are most of a document's strings, and one that is not UTF-8 matches no known name anyway.

use serde::Deserializer;
use serde::de::{DeserializeSeed, Visitor};

use super::forward::forward_to_deserializer;

/// Wraps the seed of a key, and then its deserializer.
pub(super) struct RawName<T>(pub(super) T);

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for RawName<S> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, key: D) -> Result<S::Value, D::Error> {
        self.0.deserialize(RawName(key))
    }
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for RawName<D> {
    type Error = D::Error;

    #[inline]
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_bytes(visitor)
    }

    forward_to_deserializer!(core::convert::identity; deserialize_i64() deserialize_u64());
}
