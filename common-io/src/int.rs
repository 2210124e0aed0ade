//! The primitive integers, under one trait.

use core::fmt;

use crate::{Endian, Fields, Record, Result, Sink, error};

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
    ($($int:ty),*) => {$(
        impl sealed::Sealed for $int {}

        impl Int for $int {
            type Stored = [u8; size_of::<$int>()];

            #[inline]
            fn read(endian: Endian, bytes: &[u8]) -> Option<Self> {
                let stored = *bytes.first_chunk()?;
                Some(match endian {
                    Endian::Little => Self::from_le_bytes(stored),
                    Endian::Big => Self::from_be_bytes(stored),
                })
            }

            #[inline]
            fn stored(self, endian: Endian) -> Self::Stored {
                match endian {
                    Endian::Little => self.to_le_bytes(),
                    Endian::Big => self.to_be_bytes(),
                }
            }
        }

        impl Record for $int {
            type Layout = Endian;

            #[inline]
            fn size(_: &Endian) -> usize {
                size_of::<Self>()
            }

            #[inline]
            fn decode(bytes: &[u8], endian: &Endian) -> Self {
                Fields::new(bytes).int(*endian)
            }

            #[inline]
            fn encode(&self, endian: &Endian, sink: &mut Sink<'_>) -> Result<()> {
                sink.int("", *endian, *self);
                Ok(())
            }
        }
    )*};
}

ints!(u8, i8, u16, i16, u32, i32, u64, i64);

/// Narrows `value` for the field `name`, or fails with
/// [`DoesNotFit`](crate::ErrorKind::DoesNotFit).
///
/// ```
/// let narrowed: common_io::Result<u8> = common_io::fit("arity", 256);
/// assert_eq!(narrowed.unwrap_err().to_string(), "arity: 256 does not fit in u8");
/// ```
#[inline]
pub fn fit<T: Int + TryFrom<V>, V: Copy + fmt::Display>(name: &'static str, value: V) -> Result<T> {
    T::try_from(value).map_err(|_| {
        error!(DoesNotFit, "{value} does not fit in {}", core::any::type_name::<T>()).in_field(name)
    })
}
