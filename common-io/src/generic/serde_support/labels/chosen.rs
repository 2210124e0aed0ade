//! Choosing a type by the first key of an object, without buffering it as an untagged enum would.

use alloc::borrow::Cow;
use core::fmt;
use core::marker::PhantomData;

use serde::de::value::{BorrowedBytesDeserializer, BytesDeserializer, MapAccessDeserializer};
use serde::de::{self, DeserializeSeed, IgnoredAny, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// One of two types that share a place in a document.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Chosen<S, U> {
    /// An object whose first key is a special one.
    Special(S),
    /// A string, or any other object.
    Usual(U),
}

impl<'de, S: Deserialize<'de>, U: Deserialize<'de>> Chosen<S, U> {
    /// Reads a string or an object. `expecting` describes both types, for messages.
    ///
    /// # Errors
    ///
    /// Fails if the chosen type does, or leaves a key of the object unread.
    #[inline]
    pub fn by_key<D: Deserializer<'de>>(
        deserializer: D,
        expecting: &'static str,
        special_keys: &'static [&'static str],
    ) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Chooser { expecting, special_keys, chosen: PhantomData })
    }
}

struct Chooser<T> {
    expecting: &'static str,
    special_keys: &'static [&'static str],
    chosen: PhantomData<T>,
}

impl<'de, S: Deserialize<'de>, U: Deserialize<'de>> Visitor<'de> for Chooser<Chosen<S, U>> {
    type Value = Chosen<S, U>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.expecting)
    }

    #[inline]
    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        U::deserialize(text.into_deserializer()).map(Chosen::Usual)
    }

    #[inline]
    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let Some(Key(key)) = map.next_key()? else {
            return Err(de::Error::invalid_length(0, &self));
        };
        let is_special = self.special_keys.iter().any(|special| special.as_bytes() == &*key);
        let mut map = Peeked { first_key: Some(key), map };
        let entries = MapAccessDeserializer::new(&mut map);
        let chosen = if is_special {
            Chosen::Special(S::deserialize(entries)?)
        } else {
            Chosen::Usual(U::deserialize(entries)?)
        };
        match map.next_key::<IgnoredAny>()? {
            Some(_) => Err(de::Error::invalid_length(2, &self)),
            None => Ok(chosen),
        }
    }
}

/// A key, as text or as bytes, whichever the deserializer has at hand.
struct Key<'de>(Cow<'de, [u8]>);

impl<'de> Deserialize<'de> for Key<'de> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_identifier(KeyVisitor).map(Self)
    }
}

struct KeyVisitor;

impl<'de> Visitor<'de> for KeyVisitor {
    type Value = Cow<'de, [u8]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_bytes<E>(self, key: &'de [u8]) -> Result<Self::Value, E> {
        Ok(key.into())
    }

    fn visit_borrowed_str<E>(self, key: &'de str) -> Result<Self::Value, E> {
        Ok(key.as_bytes().into())
    }

    fn visit_bytes<E>(self, key: &[u8]) -> Result<Self::Value, E> {
        Ok(key.to_vec().into())
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<Self::Value, E> {
        self.visit_bytes(key.as_bytes())
    }
}

/// A map whose first key has been taken out, and is given again.
struct Peeked<'de, A> {
    first_key: Option<Cow<'de, [u8]>>,
    map: A,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Peeked<'de, A> {
    type Error = A::Error;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        match self.first_key.take() {
            Some(Cow::Borrowed(key)) => {
                seed.deserialize(BorrowedBytesDeserializer::new(key)).map(Some)
            }
            Some(Cow::Owned(key)) => seed.deserialize(BytesDeserializer::new(&key)).map(Some),
            None => self.map.next_key_seed(seed),
        }
    }

    #[inline]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}
