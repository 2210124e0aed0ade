//! Reading many constants in linear time, however they overlap.

use alloc::collections::BTreeMap;

use common_io::{Result, error};

use super::Script;
use crate::records::{Case, Constant, ConstantKind, ConstantPlace, constant};
use crate::vocabulary::limits::max_constant_bytes;
use crate::vocabulary::{DataOffset, Version};

/// A constant and its size.
type Reading<'s> = Result<(Constant<'s>, usize)>;

/// Reads each constant once, within [`max_constant_bytes`].
pub(crate) struct Reader<'s> {
    data: &'s [u8],
    version: Version,
    budget: usize,
    pub(super) readings: BTreeMap<ConstantPlace, Reading<'s>>,
}

impl<'s> Reader<'s> {
    pub(crate) fn new(script: &'s Script<'_>) -> Self {
        let data = script.data();
        let budget = max_constant_bytes(data.len());
        Self { data, version: script.version(), budget, readings: BTreeMap::new() }
    }

    pub(crate) fn has_read(&self, place: ConstantPlace) -> bool {
        self.readings.contains_key(&place)
    }

    /// The size of a constant that has been read.
    pub(crate) fn size_of(&self, place: ConstantPlace) -> Option<usize> {
        self.readings.get(&place)?.as_ref().ok().map(|&(_, size)| size)
    }

    pub(crate) fn read(&mut self, place: ConstantPlace) -> Result<&Constant<'s>> {
        let reading = self.readings.entry(place).or_insert_with(|| {
            let is_unbounded = matches!(place.1, ConstantKind::String | ConstantKind::Cases);
            if is_unbounded && self.budget == 0 {
                let limit = max_constant_bytes(self.data.len());
                return Err(error!(LimitExceeded, "the constants add up to over {limit} bytes"));
            }
            let reading = constant::read(self.data, place, self.version);
            // A failed reading may have run to the end of the block.
            let rest = self.data.len().saturating_sub(place.0.index());
            let cost = reading.as_ref().map_or(rest, |&(_, size)| size);
            self.budget = self.budget.saturating_sub(cost);
            reading
        });
        reading.as_ref().map(|(constant, _)| constant).map_err(Clone::clone)
    }

    pub(crate) fn string(&mut self, offset: DataOffset) -> Option<&'s [u8]> {
        self.read((offset, ConstantKind::String)).ok()?.as_string()?.as_borrowed()
    }

    /// The entries of the case table at `place`; none if it is unreadable.
    pub(crate) fn cases(&mut self, place: ConstantPlace) -> &[Case<'s>] {
        self.read(place).map_or(&[], Constant::cases)
    }
}
