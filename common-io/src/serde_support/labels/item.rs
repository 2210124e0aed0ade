//! One element of a list of code.

use alloc::borrow::Cow;
use core::fmt;
use core::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeSeed, IgnoredAny, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::LabelName;

const LABEL: &str = "label";

/// A label, or an instruction `I` whose form is a string or an object without the key `label`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item<I> {
    /// `{"label": name}`, which names the place of the next instruction.
    Label(LabelName),
    /// Anything else.
    Instruction(I),
}

impl<I: Serialize> Serialize for Item<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Label(name) => serializer.collect_map([(LABEL, name)]),
            Self::Instruction(instruction) => instruction.serialize(serializer),
        }
    }
}

impl<'de, I: Deserialize<'de>> Deserialize<'de> for Item<I> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ItemVisitor(PhantomData))
    }
}

struct ItemVisitor<I>(PhantomData<I>);

impl<'de, I: Deserialize<'de>> Visitor<'de> for ItemVisitor<I> {
    type Value = Item<I>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one instruction or label")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Item<I>, E> {
        I::deserialize(text.into_deserializer()).map(Item::Instruction)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Item<I>, A::Error> {
        let mut map = Peeked::new(map)?;
        let item = match map.first_key() {
            None => return Err(self.wrong_size(0)),
            Some(LABEL) => {
                map.next_key::<IgnoredAny>()?;
                Item::Label(map.next_value()?)
            }
            Some(_) => Item::Instruction(I::deserialize(MapAccessDeserializer::new(&mut map))?),
        };
        match map.next_key::<IgnoredAny>()? {
            Some(_) => Err(self.wrong_size(2)),
            None => Ok(item),
        }
    }
}

impl<'de, I: Deserialize<'de>> ItemVisitor<I> {
    fn wrong_size<E: de::Error>(&self, entries: usize) -> E {
        E::invalid_length(entries, self)
    }
}

/// A map whose first key can be looked at before it is read.
#[derive(Debug)]
pub struct Peeked<'de, A> {
    first_key: Option<Cow<'de, str>>,
    map: A,
}

/// A bare `Cow` would not borrow.
#[derive(Deserialize)]
#[serde(transparent)]
struct Key<'k>(#[serde(borrow)] Cow<'k, str>);

impl<'de, A: MapAccess<'de>> Peeked<'de, A> {
    /// Looks into `map`.
    ///
    /// # Errors
    ///
    /// Fails if its first key is not a string.
    pub fn new(mut map: A) -> Result<Self, A::Error> {
        Ok(Self { first_key: map.next_key()?.map(|Key(key)| key), map })
    }

    /// The first key, until it is read.
    pub fn first_key(&self) -> Option<&str> {
        self.first_key.as_deref()
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Peeked<'de, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        match self.first_key.take() {
            Some(Cow::Borrowed(key)) => {
                seed.deserialize(de::value::BorrowedStrDeserializer::new(key)).map(Some)
            }
            Some(Cow::Owned(key)) => seed.deserialize(key.into_deserializer()).map(Some),
            None => self.map.next_key_seed(seed),
        }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}
