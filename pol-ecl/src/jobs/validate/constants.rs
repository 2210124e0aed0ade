//! Finding constants whose offset the old compiler has overwritten with an address.
//!
//! Such an offset is in range, so two signs must come together: it makes sense as the address that
//! was to be patched in, and the true constant lies unused in its place. Compilers store constants
//! in the order of the code.

use alloc::vec::Vec;
use core::ops::Range;

use common_io::flow::Flow;

use super::Validator;
use crate::meaning::flow::Frame;
use crate::records::ConstantKind;
use crate::vocabulary::{Address, Opcode, Version};

/// The last version that the old compiler wrote.
const LAST_AFFECTED: Version = Version::V15;

/// An instruction's use of a number or a string.
struct Use {
    address: Address,
    opcode: Opcode,
    kind: ConstantKind,
    bytes: Range<usize>,
    /// Whether its offset makes sense as a patched address.
    is_suspect: bool,
    /// Whether nothing else uses its bytes. An offset that is really an address mostly lands within
    /// other constants.
    is_alone: bool,
    /// Whether it lies behind a later instruction's number or own string, as after an edit.
    is_moved: bool,
}

impl Validator<'_> {
    pub(super) fn wrong_constants(&mut self, flow: &Flow<Frame>) {
        if self.script.version() > LAST_AFFECTED {
            return;
        }
        let users = self.usage.users(self.data);
        let holes = holes(&users);
        if holes.is_empty() {
            return;
        }
        let mut uses = self.uses(flow, &users);
        mark_moved(&mut uses);
        let mut start = 1;
        for run in uses.split_inclusive(Use::is_landmark) {
            let landmark = run.last().filter(|last| last.is_landmark());
            let end = self.data.len();
            let bounds = landmark.map_or(end..end, |landmark| landmark.bytes.clone());
            // An edit that has moved a constant away accounts for the holes around it.
            if !run.iter().any(|it| it.is_moved) {
                self.search(run, start..bounds.start, &holes);
            }
            start = bounds.end;
        }
    }

    fn uses(&self, flow: &Flow<Frame>, users: &[u8]) -> Vec<Use> {
        let ends: Vec<_> = memchr::memchr_iter(0, self.data).map(|nul| nul + 1).collect();
        let uses = self.walked(flow).filter_map(|(address, instruction)| {
            let opcode = instruction.opcode;
            let (offset, kind) = instruction.constant_place()?;
            let start = offset.index();
            let end = match kind {
                ConstantKind::Integer => start + size_of::<i32>(),
                ConstantKind::Double => start + size_of::<f64>(),
                ConstantKind::String if opcode != Opcode::CallModule => {
                    *ends.get(ends.partition_point(|&end| end <= start))?
                }
                _ => return None,
            };
            let is_suspect = self.could_be_patched(address, Address(offset.0), flow);
            let is_alone = users.get(start..end)?.iter().all(|&users| users == 1);
            let bytes = start..end;
            Some(Use { address, opcode, kind, bytes, is_suspect, is_alone, is_moved: false })
        });
        uses.collect()
    }

    /// Whether `target` is the address of a function, whose call was dropped; or the address behind
    /// a branch of which `address` is the second instruction.
    fn could_be_patched(&self, address: Address, target: Address, flow: &Flow<Frame>) -> bool {
        let Some(first) = address.index().checked_sub(1).and_then(|index| flow.state_at(index))
        else {
            return false;
        };
        // The address behind a branch that ends in `return` is never reached, and has no frame to
        // compare. It need only lie in the same function.
        let is_in_function = || {
            let entry = self.survey.entry_behind(address);
            target.index() < entry.map_or(self.code.len(), |(entry, _)| entry.index())
        };
        let behind = flow.state_at(target.index());
        let ends_branch = first.depth() == 0
            && target > address
            && behind.map_or_else(is_in_function, |behind| behind == first);
        ends_branch || self.survey.parameters_at(target).is_some()
    }

    /// Looks among `uses`, whose own constants belong in `place`, for those that have left a hole.
    fn search(&mut self, uses: &[Use], place: Range<usize>, holes: &[Range<usize>]) {
        let mut start = place.start;
        for it in uses {
            let hole = holes.get(holes.partition_point(|hole| hole.end <= start));
            let Some(hole) = hole.filter(|hole| hole.start < place.end) else { return };
            if it.bytes.start == start {
                start = it.bytes.end;
            } else if it.is_suspect && it.could_have_left(hole, self.data) {
                self.wrong_constant(it, hole);
                start = hole.end;
            } else if it.is_alone {
                start = start.max(it.bytes.end);
            }
        }
    }

    #[cold]
    fn wrong_constant(&mut self, wrong: &Use, hole: &Range<usize>) {
        let message = format_args!(
            "{} has the offset {}, which is an address that its compiler patched in by mistake; \
             the true {} lies unused at {}",
            wrong.opcode, wrong.bytes.start, wrong.kind, hole.start
        );
        self.report.error("wrong-constant", wrong.address, message);
    }
}

impl Use {
    /// Whether it surely lies where the compiler was when it came to the instruction.
    fn is_in_place(&self) -> bool {
        !self.is_suspect && (self.is_alone || self.kind != ConstantKind::String)
    }

    /// Whether it is a number that lies in its place. Compilers never share numbers, so these
    /// divide the data as their instructions divide the code.
    fn is_landmark(&self) -> bool {
        self.kind != ConstantKind::String && self.is_in_place() && !self.is_moved
    }

    /// Whether `hole` could be this instruction's true constant. It may be shorter, as the false
    /// constant or a string may cover a part of the true one.
    fn could_have_left(&self, hole: &Range<usize>, data: &[u8]) -> bool {
        if self.kind != ConstantKind::String {
            return !self.is_alone && hole.len() <= self.bytes.len();
        }
        match memchr::memchr(0, &data[hole.clone()]) {
            Some(nul) => !self.is_alone && nul + 1 == hole.len(),
            None => !self.is_alone || self.bytes.start == hole.end,
        }
    }
}

/// Sets [`Use::is_moved`] on all `uses`, which are in the order of the code.
fn mark_moved(uses: &mut [Use]) {
    let mut lowest = usize::MAX;
    for it in uses.iter_mut().rev() {
        it.is_moved = it.is_alone && it.bytes.start > lowest;
        if it.is_in_place() {
            lowest = lowest.min(it.bytes.start);
        }
    }
}

/// The runs of bytes that have no user. The first byte never has one.
fn holes(users: &[u8]) -> Vec<Range<usize>> {
    let mut end = 1;
    let runs = users.get(end..).unwrap_or_default().chunk_by(|a, b| (*a == 0) == (*b == 0));
    let holes = runs.filter_map(|run| {
        end += run.len();
        (run[0] == 0).then(|| end - run.len()..end)
    });
    holes.collect()
}
