//! What labels are called, and how jumps refer to them.

use alloc::boxed::Box;
use core::fmt;
use core::marker::PhantomData;

use serde::de::{self, IntoDeserializer, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::Quoted;

/// The name of a label: `L1`, `L2` and so on as written, and any string as read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LabelName(Spelling);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Spelling {
    /// The usual form, which needs no allocation.
    Numbered(usize),
    Other(Box<str>),
}

impl LabelName {
    pub(super) fn numbered(number: usize) -> Self {
        Self(Spelling::Numbered(number))
    }
}

impl From<&str> for LabelName {
    fn from(name: &str) -> Self {
        let digits = name.strip_prefix('L').filter(|digits| !digits.starts_with(['0', '+']));
        let number = digits.and_then(|digits| digits.parse().ok());
        Self(number.map_or_else(|| Spelling::Other(name.into()), Spelling::Numbered))
    }
}

/// Prints the name as it is. For a message use `Debug`, which quotes and escapes it.
impl fmt::Display for LabelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Spelling::Numbered(number) => write!(f, "L{number}"),
            Spelling::Other(name) => f.write_str(name),
        }
    }
}

impl fmt::Debug for LabelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Quoted(alloc::format!("{self}").as_bytes()))
    }
}

impl Serialize for LabelName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for LabelName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NameVisitor;

        impl Visitor<'_> for NameVisitor {
            type Value = LabelName;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("the name of a label")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<LabelName, E> {
                Ok(name.into())
            }
        }

        deserializer.deserialize_str(NameVisitor)
    }
}

/// Where a jump goes: a string or a number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Target<N> {
    /// To a label.
    Label(LabelName),
    /// The operand as it is stored, for a jump that leads to no instruction.
    Stored(N),
}

impl<'de, N: Deserialize<'de>> Deserialize<'de> for Target<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TargetVisitor(PhantomData))
    }
}

struct TargetVisitor<N>(PhantomData<N>);

impl<'de, N: Deserialize<'de>> Visitor<'de> for TargetVisitor<N> {
    type Value = Target<N>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a label, or a number")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Target<N>, E> {
        Ok(Target::Label(name.into()))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Target<N>, E> {
        N::deserialize(number.into_deserializer()).map(Target::Stored)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Target<N>, E> {
        N::deserialize(number.into_deserializer()).map(Target::Stored)
    }
}
