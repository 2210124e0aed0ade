//! Records of a fixed size.

use crate::base::Result;
use crate::binary::{Endian, Fields, Sink};

/// A record whose size its layout fixes, so that a run of them can be a [`Table`](crate::Table).
///
/// Every bit pattern decodes, and encodes back to itself: what a record does not understand, it
/// keeps.
pub trait Record: Clone {
    /// What the file's header says about the record's form; `()` if it has only one.
    type Layout: Clone + PartialEq;

    /// The record's size in bytes.
    fn size(layout: &Self::Layout) -> usize;

    /// Decodes the record at the start of `bytes`. Fields that are missing read as 0.
    fn decode(bytes: &[u8], layout: &Self::Layout) -> Self;

    /// Writes exactly [`size`](Self::size) bytes.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field.
    fn encode(&self, layout: &Self::Layout, sink: &mut Sink<'_>) -> Result<()>;
}

macro_rules! integer_records {
    ($($int:ty),*) => {$(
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

integer_records!(u8, i8, u16, i16, u32, i32, u64, i64);
