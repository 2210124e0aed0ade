//! One element of the list `code`.

use alloc::string::String;
use core::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeSeed, IgnoredAny, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::scalars::Target;
use crate::{Instruction, Line};

const LABEL: &str = "label";
const LINE: &str = "line";

/// Reads and writes like an [`Instruction`] that had two more variants.
pub(super) enum Item {
    /// Names the next instruction.
    Label(String),
    /// Sets the line from the next instruction on.
    Line(Line),
    Instruction(Instruction<Target>),
}

impl Serialize for Item {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Label(name) => serializer.collect_map([(LABEL, name)]),
            Self::Line(line) => serializer.collect_map([(LINE, line)]),
            Self::Instruction(instruction) => instruction.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ItemVisitor)
    }
}

struct ItemVisitor;

impl<'de> Visitor<'de> for ItemVisitor {
    type Value = Item;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one instruction, label or line")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Item, E> {
        Instruction::deserialize(name.into_deserializer()).map(Item::Instruction)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Item, A::Error> {
        let key: String = map.next_key()?.ok_or_else(|| de::Error::invalid_length(0, &self))?;
        let item = match key.as_str() {
            LABEL => Item::Label(map.next_value()?),
            LINE => Item::Line(map.next_value()?),
            _ => {
                let entry = MapAccessDeserializer::new(Entry { key: &key, map: &mut map });
                Item::Instruction(Instruction::deserialize(entry)?)
            }
        };
        match map.next_key::<IgnoredAny>()? {
            Some(_) => Err(de::Error::invalid_length(2, &self)),
            None => Ok(item),
        }
    }
}

/// The entry of `map` whose `key` has been read already.
struct Entry<'k, A> {
    key: &'k str,
    map: A,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Entry<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        seed.deserialize(self.key.into_deserializer()).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}
