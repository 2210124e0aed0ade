//! Bytes that mean nothing but must be kept.

use core::fmt;

use crate::base::Hex;

/// Reserved bytes, or the padding of a C struct.
///
/// In JSON they are hexadecimal, and zeros at the end are left out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Padding<const N: usize>(pub [u8; N]);

impl<const N: usize> Padding<N> {
    /// All zeros.
    pub const ZERO: Self = Self([0; N]);

    /// Whether all bytes are zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    /// The bytes up to the last that is not zero.
    pub fn trimmed(&self) -> &[u8] {
        &self.0[..self.0.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
    }
}

impl<const N: usize> Default for Padding<N> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<const N: usize> fmt::Debug for Padding<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Padding({})", Hex(self.trimmed()))
    }
}
