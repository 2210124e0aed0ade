//! The primitive integers, under one trait.

use core::fmt;

use byteorder::{BigEndian, ByteOrder as _, LittleEndian};

use crate::base::Result;
use crate::binary::Endian;
use crate::error;

mod sealed {
    pub trait Sealed {}
}

/// A primitive integer of 1, 2, 4 or 8 bytes.
pub trait Int: Copy + Default + fmt::Display + sealed::Sealed {
    /// The stored form: an array of the integer's size.
    type Stored: AsRef<[u8]>;

    /// Decodes the start of `bytes`, or gives `None` if they are too few.
    fn read(endian: Endian, bytes: &[u8]) -> Option<Self>;

    /// Encodes the integer.
    fn stored(self, endian: Endian) -> Self::Stored;
}

macro_rules! ints {
    ($($int:ty: $read:ident, $write:ident;)*) => {$(
        impl sealed::Sealed for $int {}

        impl Int for $int {
            type Stored = [u8; size_of::<$int>()];

            #[inline]
            fn read(endian: Endian, bytes: &[u8]) -> Option<Self> {
                let stored: &Self::Stored = bytes.first_chunk()?;
                Some(match endian {
                    Endian::Little => LittleEndian::$read(stored),
                    Endian::Big => BigEndian::$read(stored),
                })
            }

            #[inline]
            fn stored(self, endian: Endian) -> Self::Stored {
                let mut stored = Self::Stored::default();
                match endian {
                    Endian::Little => LittleEndian::$write(&mut stored, self),
                    Endian::Big => BigEndian::$write(&mut stored, self),
                }
                stored
            }
        }
    )*};
}

ints! {
    u16: read_u16, write_u16;
    i16: read_i16, write_i16;
    u32: read_u32, write_u32;
    i32: read_i32, write_i32;
    u64: read_u64, write_u64;
    i64: read_i64, write_i64;
}

macro_rules! single_bytes {
    ($($int:ty),*) => {$(
        impl sealed::Sealed for $int {}

        impl Int for $int {
            type Stored = [u8; 1];

            #[inline]
            fn read(_: Endian, bytes: &[u8]) -> Option<Self> {
                bytes.first_chunk().copied().map(Self::from_ne_bytes)
            }

            #[inline]
            fn stored(self, _: Endian) -> Self::Stored {
                self.to_ne_bytes()
            }
        }
    )*};
}

single_bytes!(u8, i8);

/// Narrows `value` for the field `name`.
///
/// ```
/// let narrowed: common_io::Result<u8> = common_io::fit("arity", 256);
/// assert_eq!(narrowed.unwrap_err().to_string(), "arity: 256 does not fit in u8");
/// ```
///
/// # Errors
///
/// Fails with [`DoesNotFit`](crate::ErrorKind::DoesNotFit) if `T` cannot hold it.
#[inline]
pub fn fit<T: Int + TryFrom<V>, V: Copy + fmt::Display>(name: &'static str, value: V) -> Result<T> {
    T::try_from(value).map_err(|_| {
        error!(DoesNotFit, "{value} does not fit in {}", core::any::type_name::<T>()).in_field(name)
    })
}
