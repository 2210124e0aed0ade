//! LPC floats: IEEE numbers with their last bits cut off.

use alloc::string::ToString;
use core::cmp::Ordering;
use core::fmt;
use core::str::FromStr;

use common_io::{Error, Float64, Quoted, Result, error};

/// Marks the text of a float that is given by its bits.
const BITS_PREFIX: &str = "bits:0x";

/// The usual LPC float: the top 48 bits of an IEEE binary64.
///
/// Equality is by bits. The text form, which is also the JSON form, is the shortest decimal that
/// gives the same bits back; a NaN is `bits:0x` and its bits.
///
/// ```
/// let tenth = dgd_dump::Float48::from_f64(0.1);
/// assert_eq!((tenth.parts(), tenth.to_string()), ((0x3fb9, 0x9999_999a), "0.1".into()));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Float48 {
    high: u16,
    low: u32,
}

/// The float of a driver built with `LARGENUM`: the top 96 bits of an IEEE binary128.
///
/// Equality is by bits. The text form, which is also the JSON form, is decimal if an `f64` holds
/// the number exactly, and otherwise `bits:0x` and the bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Float96 {
    high: u32,
    low: u64,
}

impl Float48 {
    const DROPPED_BITS: u32 = 16;
    /// Enough decimal digits to tell any two apart.
    const MOST_DIGITS: usize = 13;

    /// The float whose top 16 bits are `high`.
    pub const fn from_parts(high: u16, low: u32) -> Self {
        Self { high, low }
    }

    /// The top 16 and the other 32 bits.
    pub const fn parts(self) -> (u16, u32) {
        (self.high, self.low)
    }

    /// The float nearest to `value`.
    pub fn from_f64(value: f64) -> Self {
        let bits = if value.is_nan() { f64::NAN.to_bits() } else { value.to_bits() };
        let rounded = shift_rounding(bits.into(), Self::DROPPED_BITS).to_be_bytes();
        Self::from_be_bytes(rounded.last_chunk().copied().unwrap_or_default())
    }

    /// The value, which is exact.
    pub fn to_f64(self) -> f64 {
        f64::from_bits(self.bits() << Self::DROPPED_BITS)
    }

    /// Orders by value, as [`f64::total_cmp`] does.
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.to_f64().total_cmp(&other.to_f64())
    }

    fn bits(self) -> u64 {
        (u64::from(self.high) << 32) + u64::from(self.low)
    }

    pub(crate) fn from_be_bytes([first, second, low @ ..]: [u8; 6]) -> Self {
        Self { high: u16::from_be_bytes([first, second]), low: u32::from_be_bytes(low) }
    }

    pub(crate) fn to_be_bytes(self) -> [u8; 6] {
        let [_, _, bytes @ ..] = self.bits().to_be_bytes();
        bytes
    }

    /// The `f64` with the fewest decimal digits among those that round to this float.
    fn shortest(self) -> f64 {
        let exact = self.to_f64();
        (0..Self::MOST_DIGITS)
            .filter_map(|decimals| alloc::format!("{exact:.decimals$e}").parse().ok())
            .find(|&rounded| Self::from_f64(rounded) == self)
            .unwrap_or(exact)
    }
}

impl Float96 {
    const FRACTION_BITS: u32 = 80;
    const BIAS: i32 = 16383;
    const TOP_EXPONENT: u32 = 0x7fff;
    const F64_FRACTION_BITS: u32 = 52;
    const F64_BIAS: i32 = 1023;
    const F64_TOP_EXPONENT: i32 = 0x7ff;
    const EXTRA_BITS: u32 = Self::FRACTION_BITS - Self::F64_FRACTION_BITS;

    /// The float whose top 32 bits are `high`.
    pub const fn from_parts(high: u32, low: u64) -> Self {
        Self { high, low }
    }

    /// The top 32 and the other 64 bits.
    pub const fn parts(self) -> (u32, u64) {
        (self.high, self.low)
    }

    /// The float equal to `value`.
    pub fn from_f64(value: f64) -> Self {
        let magnitude = u128::from(value.abs().to_bits());
        let widened = if value == 0.0 {
            0
        } else if !value.is_finite() {
            magnitude << Self::EXTRA_BITS | u128::from(Self::TOP_EXPONENT) << Self::FRACTION_BITS
        } else {
            // Shifting a subnormal up to the hidden bit makes it read as a normal number.
            let length = u128::BITS - magnitude.leading_zeros();
            let shift = (Self::F64_FRACTION_BITS + 1).saturating_sub(length);
            let rebias = u128::from(Self::BIAS.abs_diff(Self::F64_BIAS) - shift);
            (magnitude << (shift + Self::EXTRA_BITS)) + (rebias << Self::FRACTION_BITS)
        };
        Self::from_bits(widened | u128::from(value.is_sign_negative()) << 95)
    }

    /// The nearest `f64`; an infinity or zero if the number is out of its range.
    pub fn to_f64(self) -> f64 {
        let stored_exponent = (self.high >> 16) & Self::TOP_EXPONENT;
        let fraction = self.bits() % (1 << Self::FRACTION_BITS);
        let exponent = stored_exponent.cast_signed() - Self::BIAS + Self::F64_BIAS;
        let magnitude = if stored_exponent == Self::TOP_EXPONENT && fraction != 0 {
            f64::NAN
        } else if exponent >= Self::F64_TOP_EXPONENT {
            f64::INFINITY
        } else {
            // The hidden bit adds the last 1 to the exponent; a subnormal loses more bits instead.
            let shift = (Self::EXTRA_BITS + exponent.min(1).abs_diff(1)).min(u128::BITS - 1);
            let significand = shift_rounding(fraction + (1 << Self::FRACTION_BITS), shift);
            let scale = u128::from(exponent.max(1).abs_diff(1)) << Self::F64_FRACTION_BITS;
            u64::try_from(scale + significand).map_or(f64::INFINITY, f64::from_bits)
        };
        if self.high.cast_signed() < 0 { -magnitude } else { magnitude }
    }

    /// Orders by value, as [`f64::total_cmp`] does.
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        let key = |float: &Self| match (float.bits() << 32).cast_signed() {
            negative @ ..0 => negative ^ i128::MAX,
            positive => positive,
        };
        key(self).cmp(&key(other))
    }

    fn bits(self) -> u128 {
        (u128::from(self.high) << 64) + u128::from(self.low)
    }

    fn from_bits(bits: u128) -> Self {
        let [_, _, _, _, bytes @ ..] = bits.to_be_bytes();
        Self::from_be_bytes(bytes)
    }

    pub(crate) fn from_be_bytes([first, second, third, fourth, low @ ..]: [u8; 12]) -> Self {
        Self::from_parts(
            u32::from_be_bytes([first, second, third, fourth]),
            u64::from_be_bytes(low),
        )
    }

    pub(crate) fn to_be_bytes(self) -> [u8; 12] {
        let [_, _, _, _, bytes @ ..] = self.bits().to_be_bytes();
        bytes
    }
}

impl From<Float48> for Float96 {
    fn from(float: Float48) -> Self {
        Self::from_f64(float.to_f64())
    }
}

/// Drops the low `shift` bits, rounding to the nearest and to even on a tie.
fn shift_rounding(bits: u128, shift: u32) -> u128 {
    let is_odd = (bits >> shift) & 1;
    (bits + (1 << (shift - 1)) - 1 + is_odd) >> shift
}

impl fmt::Display for Float48 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.to_f64().is_nan() {
            return write!(f, "{BITS_PREFIX}{:012x}", self.bits());
        }
        write!(f, "{:?}", self.shortest())
    }
}

impl fmt::Display for Float96 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nearest = self.to_f64();
        if nearest.is_nan() || Self::from_f64(nearest) != *self {
            return write!(f, "{BITS_PREFIX}{:024x}", self.bits());
        }
        write!(f, "{nearest:?}")
    }
}

/// Reads the text of a float of `N` bytes.
fn parse_float<T, const N: usize>(
    text: &str,
    from_be_bytes: fn([u8; N]) -> T,
    from_f64: impl FnOnce(f64) -> Option<T>,
) -> Result<T> {
    let parsed = match text.strip_prefix(BITS_PREFIX) {
        Some(digits) => u128::from_str_radix(digits, 16)
            .ok()
            .filter(|_| digits.len() == 2 * N)
            .and_then(|bits| bits.to_be_bytes().last_chunk().copied())
            .map(from_be_bytes),
        None => text.parse().ok().map(Float64::get).and_then(from_f64),
    };
    parsed.ok_or_else(|| {
        error!(Malformed, "{} is not a {}-bit float", Quoted(text.as_bytes()), 8 * N)
    })
}

impl FromStr for Float48 {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse_float(text, Self::from_be_bytes, |value| {
            Some(Self::from_f64(value))
                .filter(|near| near.to_f64().is_finite() == value.is_finite())
        })
    }
}

impl FromStr for Float96 {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse_float(text, Self::from_be_bytes, |value| Some(Self::from_f64(value)))
    }
}

macro_rules! shown_as_text {
    ($($float:ty),*) => {$(
        impl fmt::Debug for $float {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.to_string())
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $float {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $float {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = common_io::serde_support::float_text(deserializer)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}

shown_as_text!(Float48, Float96);
