//! Reading a string of digits wherever a model wants a 64-bit integer.

use core::fmt;

use serde::Deserializer;
use serde::de::{
    self, DeserializeSeed, EnumAccess, MapAccess, SeqAccess, Unexpected, VariantAccess, Visitor,
};

use super::JsonVersion;
use super::forward::forward_to_deserializer;
use super::raw_name::RawName;

/// Wraps a JSON deserializer, and in turn each visitor, accessor and seed that passes through it,
/// so that it stays in charge all the way down.
///
/// A `QUICK` one reads the names of fields and variants as [bytes](RawName). The path of a mistake
/// cannot be told then.
pub(super) struct Wide<T, const QUICK: bool>(pub(super) T);

impl<'de, D: Deserializer<'de>, const QUICK: bool> Deserializer<'de> for Wide<D, QUICK> {
    type Error = D::Error;

    #[inline]
    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_any(Integer(visitor))
    }

    #[inline]
    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_any(Integer(visitor))
    }

    forward_to_deserializer!(Wide::<_, QUICK>; deserialize_identifier());
}

macro_rules! forward_to_visitor {
    ($($method:ident($($value:ident: $type:ty)?))*) => {$(
        #[inline]
        fn $method<E: de::Error>(self, $($value: $type)?) -> Result<V::Value, E> {
            self.0.$method($($value)?)
        }
    )*};
}

/// It has only the methods that a JSON deserializer calls.
impl<'de, V: Visitor<'de>, const QUICK: bool> Visitor<'de> for Wide<V, QUICK> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.expecting(f)
    }

    forward_to_visitor! {
        visit_unit() visit_none() visit_bool(value: bool)
        visit_i64(value: i64) visit_u64(value: u64) visit_f64(value: f64)
        visit_str(value: &str) visit_borrowed_str(value: &'de str) visit_bytes(value: &[u8])
    }

    #[inline]
    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<V::Value, D::Error> {
        self.0.visit_some(Wide::<_, QUICK>(inner))
    }

    #[inline]
    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<V::Value, D::Error> {
        self.0.visit_newtype_struct(Wide::<_, QUICK>(inner))
    }

    #[inline]
    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<V::Value, A::Error> {
        self.0.visit_seq(Wide::<_, QUICK>(items))
    }

    #[inline]
    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<V::Value, A::Error> {
        self.0.visit_map(Wide::<_, QUICK>(entries))
    }

    #[inline]
    fn visit_enum<A: EnumAccess<'de>>(self, variant: A) -> Result<V::Value, A::Error> {
        self.0.visit_enum(Wide::<_, QUICK>(variant))
    }
}

/// The visitor of a 64-bit integer, which takes its digits too.
struct Integer<V>(V);

impl<'de, V: Visitor<'de>> Visitor<'de> for Integer<V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.expecting(f)
    }

    forward_to_visitor! { visit_i64(value: i64) visit_u64(value: u64) }

    fn visit_str<E: de::Error>(self, digits: &str) -> Result<V::Value, E> {
        match (digits.parse(), digits.parse()) {
            _ if JsonVersion::in_force() == JsonVersion::V1 => {
                Err(E::invalid_type(Unexpected::Str(digits), &self))
            }
            (Ok(unsigned), _) => self.0.visit_u64(unsigned),
            (_, Ok(signed)) => self.0.visit_i64(signed),
            _ => Err(E::invalid_value(Unexpected::Str(digits), &self)),
        }
    }
}

impl<'de, S: DeserializeSeed<'de>, const QUICK: bool> DeserializeSeed<'de> for Wide<S, QUICK> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, inner: D) -> Result<S::Value, D::Error> {
        self.0.deserialize(Wide::<_, QUICK>(inner))
    }
}

impl<'de, A: SeqAccess<'de>, const QUICK: bool> SeqAccess<'de> for Wide<A, QUICK> {
    type Error = A::Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.0.next_element_seed(Wide::<_, QUICK>(seed))
    }
}

impl<'de, A: MapAccess<'de>, const QUICK: bool> MapAccess<'de> for Wide<A, QUICK> {
    type Error = A::Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        if QUICK { self.0.next_key_seed(RawName(seed)) } else { self.0.next_key_seed(seed) }
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.0.next_value_seed(Wide::<_, QUICK>(seed))
    }
}

impl<'de, A: EnumAccess<'de>, const QUICK: bool> EnumAccess<'de> for Wide<A, QUICK> {
    type Error = A::Error;
    type Variant = Wide<A::Variant, QUICK>;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Self::Variant), A::Error> {
        let named =
            if QUICK { self.0.variant_seed(RawName(seed)) } else { self.0.variant_seed(seed) };
        named.map(|(name, content)| (name, Wide::<_, QUICK>(content)))
    }
}

impl<'de, A: VariantAccess<'de>, const QUICK: bool> VariantAccess<'de> for Wide<A, QUICK> {
    type Error = A::Error;

    #[inline]
    fn unit_variant(self) -> Result<(), A::Error> {
        self.0.unit_variant()
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        self.0.newtype_variant_seed(Wide::<_, QUICK>(seed))
    }

    fn tuple_variant<V: Visitor<'de>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        self.0.tuple_variant(length, Wide::<_, QUICK>(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        self.0.struct_variant(fields, Wide::<_, QUICK>(visitor))
    }
}
