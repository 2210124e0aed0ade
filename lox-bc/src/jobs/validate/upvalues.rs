//! Captured variables that leave the stack without being closed.
//!
//! A closure reads a captured local in its stack slot until `CLOSE_UPVALUE` or `RETURN` moves it
//! away. If anything else pops the slot, the closure goes on reading whatever comes to lie there.

use alloc::vec::Vec;

use common_io::Element;
use common_io::flow::{Code, Exits, Fault, Flow, Join, State};

use super::report::Report;
use crate::meaning::code::Depth;
use crate::model::program::chunk::Decoder;
use crate::records::instruction::RawInstruction;
use crate::vocabulary::instruction::Capture;
use crate::vocabulary::limits::MAX_FOLLOWED_CAPTURES;
use crate::vocabulary::{Opcode, Slot};

/// One walk follows this many slots.
const GROUP: usize = u16::BITS as usize;

/// Serves all chunks of a program in turn, to reuse its memory.
#[derive(Default)]
pub(super) struct OpenUpvalues {
    /// Each capture of a local, with the offset behind its `CLOSURE`.
    captures: Vec<(usize, Slot)>,
    /// The offset and the target of each backward jump, in order.
    loops: Vec<(usize, usize)>,
    /// The slots that have to be followed.
    captured: Vec<Slot>,
    flow: Flow<Open>,
}

/// Which slots of a group are captured and not closed on some path, as bits.
#[derive(Clone, Copy, PartialEq)]
struct Open(u16);

impl State for Open {
    fn join(self, other: Self) -> Join<Self> {
        let both = Self(self.0 | other.0);
        if both == self { Join::Kept } else { Join::Widened(both) }
    }
}

impl OpenUpvalues {
    pub(super) fn start_chunk(&mut self) {
        self.captures.clear();
        self.loops.clear();
    }

    pub(super) fn note_captured(&mut self, behind: usize, slot: Slot) {
        self.captures.push((behind, slot));
    }

    pub(super) fn note_loop(&mut self, offset: usize, target: usize) {
        self.loops.push((offset, target));
    }

    /// Most captured locals stay until their function returns. Only those need following for which
    /// the stack gets low enough somewhere that control may reach from their closure.
    fn choose_slots(&mut self, depths: &Flow<Depth>) {
        self.captured.clear();
        self.captures.sort_unstable();
        let mut earliest = depths.end();
        let mut lowest = u32::MAX;
        for &(behind, slot) in self.captures.iter().rev() {
            let mut start = behind.min(earliest);
            while let Some((_, target)) = self.loops.pop_if(|&mut (offset, _)| offset >= start) {
                start = start.min(target);
            }
            let depth_at = |offset| depths.state_at(offset).map_or(u32::MAX, Depth::get);
            lowest = (start..earliest).map(depth_at).fold(lowest, u32::min);
            earliest = start;
            if lowest <= u32::from(slot.0) {
                self.captured.push(slot);
            }
        }
    }

    pub(super) fn check(
        &mut self,
        decoder: &Decoder<'_>,
        depths: &Flow<Depth>,
        report: &mut Report<'_>,
    ) {
        self.choose_slots(depths);
        self.captured.sort_unstable();
        self.captured.dedup();
        if self.captured.len() > MAX_FOLLOWED_CAPTURES {
            let message =
                format_args!("only the first {MAX_FOLLOWED_CAPTURES} captured slots were followed");
            report.warning("unchecked", "code", message);
            self.captured.truncate(MAX_FOLLOWED_CAPTURES);
        }
        for slots in self.captured.chunks(GROUP) {
            let mut walk = Walk { decoder, depths, slots, lost: Vec::new() };
            self.flow.walk(&mut walk, depths.end(), [(0, Open(0))]);
            walk.lost.sort_unstable();
            walk.lost.dedup();
            for (offset, slot) in walk.lost {
                let message = format_args!(
                    "slot {slot} is captured, and popped without CLOSE_UPVALUE: the closure will \
                     read whatever takes its place"
                );
                report.error("open-upvalue", Element("code", offset), message);
            }
        }
    }
}

struct Walk<'w> {
    decoder: &'w Decoder<'w>,
    depths: &'w Flow<Depth>,
    /// The group, in rising order.
    slots: &'w [Slot],
    /// The offsets at which open slots are popped.
    lost: Vec<(usize, Slot)>,
}

impl<'w> Code for Walk<'w> {
    type State = Open;
    type Instruction = RawInstruction<'w>;

    #[inline]
    fn decode(&mut self, offset: usize) -> Option<(RawInstruction<'w>, usize)> {
        self.decoder.at(offset).map(|raw| (raw, raw.end()))
    }

    fn targets(&self, raw: RawInstruction<'w>, visit: impl FnMut(Option<usize>)) {
        raw.targets(visit);
    }

    #[inline(always)]
    fn apply(&mut self, raw: RawInstruction<'w>, Open(mut open): Open) -> Exits<Open> {
        for slot in raw.captures().filter_map(Capture::local_slot) {
            open |= self.slots.binary_search(&slot).map_or(0, |bit| 1 << bit);
        }
        if open == 0 {
            return raw.exits(Open(0));
        }
        let depth = self.depths.state_at(raw.offset);
        let Some(after) = depth.and_then(|depth| depth.changed(raw.pops(), raw.shape.pushes))
        else {
            return Exits::NONE;
        };
        while let Some(bit) = open.checked_ilog2()
            && let slot = self.slots[bit as usize]
            && u32::from(slot.0) >= after.get()
        {
            open ^= 1 << bit;
            if !matches!(raw.shape.opcode, Opcode::CloseUpvalue | Opcode::Return) {
                self.lost.push((raw.offset, slot));
            }
        }
        raw.exits(Open(open))
    }

    /// Faults of the flow itself were reported when the stack's depth was followed.
    fn report(&mut self, _: Fault<Open>) {}
}
