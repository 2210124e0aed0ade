//! The versions of the debug file.

use common_io::{Error, Result, error};

use crate::vocabulary::Version;

/// The version of a debug file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "u32", into = "u32"))]
#[non_exhaustive]
pub enum DebugVersion {
    /// POL092 to POL094. It lists no functions.
    V2 = 2,
    /// POL095 and later.
    V3 = 3,
}

impl DebugVersion {
    /// The version that goes with scripts of `version`.
    pub fn for_script(version: Version) -> Self {
        if version <= Version::V2 { Self::V2 } else { Self::V3 }
    }
}

impl TryFrom<u32> for DebugVersion {
    type Error = Error;

    fn try_from(number: u32) -> Result<Self> {
        match number {
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(error!(
                Unsupported,
                "debug file version {number} is not supported: only 2 and 3 are known"
            )),
        }
    }
}

impl From<DebugVersion> for u32 {
    fn from(version: DebugVersion) -> Self {
        version as Self
    }
}
