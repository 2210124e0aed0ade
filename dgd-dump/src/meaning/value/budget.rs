//! Keeps the work on values in proportion to the blocks that were read.

use common_io::{Result, error};

use crate::records::DataBlock;
use crate::vocabulary::limits::{VALUE_WORK_AT_START, VALUE_WORK_PER_BYTE, VALUE_WORK_PER_VALUE};

/// Work that may still be done, counted in bytes of output.
#[derive(Clone, Debug)]
pub(crate) struct Budget(usize);

impl Budget {
    /// The work charged for each step of a walk, which is about what that prints.
    pub(crate) const STEP: usize = 32;

    /// For work that another budget has paid for.
    #[cfg(feature = "serde")]
    pub(crate) const PAID: Self = Self(usize::MAX);

    pub(super) fn new() -> Self {
        Self(VALUE_WORK_AT_START)
    }

    pub(super) fn earn(&mut self, data: &DataBlock<'_>) {
        let elements: usize = data.arrays.iter().map(|array| array.elements.len()).sum();
        let values = data.variables.len() + data.callouts.len() + elements;
        let text: usize = data.strings.iter().map(|string| string.text.len()).sum();
        self.0 = self.0.saturating_add(values.saturating_mul(VALUE_WORK_PER_VALUE));
        self.0 = self.0.saturating_add(text.saturating_mul(VALUE_WORK_PER_BYTE));
    }

    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> Result<()> {
        self.0 = self.0.checked_sub(work).ok_or_else(|| {
            error!(
                LimitExceeded,
                "written out in full, the values would be far larger than the file"
            )
        })?;
        Ok(())
    }
}
