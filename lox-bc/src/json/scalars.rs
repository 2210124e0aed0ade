//! Values that have a friendly form when they are regular, and are a number when not.

use alloc::string::String;
use core::fmt;

use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::code::Distance;

/// A byte that is meant as a boolean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flag(pub(super) u8);

impl Serialize for Flag {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            0 | 1 => serializer.serialize_bool(self.0 == 1),
            byte => serializer.serialize_u8(byte),
        }
    }
}

struct FlagVisitor;

impl Visitor<'_> for FlagVisitor {
    type Value = Flag;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a boolean or a byte")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Flag, E> {
        Ok(Flag(value.into()))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Flag, E> {
        narrow(value, &self).map(Flag)
    }
}

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FlagVisitor)
    }
}

/// Where a jump goes.
#[derive(Clone, Debug)]
pub(super) enum Target {
    Label(String),
    /// For a jump that leads to no instruction.
    Distance(Distance),
}

impl Serialize for Target {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Label(name) => name.serialize(serializer),
            Self::Distance(distance) => distance.serialize(serializer),
        }
    }
}

struct TargetVisitor;

impl Visitor<'_> for TargetVisitor {
    type Value = Target;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a label, or a distance of up to 65535 bytes")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Target, E> {
        Ok(Target::Label(name.into()))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Target, E> {
        narrow(value, &self).map(Distance).map(Target::Distance)
    }
}

impl<'de> Deserialize<'de> for Target {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TargetVisitor)
    }
}

fn narrow<T: TryFrom<u64>, E: de::Error>(value: u64, expected: &dyn de::Expected) -> Result<T, E> {
    T::try_from(value).map_err(|_| E::invalid_value(Unexpected::Unsigned(value), expected))
}
