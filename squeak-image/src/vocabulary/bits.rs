//! Runs of bits within a word.

use common_io::{Result, error};

/// A named run of bits, stated once for both reading and writing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitField {
    name: &'static str,
    shift: u32,
    width: u32,
}

impl BitField {
    pub(crate) const fn new(name: &'static str, shift: u32, width: u32) -> Self {
        Self { name, shift, width }
    }

    #[inline]
    pub(crate) const fn max(self) -> u64 {
        (1 << self.width) - 1
    }

    #[inline]
    pub(crate) const fn mask(self) -> u64 {
        self.max() << self.shift
    }

    /// The field's value, as a type that is wide enough for it.
    #[inline]
    pub(crate) fn read<T: TryFrom<u64> + Default>(self, word: u64) -> T {
        T::try_from((word >> self.shift) & self.max()).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn is_set(self, word: u64) -> bool {
        word & self.mask() != 0
    }

    /// `value` moved into the field's place, if it fits.
    #[inline]
    pub(crate) fn place(self, value: impl Into<u64>) -> Result<u64> {
        let value = value.into();
        let width = self.width;
        if value > self.max() {
            return Err(
                error!(DoesNotFit, "{value} does not fit in {width} bits").in_field(self.name)
            );
        }
        Ok(value << self.shift)
    }
}

/// Passes `spare` if none of its bits lies outside `allowed`.
#[inline]
pub(crate) fn spare_bits(spare: u64, allowed: u64) -> Result<u64> {
    if spare & !allowed != 0 {
        let error = error!(DoesNotFit, "{spare:#x} has bits outside the spare ones, {allowed:#x}");
        return Err(error.in_field("spare_bits"));
    }
    Ok(spare)
}
