//! The versions of the script format, and what the container of each holds.

use core::fmt;

use common_io::{Error, Result, error};

/// The version of a script. A server runs only the one that its own compiler writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "u16", into = "u16"))]
#[non_exhaustive]
pub enum Version {
    /// Around POL090. Declarations hold the names of variables.
    V1 = 1,
    /// POL092 to POL094. The header counts the globals.
    V2 = 2,
    /// POL095. Renumbers the opcodes.
    V3 = 3,
    /// POL096. Renumbers them again, and names members and methods by number.
    V5 = 5,
    /// POL097 of 2007. The last renumbering, and longer module names.
    V8 = 8,
    /// POL097.
    V9 = 9,
    /// POL098.
    V10 = 10,
    /// POL099 of summer 2009. Member numbers shift.
    V11 = 11,
    /// POL099. Member numbers shift for the last time.
    V12 = 12,
    /// POL099 and POL100, 2018 to 2019. Function references.
    V13 = 13,
    /// POL 100.0. Strings are UTF-8.
    V15 = 15,
    /// POL 100.1. Interpolated strings.
    V16 = 16,
    /// POL100 of early 2024. Booleans, closures and typed case tables.
    V17 = 17,
    /// POL100 of summer 2024. A table of function references.
    V18 = 18,
    /// POL 100.2 and later. Classes.
    V19 = 19,
}

impl Version {
    /// Every supported version, oldest first.
    #[rustfmt::skip]
    pub const ALL: &[Self] = &[
        Self::V1, Self::V2, Self::V3, Self::V5, Self::V8, Self::V9, Self::V10, Self::V11,
        Self::V12, Self::V13, Self::V15, Self::V16, Self::V17, Self::V18, Self::V19,
    ];

    /// The number in the header.
    #[inline]
    pub const fn number(self) -> u16 {
        self as u16
    }

    /// The servers that run this version.
    pub const fn release(self) -> &'static str {
        match self {
            Self::V1 => "around POL090",
            Self::V2 => "POL092 to POL094",
            Self::V3 => "POL095",
            Self::V5 => "POL096",
            Self::V8 => "POL097 of 2007",
            Self::V9 => "POL097",
            Self::V10 => "POL098",
            Self::V11 => "POL099 of summer 2009",
            Self::V12 => "POL099, 2009 to 2018",
            Self::V13 => "POL099 and POL100, 2018 to 2019",
            Self::V15 => "POL 100.0",
            Self::V16 => "POL 100.1",
            Self::V17 => "POL100, January to August 2024",
            Self::V18 => "POL100, August to October 2024",
            Self::V19 => "POL 100.2 and later",
        }
    }

    pub(crate) fn counts_globals(self) -> bool {
        self > Self::V1
    }

    pub(crate) fn module_name_width(self) -> usize {
        if self >= Self::V8 { 14 } else { 9 }
    }

    pub(crate) fn has_typed_cases(self) -> bool {
        self >= Self::V17
    }

    pub(crate) fn has_reference_table(self) -> bool {
        self >= Self::V18
    }

    pub(crate) fn has_classes(self) -> bool {
        self >= Self::V19
    }
}

impl TryFrom<u16> for Version {
    type Error = Error;

    fn try_from(number: u16) -> Result<Self> {
        let found = Self::ALL.iter().copied().find(|version| version.number() == number);
        found.ok_or_else(|| {
            let reason = match number {
                4 | 6 | 7 => "only test builds of POL wrote it, and its opcodes are not known",
                0 | 14 => "no POL has written it",
                _ => "the newest known is 19",
            };
            error!(Unsupported, "script version {number} is not supported: {reason}")
        })
    }
}

impl From<Version> for u16 {
    fn from(version: Version) -> Self {
        version.number()
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}
