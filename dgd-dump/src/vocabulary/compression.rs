//! The predictor that DGD packs program text and string text with.
//!
//! The stored form is the plain length as four big-endian bytes, then a stream of bits, lowest
//! first. A 0 bit says that a byte is the one last seen in the same context; a 1 bit is followed
//! by the byte itself.
//!
//! ```
//! use dgd_dump::compression::{compress, decompress};
//!
//! let stored = compress(&[0; 20])?;
//! assert_eq!(stored, [0, 0, 0, 20, 0, 0, 0xf0]);
//! assert_eq!(decompress(&stored)?, [0; 20]);
//! # Ok::<(), dgd_dump::Error>(())
//! ```

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

use common_io::parse::to_usize;
use common_io::{Result, error, fit};

use crate::vocabulary::hash::PEARSON;

/// The driver leaves shorter texts as they are.
pub const THRESHOLD: usize = 2048;

const LENGTH_SIZE: usize = 4;
const CONTEXTS: usize = 16384;
const LITERAL_BITS: u32 = 9;
/// So many literals fit in a 64-bit word, wherever in its first byte they start.
const BYTES_PER_WORD: usize = 6;

/// The inverse of [`PEARSON`].
const UNHASHED: [u8; 256] = {
    let mut inverse = [0; 256];
    let mut byte = u8::MAX;
    while byte > 0 {
        inverse[PEARSON[byte as usize] as usize] = byte;
        byte -= 1;
    }
    inverse
};

/// Guesses each byte from those before it. It works on hashed bytes, which saves the decoder a
/// look-up between one context and the next.
struct Predictor<'g> {
    guesses: &'g mut [u8; CONTEXTS],
    context: usize,
}

impl Predictor<'_> {
    const FIRST_GUESS: u8 = PEARSON[0];

    #[inline]
    fn guess(&self) -> u8 {
        self.guesses[self.context % CONTEXTS]
    }

    #[inline]
    fn learn(&mut self, hashed: u8) {
        self.guesses[self.context % CONTEXTS] = hashed;
        self.context = ((self.context << 3) % CONTEXTS) ^ usize::from(hashed);
    }
}

/// Packs `plain` as the driver does, be it worthwhile or not.
///
/// # Errors
///
/// Fails from 4 GiB on.
pub fn compress(plain: &[u8]) -> Result<Vec<u8>> {
    let length: u32 = fit("length", plain.len())?;
    let mut stored = vec![0; LENGTH_SIZE + plain.len() + plain.len() / 8 + size_of::<u64>() + 1];
    stored[..LENGTH_SIZE].copy_from_slice(&length.to_be_bytes());
    let mut predictor = Predictor { guesses: &mut [Predictor::FIRST_GUESS; CONTEXTS], context: 0 };
    let mut end = LENGTH_SIZE;
    let mut word = 0_u64;
    let mut used = 0;
    let mut pack = |group: &[u8]| {
        for &byte in group {
            let hashed = PEARSON[usize::from(byte)];
            let missed = predictor.guess() != hashed;
            word |= select_unpredictable(missed, u64::from(byte) * 2 + 1, 0) << used;
            used += select_unpredictable(missed, LITERAL_BITS, 1);
            predictor.learn(hashed);
        }
        // The driver decodes until the input ends, so the last byte is filled with 1 bits.
        stored[end..][..size_of::<u64>()].copy_from_slice(&(word | u64::MAX << used).to_le_bytes());
        end += to_usize(used / 8);
        word >>= used & !7;
        used %= 8;
    };
    let (groups, rest) = plain.as_chunks::<BYTES_PER_WORD>();
    groups.iter().for_each(|group| pack(group));
    pack(rest);
    if used > 0 {
        stored[end] = (word | u64::MAX << used).to_le_bytes()[0];
        end += 1;
    }
    stored.truncate(end);
    Ok(stored)
}

/// The length that a block stores a text with, as more is added to the text's end.
#[derive(Clone)]
pub(crate) struct PackedLength {
    guesses: Box<[u8; CONTEXTS]>,
    context: usize,
    plain: usize,
    bits: u64,
}

impl PackedLength {
    pub(crate) fn new() -> Self {
        let guesses = Box::new([Predictor::FIRST_GUESS; CONTEXTS]);
        Self { guesses, context: 0, plain: 0, bits: 0 }
    }

    pub(crate) fn extend(&mut self, text: &[u8]) {
        let mut predictor = Predictor { guesses: &mut self.guesses, context: self.context };
        for &byte in text {
            let hashed = PEARSON[usize::from(byte)];
            self.bits += if predictor.guess() == hashed { 1 } else { LITERAL_BITS.into() };
            predictor.learn(hashed);
        }
        self.context = predictor.context;
        self.plain += text.len();
    }

    pub(crate) fn plain(&self) -> usize {
        self.plain
    }

    /// A block stores nothing for an empty text.
    pub(crate) fn packed(&self) -> usize {
        if self.plain == 0 { 0 } else { LENGTH_SIZE + to_usize(self.bits.div_ceil(8)) }
    }
}

/// The length that `stored` unpacks to. It is never above eight times the stored length.
fn plain_length(stored: &[u8]) -> Result<usize> {
    let Some((length, stream)) = stored.split_first_chunk() else {
        return Err(error!(Truncated, "compressed text of {} bytes has no length", stored.len()));
    };
    let length = to_usize(u32::from_be_bytes(*length));
    if length.div_ceil(8) > stream.len() {
        return Err(error!(Malformed, "{} compressed bytes cannot hold {length}", stream.len()));
    }
    Ok(length)
}

/// Unpacks `stored`.
///
/// # Errors
///
/// Fails if `stored` ends before the length that it states is reached.
pub fn decompress(stored: &[u8]) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    decompress_into(stored, &mut plain)?;
    Ok(plain)
}

/// Unpacks `stored` in place of what `plain` held. Tells whether [`compress`] would give the very
/// same bytes back, as it does for all that the driver packed.
///
/// # Errors
///
/// Fails if `stored` ends before the length that it states is reached.
pub fn decompress_into(stored: &[u8], plain: &mut Vec<u8>) -> Result<bool> {
    plain.clear();
    plain.resize(plain_length(stored)?, 0);
    let stream = &stored[LENGTH_SIZE..];
    let mut predictor = Predictor { guesses: &mut [Predictor::FIRST_GUESS; CONTEXTS], context: 0 };
    let mut position = 0;
    let mut needless_literal = false;
    let mut unpack = |group: &mut [u8]| {
        let mut word = bits_at(stream, position);
        for byte in group {
            let is_literal = word & 1 == 1;
            let guess = predictor.guess();
            let literal = PEARSON[usize::from((word >> 1).to_le_bytes()[0])];
            let hashed = select_unpredictable(is_literal, literal, guess);
            needless_literal |= is_literal & (literal == guess);
            *byte = UNHASHED[usize::from(hashed)];
            predictor.learn(hashed);
            let bits = select_unpredictable(is_literal, LITERAL_BITS, 1);
            word >>= bits;
            position += u64::from(bits);
        }
    };
    let (groups, rest) = plain.as_chunks_mut::<BYTES_PER_WORD>();
    groups.iter_mut().for_each(|group| unpack(group));
    unpack(rest);
    let Some(spare_bits) = (stream.len() as u64 * 8).checked_sub(position) else {
        return Err(error!(Malformed, "the compressed text ends before its {} bytes", plain.len()));
    };
    let is_filled = spare_bits < 8 && bits_at(stream, position) == (1 << spare_bits) - 1;
    Ok(is_filled && !needless_literal)
}

/// At least 57 bits from `position` on. Past the end they are 0.
#[inline]
fn bits_at(stream: &[u8], position: u64) -> u64 {
    let rest = stream.get(to_usize(position / 8)..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => rest.iter().rfold(0, |word, &byte| (word << 8) + u64::from(byte)),
    };
    word >> (position % 8)
}
