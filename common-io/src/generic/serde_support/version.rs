//! The versions of a model's serialized form.

use crate::base::{Error, Result};
use crate::error;

#[cfg(feature = "json")]
std::thread_local! {
    static IN_FORCE: core::cell::Cell<JsonVersion> = const { core::cell::Cell::new(JsonVersion::V1) };
}

/// A version of the serialized form. Every release reads all earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum JsonVersion {
    /// What a model gives to any serializer by itself.
    V1 = 1,
    /// All jumps name labels, and integers beyond 2^53 are strings.
    V2 = 2,
}

impl JsonVersion {
    /// The version that is being written or read on the current thread. A format asks this where
    /// its forms differ. Outside the `json` module it is [`V1`](Self::V1).
    pub fn in_force() -> Self {
        #[cfg(feature = "json")]
        return IN_FORCE.get();
        #[cfg(not(feature = "json"))]
        Self::V1
    }

    #[cfg(feature = "json")]
    pub(crate) fn apply<T>(self, work: impl FnOnce() -> T) -> T {
        crate::base::scoped::with(&IN_FORCE, self, work)
    }

    /// The version's number.
    pub fn number(self) -> u32 {
        self as u32
    }
}

impl TryFrom<u32> for JsonVersion {
    type Error = Error;

    fn try_from(number: u32) -> Result<Self> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            _ => Err(error!(Unsupported, "this release knows versions 1 and 2, and not {number}")),
        }
    }
}
