//! The 55 forms that "version 2.0" has taken, and what each numbers how.

pub(crate) mod history;
mod numbering;
mod opcodes;
mod tags;
mod type_kinds;

use core::fmt;
use core::str::FromStr;

use common_io::{Error, Quoted, Result, error};

use crate::vocabulary::FormatHash;
use history::{Era, HISTORY, UNBUILDABLE, position};
pub use opcodes::Opcode;
pub(crate) use tags::Shape;
pub use tags::Tag;
pub use type_kinds::{Permission, TypeKind};

/// One way of numbering tags, opcodes and types, and of laying out blocks.
///
/// It is named after its [`FormatHash`], with a number where Dao changed the layout and left the
/// hash alone. Older dialects sort first.
///
/// ```
/// use dao_bc::{Dialect, Opcode};
///
/// let dialect: Dialect = "3a6e6eac.2".parse()?;
/// assert_eq!(dialect, Dialect::JUNE_2014);
/// assert_eq!(Opcode::MOVE.number(dialect), Some(25));
/// assert_eq!(Opcode::UNTAG.number(dialect), None);
/// # Ok::<(), dao_bc::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Dialect(usize);

const HASHES: [u32; HISTORY.len()] = {
    let mut hashes = [0; HISTORY.len()];
    let mut row = 0;
    while row < HISTORY.len() {
        if let Ok(hash) = u32::from_str_radix(HISTORY[row].0.split_at(FormatHash::DIGITS).0, 16) {
            hashes[row] = hash;
        }
        row += 1;
    }
    hashes
};

impl Dialect {
    /// The dialect of the release Devel-2014-04-28.
    pub const APRIL_2014: Self = Self(position("7e43e56f.1"));
    /// The dialect that Dao's published specification describes.
    pub const JUNE_2014: Self = Self(position("3a6e6eac.2"));
    /// The dialect of the release Dao-2.0-Beta3.
    pub const BETA_3: Self = Self(position("3a4a5abe"));
    /// The dialect that Dao has written since November 2017.
    pub const NOVEMBER_2017: Self = Self(position("3e0c3abc"));

    /// Every dialect, oldest first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (0..HISTORY.len()).map(Self)
    }

    /// The name, such as `3a6e6eac.2`.
    pub fn name(self) -> &'static str {
        HISTORY[self.0].0
    }

    /// The hash in the header of its files.
    pub fn format_hash(self) -> FormatHash {
        FormatHash(HASHES[self.0])
    }

    /// The first and last day on which Dao's newest commit wrote it, as `2014-06-11`.
    pub fn dates(self) -> (&'static str, &'static str) {
        (HISTORY[self.0].1, HISTORY[self.0].2)
    }

    /// A commit of Dao that reads and writes it.
    pub fn commit(self) -> &'static str {
        HISTORY[self.0].3
    }

    /// The tag of the release of Dao that reads and writes it, if there was one.
    pub fn release(self) -> Option<&'static str> {
        match self {
            Self::APRIL_2014 => Some("Devel-2014-04-28"),
            Self::BETA_3 => Some("Dao-2.0-Beta3"),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn has(self, feature: Era) -> bool {
        feature.contains(self.0)
    }

    /// The error for a tag, opcode or kind that has no number in this dialect.
    pub(crate) fn lacks(self, what: impl fmt::Display) -> Error {
        error!(InvalidModel, "dialect {self} has no {what}")
    }

    /// The dialects that could have written a header, the likeliest first.
    pub(crate) fn candidates(
        hash: FormatHash,
        has_float_size: bool,
    ) -> impl Iterator<Item = Self> + Clone {
        let fits = move |dialect: &Self| dialect.has(history::FLOAT_SIZE) == has_float_size;
        let newest_first = hash.dialects().rev().filter(fits);
        let likely = newest_first.clone().filter(|dialect| !dialect.has(UNBUILDABLE));
        likely.chain(newest_first.filter(|dialect| dialect.has(UNBUILDABLE)))
    }
}

impl FormatHash {
    /// The dialects with this hash, oldest first. There are none if it is unknown.
    pub fn dialects(self) -> impl DoubleEndedIterator<Item = Dialect> + Clone {
        Dialect::all().filter(move |dialect| dialect.format_hash() == self)
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::all().find(|dialect| dialect.name() == name);
        found.ok_or_else(|| error!(NotFound, "no dialect is named {}", Quoted(name.as_bytes())))
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dialect({self})")
    }
}
