//! Format versions, and what they say about the words of a file.

use core::fmt;

use common_io::{Endian, Error, Int, Result, Sink, Width, error};

/// One of the two unrelated ways to lay out a heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Memory {
    /// The original, from 1996.
    V3,
    /// Its successor, from 2014.
    Spur,
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::V3 => "V3",
            Self::Spur => "Spur",
        })
    }
}

/// A known format version: the number that starts an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "u32", into = "u32"))]
pub struct Version(u32);

impl Version {
    /// 6502: the original.
    pub const V3: Self = Self(6502);
    /// 6504: V3 with closures.
    pub const V3_CLOSURES: Self = Self(6504);
    /// 6521: 32-bit Spur.
    pub const SPUR_32: Self = Self(6521);
    /// 68021: 64-bit Spur.
    pub const SPUR_64: Self = Self(68021);
    pub(crate) const EARLY_SPUR_64: Self = Self(68019);

    /// Every version that this crate reads and writes.
    pub const ALL: &[Self] = &[
        Self::V3,
        Self::V3_CLOSURES,
        Self(6505),
        Self(68000),
        Self(68002),
        Self(68003),
        Self::SPUR_32,
        Self(7033),
        Self::EARLY_SPUR_64,
        Self::SPUR_64,
        Self(68533),
    ];

    const PLATFORM_FLOATS_BIT: u32 = 1;
    const SPUR_BIT: u32 = 16;
    const FIRST_64_BIT: u32 = 68000;

    /// The version with this number.
    ///
    /// # Errors
    ///
    /// Fails if it is none of [`ALL`](Self::ALL).
    pub fn new(number: u32) -> Result<Self> {
        if !Self::ALL.contains(&Self(number)) {
            return Err(error!(Unsupported, "image format version {number} is not known"));
        }
        Ok(Self(number))
    }

    /// The number as stored.
    pub fn number(self) -> u32 {
        self.0
    }

    /// How the heap is laid out.
    pub fn memory(self) -> Memory {
        if self.0 & Self::SPUR_BIT == 0 { Memory::V3 } else { Memory::Spur }
    }

    /// The size of a word in bytes: 4 or 8.
    pub fn word_size(self) -> usize {
        if self.0 >= Self::FIRST_64_BIT { 8 } else { 4 }
    }

    /// Whether boxed floats have the word order of the machine that saved them. Otherwise their
    /// high half comes first.
    pub fn has_platform_floats(self) -> bool {
        self.0 & Self::PLATFORM_FLOATS_BIT != 0
    }

    /// Whether only a VM with closures takes it.
    pub(crate) fn needs_closures(self) -> bool {
        !matches!(self, Self::V3 | Self(Self::FIRST_64_BIT))
    }
}

impl TryFrom<u32> for Version {
    type Error = Error;

    fn try_from(number: u32) -> Result<Self> {
        Self::new(number)
    }
}

impl From<Version> for u32 {
    fn from(version: Version) -> u32 {
        version.0
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A version and a byte order: all that is needed to read the words of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    version: Version,
    byte_order: Endian,
    is_spur: bool,
    is_wide: bool,
}

impl Layout {
    /// The layout of a file with this version and byte order.
    pub fn new(version: Version, byte_order: Endian) -> Self {
        let is_spur = version.memory() == Memory::Spur;
        let is_wide = version.word_size() == 8;
        Self { version, byte_order, is_spur, is_wide }
    }

    /// The format version.
    #[inline]
    pub fn version(self) -> Version {
        self.version
    }

    /// The byte order of every word.
    #[inline]
    pub fn byte_order(self) -> Endian {
        self.byte_order
    }

    #[inline]
    pub(crate) fn is_spur(self) -> bool {
        self.is_spur
    }

    #[inline]
    pub(crate) fn is_wide(self) -> bool {
        self.is_wide
    }

    /// The base 2 logarithm of the word size.
    #[inline]
    pub(crate) fn word_shift(self) -> u32 {
        2 + u32::from(self.is_wide)
    }

    #[inline]
    pub(crate) fn word_size(self) -> usize {
        1 << self.word_shift()
    }

    pub(crate) fn word_width(self) -> Width {
        if self.is_wide { Width::Eight } else { Width::Four }
    }

    /// The base 2 logarithm of the alignment of objects.
    #[inline]
    pub(crate) fn alignment_shift(self) -> u32 {
        2 + u32::from(self.is_wide | self.is_spur)
    }

    /// The alignment of objects, which is also the size of each of their header words.
    #[inline]
    pub(crate) fn alignment(self) -> usize {
        1 << self.alignment_shift()
    }

    /// The word at the start of `bytes`.
    #[inline]
    pub(crate) fn word(self, bytes: &[u8]) -> Option<u64> {
        if self.is_wide {
            u64::read(self.byte_order, bytes)
        } else {
            u32::read(self.byte_order, bytes).map(u64::from)
        }
    }

    /// Whether all words of `bytes` pass `test`, in a loop that is free of tests for width and
    /// order.
    #[inline]
    pub(crate) fn all_words(self, bytes: &[u8], test: impl Fn(u64) -> bool) -> bool {
        let narrow = bytes.as_chunks().0;
        let wide = bytes.as_chunks().0;
        let mut all = true;
        match (self.is_wide, self.byte_order) {
            (false, Endian::Little) => {
                for &word in narrow {
                    all &= test(u32::from_le_bytes(word).into());
                }
            }
            (false, Endian::Big) => {
                for &word in narrow {
                    all &= test(u32::from_be_bytes(word).into());
                }
            }
            (true, Endian::Little) => {
                for &word in wide {
                    all &= test(u64::from_le_bytes(word));
                }
            }
            (true, Endian::Big) => {
                for &word in wide {
                    all &= test(u64::from_be_bytes(word));
                }
            }
        }
        all
    }

    /// Writes a word that stands for `meaning`, or fails if it does not fit.
    #[inline(always)]
    pub(crate) fn put_word(
        self,
        sink: &mut Sink<'_>,
        name: &'static str,
        word: u64,
        meaning: impl fmt::Display,
    ) -> Result<()> {
        if self.is_wide {
            sink.encoded(name, &word.stored(self.byte_order), meaning);
        } else {
            let word: u32 = common_io::fit(name, word)?;
            sink.encoded(name, &word.stored(self.byte_order), meaning);
        }
        Ok(())
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-bit {}", 8 * self.word_size(), self.version.memory())
    }
}
