//! Following every path through a chunk, and the depth of the stack along it.
//!
//! Each instruction is visited once: the first path to reach it sets its depth, and any other has
//! only to agree.

use super::code::Marks;
use super::report::{Item, Report};
use crate::code::{Capture, Decoder, Flow, Operand, RawInstruction};

/// The code must decode, and its jumps must be sound.
pub(super) fn check(decoder: &Decoder<'_>, report: &mut Report<'_>, marks: &mut Marks) {
    marks.pending.clear();
    // Slot 0 holds the function or `this`.
    let depth = u32::from(report.chunk.arity()) + 1;
    if arrive(0, depth, report, &mut marks.depths) {
        marks.pending.push(0);
    }
    while let Some(start) = marks.pending.pop() {
        follow(start, decoder, report, marks);
    }
}

/// Follows one path until it ends or joins another. Its branches are left pending.
fn follow(mut offset: usize, decoder: &Decoder<'_>, report: &mut Report<'_>, marks: &mut Marks) {
    let Marks { depths, pending } = marks;
    let mut depth = depths[offset];
    while let Some(raw) = decoder.at(offset) {
        let pops = raw.pops();
        if pops >= depth {
            let message = format_args!("needs {pops} values, but the stack has {}", depth - 1);
            return report.instruction("stack-underflow", raw, message);
        }
        check_slots(raw, depth, report);
        depth = (depth - pops).saturating_add(raw.shape.pushes.into());
        offset = raw.end();
        if raw.shape.flow != Flow::Next {
            match (raw.shape.flow, raw.destination()) {
                (Flow::Jump, Some(destination)) => offset = destination,
                (Flow::Branch, Some(destination)) => {
                    if arrive(destination, depth, report, depths) {
                        pending.push(destination);
                    }
                }
                _ => return,
            }
        }
        if !arrive(offset, depth, report, depths) {
            return;
        }
    }
}

/// Notes that a path reaches `offset` at `depth`. Returns whether it is the first.
#[inline(always)]
fn arrive(offset: usize, depth: u32, report: &mut Report<'_>, depths: &mut [u32]) -> bool {
    match depths.get_mut(offset) {
        Some(mark @ &mut Marks::UNREACHED) => {
            *mark = depth;
            return true;
        }
        Some(&mut known) if known == depth => {}
        Some(&mut known) => report_mismatch(report, offset, known, depth),
        None => report.error("no-return", "code", "execution runs off the end"),
    }
    false
}

#[cold]
fn report_mismatch(report: &mut Report<'_>, offset: usize, first: u32, second: u32) {
    let message = format_args!("one path arrives with {first} values, and another with {second}");
    report.error("stack-depth", Item("code", offset), message);
}

#[inline(always)]
fn check_slots(raw: RawInstruction<'_>, depth: u32, report: &mut Report<'_>) {
    // Without a branch on the kind of operand, which is hard to predict.
    let slot = raw.operand() * u16::from(raw.shape.operand == Operand::Slot);
    if u32::from(slot) >= depth {
        report_slot(report, raw, slot, depth);
    }
    for capture in raw.captures() {
        // A local function that calls itself captures the slot that it is about to fill.
        if let Capture::Local(slot) | Capture::Other { slot, .. } = capture
            && u32::from(slot.0) > depth
        {
            report_slot(report, raw, slot.0, depth);
        }
    }
}

#[cold]
fn report_slot(report: &mut Report<'_>, raw: RawInstruction<'_>, slot: u16, depth: u32) {
    report.instruction("slot-index", raw, format_args!("uses slot {slot}, but there are {depth}"));
}
