//! The depth of the stack at each instruction.

use alloc::vec::Vec;

use super::report::{Item, Report};
use crate::code::{Capture, Operand, RawInstruction};

/// The number of values in a frame, slot 0 included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Depth(u32);

impl Depth {
    /// No path leads here. No reached instruction has this depth, since slot 0 is never popped.
    pub(super) const UNREACHED: Self = Self(0);

    /// Slot 0 holds the function or `this`.
    pub(super) fn on_entry(arity: u8) -> Self {
        Self(u32::from(arity) + 1)
    }

    #[inline(always)]
    pub(super) fn exceeds(self, count: u32) -> bool {
        self.0 > count
    }

    /// The depth must [exceed](Self::exceeds) `pops`.
    #[inline(always)]
    pub(super) fn changed(self, pops: u32, pushes: u8) -> Self {
        Self((self.0 - pops + u32::from(pushes)).min(Depths::MOST))
    }

    /// Checks the instruction's use of the stack, and gives the depth after it.
    #[inline(always)]
    pub(super) fn after(self, raw: RawInstruction<'_>, report: &mut Report<'_>) -> Self {
        if self == Self::UNREACHED {
            return self;
        }
        let (depth, pops) = (self.0, raw.pops());
        if pops >= depth {
            let message = format_args!("needs {pops} values, but the stack has {}", depth - 1);
            report.instruction("stack-underflow", raw, message);
            return Self::UNREACHED;
        }
        let mut check_slot = |slot: u16, count: u32| {
            if u32::from(slot) >= count {
                report.instruction(
                    "slot-index",
                    raw,
                    format_args!("uses slot {slot}, but there are {depth}"),
                );
            }
        };
        if raw.shape.operand == Operand::Slot {
            check_slot(raw.operand(), depth);
        }
        for capture in raw.captures() {
            if let Capture::Local(slot) | Capture::Other { slot, .. } = capture {
                // A local function that calls itself captures the slot that it is about to fill.
                check_slot(slot.0, depth + 1);
            }
        }
        self.changed(pops, raw.shape.pushes)
    }
}

/// For each byte of a chunk's code, the depth on arrival, and whether an instruction starts there.
#[derive(Default)]
pub(super) struct Depths(Vec<u32>);

impl Depths {
    /// Set until the sweep finds an instruction at the byte.
    const NO_INSTRUCTION: u32 = 1 << 31;
    const MOST: u32 = Self::NO_INSTRUCTION - 1;

    pub(super) fn reset(&mut self, code_length: usize) {
        self.0.clear();
        self.0.resize(code_length, Self::NO_INSTRUCTION);
    }

    #[inline]
    pub(super) fn starts_instruction(&self, offset: usize) -> bool {
        self.0.get(offset).is_some_and(|mark| mark & Self::NO_INSTRUCTION == 0)
    }

    /// Leaves a depth at a place that the sweep has yet to [enter](Self::enter).
    #[inline]
    pub(super) fn announce(&mut self, offset: Option<usize>, depth: Depth) {
        if let Some(mark @ &mut Self::NO_INSTRUCTION) =
            offset.and_then(|offset| self.0.get_mut(offset))
        {
            *mark |= depth.0;
        }
    }

    /// `depth` if the instruction before `offset` leads there, or else what was announced.
    #[inline]
    pub(super) fn or_announced(&self, offset: usize, depth: Depth) -> Depth {
        match (depth, self.0.get(offset)) {
            (Depth::UNREACHED, Some(mark)) => Depth(mark & Self::MOST),
            _ => depth,
        }
    }

    /// Marks the start of an instruction.
    #[inline(always)]
    pub(super) fn enter(&mut self, offset: usize, depth: Depth) {
        self.0[offset] = depth.0;
    }

    /// Notes that a path reaches the instruction at `offset`, or the end of the code, after the
    /// sweep. Returns whether it is the first.
    #[inline]
    pub(super) fn arrive(&mut self, offset: usize, depth: Depth, report: &mut Report<'_>) -> bool {
        match self.0.get_mut(offset) {
            _ if depth == Depth::UNREACHED => {}
            Some(&mut known) if known == depth.0 => {}
            Some(mark) if Depth(*mark) == Depth::UNREACHED => {
                *mark = depth.0;
                return true;
            }
            Some(&mut known) => report_mismatch(report, offset, known, depth.0),
            None => report.error("no-return", "code", "execution runs off the end"),
        }
        false
    }
}

#[cold]
fn report_mismatch(report: &mut Report<'_>, offset: usize, first: u32, second: u32) {
    let message = format_args!("the stack's depth is {first} on one path, and {second} on another");
    report.error("stack-depth", Item("code", offset), message);
}
