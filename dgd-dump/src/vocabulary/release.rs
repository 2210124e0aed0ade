//! The releases of the driver.

use core::fmt;

use crate::vocabulary::version;

/// A release of DGD, such as 1.6.22.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Release(pub(crate) [u32; 3]);

impl Release {
    /// The numbers in a string such as `DGD 1.6.22`; those that are missing are 0.
    pub(crate) fn parse(text: &[u8]) -> Self {
        let runs = text.split(|byte| !byte.is_ascii_digit());
        let mut numbers = runs.filter_map(|digits| str::from_utf8(digits).ok()?.parse().ok());
        Self(core::array::from_fn(|_| numbers.next().unwrap_or(0)))
    }

    /// The first release that writes a format version.
    pub(crate) fn first_of(format_version: u8) -> Self {
        let first = version::releases(format_version).split(' ').next();
        Self::parse(first.unwrap_or_default().as_bytes())
    }

    /// The format version that the release writes.
    pub(crate) fn format_version(self) -> u8 {
        let mut versions = version::KNOWN.rev().filter(|&known| version::is_supported(known));
        versions.find(|&known| Self::first_of(known) <= self).unwrap_or(*version::KNOWN.start())
    }

    /// Whether it gives three `asn_` kfuns an optional argument without raising their revision.
    pub(crate) fn counts_asn(self) -> bool {
        (Self([1, 6, 19])..=Self([1, 7, 5])).contains(&self)
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            [major, minor, 0] => write!(f, "{major}.{minor}"),
            [major, minor, patch] => write!(f, "{major}.{minor}.{patch}"),
        }
    }
}
