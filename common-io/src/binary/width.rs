//! The two usual byte orders, and the sizes of integers.

use core::fmt;

use crate::base::Result;
use crate::error;

/// One of the two usual byte orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Endian {
    /// Least significant byte first.
    Little,
    /// Most significant byte first.
    Big,
}

impl fmt::Display for Endian {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Little => "little-endian",
            Self::Big => "big-endian",
        })
    }
}

/// The size of an integer field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "u8", into = "u8"))]
pub enum Width {
    /// 8 bits.
    One = 1,
    /// 16 bits.
    Two = 2,
    /// 32 bits.
    Four = 4,
    /// 64 bits.
    Eight = 8,
}

impl Width {
    /// The size in bytes.
    #[inline]
    pub const fn bytes(self) -> usize {
        self as usize
    }

    /// The largest unsigned value: all bits set.
    #[inline]
    pub const fn max_value(self) -> u64 {
        u64::MAX >> self.unused_bits()
    }

    /// Reads the low bytes of `value` as a two's complement number.
    #[inline]
    pub const fn sign_extend(self, value: u64) -> i64 {
        (value << self.unused_bits()).cast_signed() >> self.unused_bits()
    }

    /// Passes `value` if it fits.
    ///
    /// # Errors
    ///
    /// Fails if it does not.
    #[inline]
    pub fn fit(self, value: u64) -> Result<u64> {
        if value > self.max_value() {
            return Err(error!(DoesNotFit, "{value} does not fit in {} bytes", self.bytes()));
        }
        Ok(value)
    }

    /// The two's complement bits of `value`, if it fits.
    ///
    /// # Errors
    ///
    /// Fails if it does not.
    #[inline]
    pub fn fit_signed(self, value: i64) -> Result<u64> {
        let bits = value.cast_unsigned() & self.max_value();
        if self.sign_extend(bits) != value {
            return Err(error!(DoesNotFit, "{value} does not fit in {} bytes", self.bytes()));
        }
        Ok(bits)
    }

    #[inline]
    pub(super) const fn unused_bits(self) -> u32 {
        64 - 8 * self as u32
    }
}

impl TryFrom<u8> for Width {
    type Error = crate::base::Error;

    fn try_from(bytes: u8) -> Result<Self> {
        match bytes {
            1 => Ok(Self::One),
            2 => Ok(Self::Two),
            4 => Ok(Self::Four),
            8 => Ok(Self::Eight),
            _ => Err(error!(Unsupported, "a width of {bytes} bytes is not 1, 2, 4 or 8")),
        }
    }
}

impl From<Width> for u8 {
    fn from(width: Width) -> u8 {
        width as u8
    }
}
