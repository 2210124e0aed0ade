//! Reading the fields of a record one after another.

use crate::binary::{Endian, Int};

/// Reads the fields of a record whose size is already checked. Past the end, they read as 0.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    /// Starts at the first of `bytes`.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The next byte.
    #[inline]
    pub fn byte(&mut self) -> u8 {
        self.le()
    }

    /// The next integer.
    #[inline]
    pub fn int<T: Int>(&mut self, endian: Endian) -> T {
        let value = T::read(endian, self.0).unwrap_or_default();
        self.advance(size_of::<T>());
        value
    }

    /// The next little-endian integer.
    #[inline]
    pub fn le<T: Int>(&mut self) -> T {
        self.int(Endian::Little)
    }

    /// The next big-endian integer.
    #[inline]
    pub fn be<T: Int>(&mut self) -> T {
        self.int(Endian::Big)
    }

    /// The next `N` bytes.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> [u8; N] {
        let array = self.0.first_chunk().copied().unwrap_or([0; N]);
        self.advance(N);
        array
    }

    /// The bytes not yet read.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    #[inline]
    fn advance(&mut self, length: usize) {
        self.0 = self.0.get(length..).unwrap_or_default();
    }
}
