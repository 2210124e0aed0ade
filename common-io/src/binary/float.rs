//! Floating-point numbers that keep their bits.

use core::fmt;
use core::str::FromStr;

use crate::base::{Error, Quoted, Result};
use crate::error;

macro_rules! float {
    ($(#[$doc:meta])* $name:ident($bits:ty) = $float:ty) => {
        $(#[$doc])*
        ///
        /// Equality is by bits, so NaN payloads and `-0.0` survive. The text form, which is also
        /// the JSON form, is exact: `1.5`, `-0.0`, `inf`, or `nan:0x` and the bits.
        #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
        pub struct $name($bits);

        impl $name {
            /// The number with these bits.
            #[inline]
            pub const fn from_bits(bits: $bits) -> Self {
                Self(bits)
            }

            /// The bits.
            #[inline]
            pub const fn to_bits(self) -> $bits {
                self.0
            }

            /// The value.
            #[inline]
            pub const fn get(self) -> $float {
                <$float>::from_bits(self.0)
            }
        }

        impl From<$float> for $name {
            #[inline]
            fn from(value: $float) -> Self {
                Self(value.to_bits())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                if self.get().is_nan() {
                    write!(f, "nan:{:#x}", self.0)
                } else {
                    write!(f, "{:?}", self.get())
                }
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                let parsed = match text.strip_prefix("nan:0x") {
                    Some(bits) => <$bits>::from_str_radix(bits, 16)
                        .ok()
                        .map(Self)
                        .filter(|float| float.get().is_nan()),
                    // Digits that overflow parse as infinity, which would be a silent change.
                    None => text
                        .parse::<$float>()
                        .ok()
                        .filter(|value| !value.is_infinite() || text.contains(['i', 'I']))
                        .map(Self::from),
                };
                parsed.ok_or_else(|| {
                    error!(Malformed, "{} is not a {}-bit float", Quoted(text.as_bytes()), <$bits>::BITS)
                })
            }
        }
    };
}

float! {
    /// An IEEE 754 binary64 number.
    Float64(u64) = f64
}

float! {
    /// An IEEE 754 binary32 number.
    Float32(u32) = f32
}
