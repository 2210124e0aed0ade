//! The serialized form of a name.

use alloc::vec::Vec;
use core::fmt;

use common_io::Text;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Name;

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.irregular_field() {
            Some(field) => serializer.collect_seq(field),
            None => Text::from(self.as_bytes()).serialize(serializer),
        }
    }
}

struct NameVisitor;

impl<'de> Visitor<'de> for NameVisitor {
    type Value = Name;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name, or the bytes of its whole field")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Name, E> {
        // Text follows the code page that is in force.
        Name::new(Text::deserialize(StrDeserializer::<E>::new(text))?).map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Name, A::Error> {
        Name::new(Text::deserialize(MapAccessDeserializer::new(map))?).map_err(Error::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, bytes: A) -> Result<Name, A::Error> {
        let field = Vec::<u8>::deserialize(SeqAccessDeserializer::new(bytes))?;
        if field.len() > Name::WIDTH {
            return Err(Error::invalid_length(field.len(), &self));
        }
        Ok(Name::from_field(&field))
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameVisitor)
    }
}
