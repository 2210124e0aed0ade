//! Any order of an integer's bytes, known only at run time.

use core::fmt;

use byteorder::{BigEndian, ByteOrder as _, LittleEndian};

use crate::base::Result;
use crate::binary::{Endian, Fields, Width};
use crate::error;

/// Where each byte of an `N`-byte integer is stored, most significant first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Permutation<const N: usize>([u8; N]);

impl<const N: usize> Permutation<N> {
    /// Accepts `positions` if each of `0..N` is among them.
    ///
    /// # Errors
    ///
    /// Fails if a position is missing.
    pub fn new(positions: [u8; N]) -> Result<Self> {
        if !(0..N).all(|wanted| positions.iter().any(|&at| usize::from(at) == wanted)) {
            return Err(error!(Malformed, "{positions:?} is not an order of {N} bytes"));
        }
        Ok(Self(positions))
    }

    /// The position of each byte, most significant first.
    pub fn positions(self) -> [u8; N] {
        self.0
    }

    fn read(self, bytes: &[u8]) -> u64 {
        let stored: [u8; N] = Fields::new(bytes).array();
        self.0.iter().fold(0, |value, &at| (value << 8) + u64::from(stored[usize::from(at)]))
    }

    fn store(self, value: u64, stored: &mut [u8; 8]) {
        for (&at, byte) in self.0.iter().rev().zip(value.to_le_bytes()) {
            stored[usize::from(at)] = byte;
        }
    }
}

impl<const N: usize> From<Endian> for Permutation<N> {
    fn from(endian: Endian) -> Self {
        let mut positions = [0; N];
        positions.iter_mut().zip(0..=u8::MAX).for_each(|(slot, at)| *slot = at);
        if endian == Endian::Little {
            positions.reverse();
        }
        Self(positions)
    }
}

/// Any byte order, such as the PDP-11's, with a permutation for each integer size.
///
/// ```
/// use common_io::{ByteOrder, Endian, Permutation, Width};
///
/// let int = Permutation::new([1, 0, 3, 2])?;
/// let pdp = ByteOrder::new(Endian::Little.into(), int, Endian::Little.into());
/// assert_eq!(pdp.read(Width::Four, &[0x0b, 0x0a, 0x0d, 0x0c]), 0x0a0b_0c0d);
/// assert_eq!(pdp.endian(), None);
/// # Ok::<(), common_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ByteOrder {
    endian: Option<Endian>,
    two: Permutation<2>,
    four: Permutation<4>,
    eight: Permutation<8>,
}

impl ByteOrder {
    /// The order with these permutations for integers of 2, 4 and 8 bytes.
    pub fn new(two: Permutation<2>, four: Permutation<4>, eight: Permutation<8>) -> Self {
        [Endian::Little, Endian::Big]
            .map(Self::from)
            .into_iter()
            .find(|usual| usual.permutations() == (two, four, eight))
            .unwrap_or(Self { endian: None, two, four, eight })
    }

    /// The usual order that this equals, if any.
    #[inline]
    pub fn endian(&self) -> Option<Endian> {
        self.endian
    }

    /// The permutations for integers of 2, 4 and 8 bytes.
    pub fn permutations(&self) -> (Permutation<2>, Permutation<4>, Permutation<8>) {
        (self.two, self.four, self.eight)
    }

    /// Decodes an unsigned integer from the start of `bytes`. Too few bytes read as 0.
    #[inline]
    pub fn read(&self, width: Width, bytes: &[u8]) -> u64 {
        let mut fields = Fields::new(bytes);
        match (self.endian, width) {
            (_, Width::One) => fields.byte().into(),
            (Some(endian), Width::Two) => fields.int::<u16>(endian).into(),
            (Some(endian), Width::Four) => fields.int::<u32>(endian).into(),
            (Some(endian), Width::Eight) => fields.int(endian),
            (None, Width::Two) => self.two.read(bytes),
            (None, Width::Four) => self.four.read(bytes),
            (None, Width::Eight) => self.eight.read(bytes),
        }
    }

    /// Encodes `value` into the first `width` bytes of the result.
    ///
    /// # Errors
    ///
    /// Fails if it does not fit.
    #[inline]
    pub fn store(&self, width: Width, value: u64) -> Result<[u8; 8]> {
        let value = width.fit(value)?;
        let mut stored = [0; 8];
        match (self.endian, width) {
            (Some(Endian::Little), _) | (_, Width::One) => {
                LittleEndian::write_u64(&mut stored, value);
            }
            (Some(Endian::Big), _) => {
                BigEndian::write_u64(&mut stored, value << width.unused_bits());
            }
            (None, Width::Two) => self.two.store(value, &mut stored),
            (None, Width::Four) => self.four.store(value, &mut stored),
            (None, Width::Eight) => self.eight.store(value, &mut stored),
        }
        Ok(stored)
    }
}

impl From<Endian> for ByteOrder {
    fn from(endian: Endian) -> Self {
        Self { endian: Some(endian), two: endian.into(), four: endian.into(), eight: endian.into() }
    }
}

impl fmt::Display for ByteOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.endian {
            Some(endian) => endian.fmt(f),
            None => write!(f, "mixed {:?} {:?} {:?}", self.two.0, self.four.0, self.eight.0),
        }
    }
}
