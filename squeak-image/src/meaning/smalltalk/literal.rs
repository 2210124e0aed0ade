//! Strings, symbols and boxed numbers.

use alloc::string::String;
use core::fmt;

use common_io::Float64;

use crate::meaning::Smalltalk;
use crate::model::{Image, Object};
use crate::records::HeaderFlags;
use crate::vocabulary::limits::MAX_DESCRIBED_BYTES;
use crate::vocabulary::{Kind, Special, Value};

/// An integer too large to be immediate. It prints in decimal, or by its size if it is huge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LargeInteger<'i> {
    /// The sign.
    pub is_negative: bool,
    /// The absolute value, least significant byte first.
    pub magnitude: &'i [u8],
}

impl LargeInteger<'_> {
    /// The value, if it fits.
    pub fn to_i128(self) -> Option<i128> {
        let append = |sum: u128, &byte: &u8| Some(sum.checked_mul(256)? + u128::from(byte));
        let magnitude = self.magnitude.iter().rev().try_fold(0, append)?;
        if self.is_negative {
            0_i128.checked_sub_unsigned(magnitude)
        } else {
            magnitude.try_into().ok()
        }
    }
}

impl fmt::Display for LargeInteger<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.magnitude.len() > MAX_DESCRIBED_BYTES {
            return write!(f, "an integer of {} bytes", self.magnitude.len());
        }
        let mut digits = alloc::vec![0_u32];
        for &byte in self.magnitude.iter().rev() {
            let mut carry = u32::from(byte);
            for digit in &mut digits {
                let sum = *digit * 256 + carry;
                *digit = sum % 10;
                carry = sum / 10;
            }
            while carry > 0 {
                digits.push(carry % 10);
                carry /= 10;
            }
        }
        f.write_str(if self.is_negative { "-" } else { "" })?;
        digits.iter().rev().try_for_each(|digit| digit.fmt(f))
    }
}

impl Image<'_> {
    fn floats_start_low(&self) -> bool {
        self.version().has_platform_floats()
            && self.header.flags.contains(HeaderFlags::LITTLE_ENDIAN_FLOATS)
    }

    /// The elements of a boxed float.
    pub(crate) fn float_halves(&self, float: Float64) -> [u32; 2] {
        let high = (float.to_bits() >> 32) as u32;
        let low = (float.to_bits() & 0xffff_ffff) as u32;
        if self.floats_start_low() { [low, high] } else { [high, low] }
    }
}

impl Object<'_> {
    /// The object's two elements as a float, whatever its class.
    pub(crate) fn float_bits(&self) -> Option<Float64> {
        let mut halves = self.elements();
        if self.kind() != Kind::Words || halves.len() != 2 {
            return None;
        }
        let [first, second] = [halves.next()?, halves.next()?];
        let low_first = self.image().floats_start_low();
        let bits = if low_first { second << 32 | first } else { first << 32 | second };
        Some(Float64::from_bits(bits))
    }
}

impl<'i> Smalltalk<'i> {
    pub(crate) fn is_instance(&self, object: Object<'i>, class: Special) -> bool {
        self.class_id(object.class_ref()).is_some_and(|id| Some(id) == self.special_id(class))
    }

    fn class_name_ends_with(&self, object: Object<'i>, ending: &[u8]) -> bool {
        self.class_name(object).is_some_and(|name| name.ends_with(ending))
    }

    /// Whether `object` is a symbol, of bytes or wide.
    pub fn is_symbol(&self, object: Object<'i>) -> bool {
        matches!(object.kind(), Kind::Bytes | Kind::Words)
            && self.class_name_ends_with(object, b"Symbol")
    }

    /// Whether `object` is a string or a symbol, of bytes or wide.
    pub fn is_text(&self, object: Object<'i>) -> bool {
        self.is_symbol(object)
            || (matches!(object.kind(), Kind::Bytes | Kind::Words)
                && self.class_name_ends_with(object, b"String"))
    }

    /// The characters of a string or symbol. Bytes are read as Latin-1.
    pub fn text(&self, value: impl Into<Value>) -> Option<String> {
        let object = self.image().resolve(value.into())?;
        self.is_text(object).then(|| characters(object).collect())
    }

    /// The value of a float, boxed or immediate.
    pub fn float(&self, value: impl Into<Value>) -> Option<f64> {
        match value.into() {
            Value::Float(float) => Some(float),
            other => self.boxed_float(self.image().resolve(other)?),
        }
        .map(Float64::get)
    }

    pub(crate) fn boxed_float(&self, object: Object<'i>) -> Option<Float64> {
        object.float_bits().filter(|_| self.is_instance(object, Special::FloatClass))
    }

    /// The value of a large integer.
    pub fn large_integer(&self, value: impl Into<Value>) -> Option<LargeInteger<'i>> {
        let object = self.image().resolve(value.into())?;
        let magnitude = object.as_bytes()?;
        // The oldest images do not list the negative class among their special objects.
        let is_negative = self.class_name_ends_with(object, b"LargeNegativeInteger");
        (is_negative || self.is_instance(object, Special::LargePositiveIntegerClass))
            .then_some(LargeInteger { is_negative, magnitude })
    }
}

pub(super) fn characters(object: Object<'_>) -> impl Iterator<Item = char> {
    /// Older Squeak keeps a language tag above the code point.
    const CODE_POINT: u64 = 0x3f_ffff;
    let wide = object.elements().map(|element| {
        char::from_u32((element & CODE_POINT) as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    });
    object.as_bytes().unwrap_or_default().iter().map(|&byte| char::from(byte)).chain(wide)
}
