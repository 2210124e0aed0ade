//! One value with all that it holds.

use alloc::string::String;
use core::iter::successors;

use common_io::serde_support::Streamed;
use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::jobs::show::json_text::{deep_value, float_word};
use crate::meaning::{Value, Variable};
use crate::model::Snapshot;
use crate::vocabulary::limits::MAX_SERIALIZED_DEPTH;

/// A value, and the way back to its variable or argument.
pub(super) struct Nested<'n> {
    value: Value<'n>,
    snapshot: &'n Snapshot<'n>,
    holder: Option<&'n Nested<'n>>,
}

impl<'n> Nested<'n> {
    pub(super) fn root(value: Value<'n>, snapshot: &'n Snapshot<'n>) -> Self {
        Self { value, snapshot, holder: None }
    }

    fn holding(&'n self, value: Value<'n>) -> Self {
        Self { value, snapshot: self.snapshot, holder: Some(self) }
    }

    /// The values that hold this one, innermost first.
    fn holders(&self) -> impl Iterator<Item = Value<'n>> + Clone {
        successors(self.holder, |inner| inner.holder).map(|holder| holder.value)
    }
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let snapshot = self.snapshot;
        if let Some(id) = self.value.id() {
            if let Some(between) = self.holders().position(|holder| holder.id() == Some(id)) {
                return tagged("cycle", between + 1, serializer);
            }
            if self.holders().count() >= MAX_SERIALIZED_DEPTH {
                let text =
                    deep_value(self.value, self.holders(), snapshot).map_err(Error::custom)?;
                return RawValue::from_string(text).map_err(Error::custom)?.serialize(serializer);
            }
        }
        match self.value {
            Value::Nil => serializer.serialize_unit(),
            Value::Int(number) => serializer.serialize_i64(number),
            Value::Float(number) => float(number.to_f64(), serializer),
            Value::LargeFloat(number) => float(number.to_f64(), serializer),
            Value::String(text) => Latin1(text).serialize(serializer),
            Value::Object(id) => tagged("object", snapshot.object_name(id), serializer),
            Value::Array(array) => {
                serializer.collect_seq(array.iter().map(|element| self.holding(element)))
            }
            Value::Mapping(mapping) => {
                let pairs = || {
                    mapping.iter().map(|(key, mapped)| (self.holding(key), self.holding(mapped)))
                };
                tagged("mapping", Streamed(pairs), serializer)
            }
            Value::Lightweight(object) => {
                let variables =
                    Variables { variables: || object.variables(), snapshot, holder: Some(self) };
                let mut map = serializer.serialize_map(Some(2))?;
                map.serialize_entry("lwo", &snapshot.object_name(object.master()))?;
                map.serialize_entry("variables", &variables)?;
                map.end()
            }
            Value::Broken => tagged("broken", true, serializer),
        }
    }
}

fn tagged<S: Serializer>(
    tag: &str,
    value: impl Serialize,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map([(tag, value)])
}

fn float<S: Serializer>(number: f64, serializer: S) -> Result<S::Ok, S::Error> {
    match float_word(number) {
        Some(word) => tagged("float", word, serializer),
        None => tagged("float", number, serializer),
    }
}

/// The variables of an object, or of the light-weight object `holder`.
pub(super) struct Variables<'n, F> {
    pub(super) variables: F,
    pub(super) snapshot: &'n Snapshot<'n>,
    pub(super) holder: Option<&'n Nested<'n>>,
}

impl<'v, F: Fn() -> I, I: Iterator<Item = Variable<'v>>> Serialize for Variables<'_, F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { snapshot, holder, .. } = *self;
        let mut map = serializer.serialize_map((self.variables)().size_hint().1)?;
        for Variable { slot, value } in (self.variables)() {
            let name = slot.unique_name(snapshot);
            match str::from_utf8(&name) {
                Ok(name) => map.serialize_key(name),
                Err(_) => map.serialize_key(&Latin1(&name)),
            }?;
            map.serialize_value(&Nested { value, snapshot, holder })?;
        }
        map.end()
    }
}

/// A string with one character for each byte.
pub(super) struct Latin1<'t>(pub(super) &'t [u8]);

impl Serialize for Latin1<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match str::from_utf8(self.0) {
            Ok(text) if text.is_ascii() => serializer.serialize_str(text),
            _ => String::from_iter(self.0.iter().copied().map(char::from)).serialize(serializer),
        }
    }
}
