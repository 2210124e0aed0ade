//! The constants on the stack, by which some kfuns tell how many values they take.

use alloc::vec::Vec;

use common_io::parse::to_usize;

use super::StackFault;
use super::lvalue::Lvalue;
use crate::vocabulary::Vm;

/// What is known of one value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Known {
    Nothing,
    Constant(i32),
    /// It is the end of a range that has been checked.
    RangeEnd,
}

/// The value last pushed at each depth. The flow analysis finishes an expression before it turns
/// to other code, so these are the values of the path that it is on.
#[derive(Default)]
pub(super) struct Markers(Vec<Known>);

impl Markers {
    /// Notes the value at `position`, counted from 0 at the bottom.
    #[inline]
    pub(super) fn note(&mut self, position: u16, known: Known) {
        let position = usize::from(position);
        if position >= self.0.len() {
            self.0.resize(position + 1, Known::Nothing);
        }
        self.0[position] = known;
    }

    /// The top `depth` values, to be taken from the top.
    pub(super) fn arguments(&self, depth: u16) -> Arguments<'_> {
        Arguments { markers: self, depth, taken: 0 }
    }
}

/// Counts off the values that a kfun takes.
pub(super) struct Arguments<'m> {
    markers: &'m Markers,
    depth: u16,
    pub(super) taken: usize,
}

impl Arguments<'_> {
    pub(super) fn skip(&mut self, count: usize) {
        self.taken = self.taken.saturating_add(count);
    }

    fn take(&mut self) -> Result<Known, StackFault> {
        self.skip(1);
        let position = usize::from(self.depth).checked_sub(self.taken);
        let known = position.and_then(|position| self.markers.0.get(position));
        known.copied().ok_or(StackFault::Underflow { needed: self.taken, held: self.depth })
    }

    pub(super) fn take_count(&mut self) -> Result<u32, StackFault> {
        match self.take()? {
            Known::Constant(count) => Ok(count.cast_unsigned()),
            _ => Err(StackFault::Unmarked),
        }
    }

    /// Takes one term of a sum: an aggregate, a value with a range, or a single value.
    pub(super) fn take_term(&mut self, empty_aggregate: i8) -> Result<(), StackFault> {
        /// A range is empty if it ends before it starts.
        const LOWEST_RANGE_END: i32 = -1;
        let size = match self.take()? {
            Known::Nothing => return Err(StackFault::Unmarked),
            Known::RangeEnd | Known::Constant(LOWEST_RANGE_END..) => 2,
            Known::Constant(marker) if marker > empty_aggregate.into() => 1,
            Known::Constant(marker) => marker.abs_diff(empty_aggregate.into()),
        };
        self.skip(to_usize(size));
        Ok(())
    }

    /// Takes one lvalue. From VM 2.0 that is a descriptor, with a class and indexed values beneath
    /// it if it says so.
    pub(super) fn take_lvalue(&mut self, vm: Vm) -> Result<(), StackFault> {
        if vm == Vm::V1_0 {
            return self.take().map(drop);
        }
        let lvalue = Lvalue::from_marker(self.take_count()?).ok_or(StackFault::Unmarked)?;
        self.skip(usize::from(lvalue.has_class()) + to_usize(lvalue.operands));
        Ok(())
    }
}
