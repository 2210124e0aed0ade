//! Random values for the generators of valid models.

#[cfg(feature = "proptest")]
mod shrink;

use alloc::vec::Vec;

use arbitrary::{Arbitrary, Result, Unstructured};

use crate::binary::{
    ByteOrder, Bytes, Endian, Float32, Float64, Padding, Permutation, Text, Width,
};

/// Up to `most` values made by `make`.
///
/// # Errors
///
/// Fails if `make` does.
pub fn list<'a, T>(
    source: &mut Unstructured<'a>,
    most: usize,
    mut make: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    (0..source.int_in_range(0..=most)?).map(|_| make(source)).collect()
}

/// Exactly `length` bytes of any value.
///
/// # Errors
///
/// Passes on a failure of `source`. Running out of data is none.
pub fn bytes(source: &mut Unstructured<'_>, length: usize) -> Result<Bytes<'static>> {
    let mut bytes = alloc::vec![0; length];
    source.fill_buffer(&mut bytes)?;
    Ok(bytes.into())
}

/// Up to `most` bytes of any value, as text.
///
/// # Errors
///
/// Passes on a failure of `source`. Running out of data is none.
pub fn text(source: &mut Unstructured<'_>, most: usize) -> Result<Text<'static>> {
    list(source, most, u8::arbitrary).map(Text::from)
}

/// From 1 to `most` lower-case letters.
///
/// # Errors
///
/// Passes on a failure of `source`. Running out of data is none.
pub fn identifier(source: &mut Unstructured<'_>, most: usize) -> Result<Text<'static>> {
    let length = source.int_in_range(1..=most.max(1))?;
    (0..length)
        .map(|_| source.int_in_range(b'a'..=b'z'))
        .collect::<Result<Vec<_>>>()
        .map(Text::from)
}

/// A proptest strategy that feeds up to `most` random bytes to a type's [`Arbitrary`] generator,
/// so that one generator serves both the property tests and the fuzzer. A failure shrinks by those
/// bytes, which can make the value larger; [`models`] does better for a file.
#[cfg(feature = "proptest")]
pub fn strategy<T>(most: usize) -> impl proptest::strategy::Strategy<Value = T>
where
    T: for<'a> Arbitrary<'a> + core::fmt::Debug,
{
    use proptest::prelude::{Strategy, any};
    proptest::collection::vec(any::<u8>(), 0..=most)
        .prop_filter_map("the generator refused", |bytes| {
            T::arbitrary(&mut Unstructured::new(&bytes)).ok()
        })
}

/// Like [`strategy`], for the models of a format. A failure shrinks to ever smaller files.
#[cfg(feature = "proptest")]
pub fn models<F: super::Format>(
    most: usize,
) -> impl proptest::strategy::Strategy<Value = F::Model<'static>>
where
    F::Model<'static>: for<'a> Arbitrary<'a>,
{
    let size = |model: &F::Model<'static>| F::to_vec(model).map_or(usize::MAX, |file| file.len());
    shrink::Models { most_bytes: most, size }
}

/// A proptest configuration that runs the same `cases` every time and writes no files. The
/// variables `PROPTEST_CASES` and `PROPTEST_RNG_SEED` still override it in the `proptest!` macro.
#[cfg(feature = "proptest")]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

impl Arbitrary<'_> for Endian {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.choose(&[Self::Little, Self::Big]).copied()
    }
}

impl Arbitrary<'_> for Width {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.choose(&[Self::One, Self::Two, Self::Four, Self::Eight]).copied()
    }
}

impl<const N: usize> Arbitrary<'_> for Permutation<N> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        let mut positions = Self::from(Endian::Big).positions();
        for last in 1..N {
            positions.swap(last, source.int_in_range(0..=last)?);
        }
        Self::new(positions).map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}

impl Arbitrary<'_> for ByteOrder {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        if source.ratio(3, 4)? {
            return Endian::arbitrary(source).map(Self::from);
        }
        Ok(Self::new(source.arbitrary()?, source.arbitrary()?, source.arbitrary()?))
    }
}

impl<const N: usize> Arbitrary<'_> for Padding<N> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        if source.ratio(3, 4)? { Ok(Self::ZERO) } else { source.arbitrary().map(Self) }
    }
}

impl Arbitrary<'_> for Float32 {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_bits)
    }
}

impl Arbitrary<'_> for Float64 {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_bits)
    }
}
