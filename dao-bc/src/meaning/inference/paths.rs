//! The rules that only the paths through a routine can tell.

use common_io::flow::{Fault, Join, State};

use super::body::Body;
use crate::meaning::code::SectionDepth;
use crate::meaning::report::Site;
use crate::vocabulary::dialect::history::LATER_LOADER;
use crate::vocabulary::{Opcode, Role};

/// How many code sections out an instruction can reach.
const MOST_LEVELS: u16 = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Known {
    depth: SectionDepth,
    /// A bit for each doubtful register that every path so far has set.
    set: u64,
}

impl State for Known {
    fn join(self, other: Self) -> Join<Self> {
        let set = self.set & other.set;
        if self.depth != other.depth {
            Join::Conflict
        } else if set == self.set {
            Join::Kept
        } else {
            Join::Widened(Self { set, ..self })
        }
    }
}

impl Body<'_, '_> {
    pub(super) fn paths(&mut self) {
        let code = self.code;
        let last = code.len() - 1;
        let ends = code.has_at(last, Opcode::RETURN) || code.has_at(last, Opcode::GOTO);
        if ends && !self.needs_paths && self.registers.doubtful.is_empty() {
            return;
        }
        let doubtful = core::mem::take(&mut self.registers.doubtful);
        let (flow, faults) = code.walk(|position, Known { depth, mut set }| {
            let written = code.0[position].0.written(self.dialect);
            for (bit, register) in doubtful.iter().enumerate() {
                set |= u64::from(written.contains(register)) << bit;
            }
            code.exits(position, depth).map(|depth| Some(Known { depth: depth?, set }))
        });
        for fault in faults {
            match fault {
                Fault::RunsOff { .. } => {
                    let message = "the last instruction neither returns nor jumps";
                    self.report.error("runs-off-end", message);
                }
                Fault::Disagreement { address, .. } => {
                    self.site = Site { position: address, instruction: code.0[address].0 };
                    self.error("section-jump", "a jump into or out of a code section leads here");
                }
                // Targets are checked with the other operands.
                _ => {}
            }
        }
        for (position, known) in flow.reached() {
            self.site = Site { position, instruction: code.0[position].0 };
            self.level(known.depth);
            self.reads_on_every_path(&doubtful, known.set);
        }
    }

    fn level(&mut self, depth: SectionDepth) {
        let instruction = self.site.instruction;
        let level = match instruction.opcode.roles(self.dialect) {
            [Role::Level, ..] => instruction.a,
            [.., Role::Level] => instruction.c,
            _ => return,
        };
        // Level 0 once stood for the routine around a deferred block.
        let least = self.dialect.has(LATER_LOADER).into();
        if !(least..=depth.get().min(MOST_LEVELS)).contains(&level) {
            self.error("section-level", format_args!("there is no level {level}, with {depth}"));
        }
    }

    fn reads_on_every_path(&mut self, doubtful: &[u32], set: u64) {
        let instruction = self.site.instruction;
        let mut unset = None;
        instruction.each_read(self.dialect, |register| {
            let bit = doubtful.iter().position(|&other| other == register);
            if bit.is_some_and(|bit| set >> bit & 1 == 0) {
                unset = Some(register);
            }
        });
        if let Some(register) = unset {
            let message = format_args!("a path leads here without setting r{register}");
            self.error("unset-register", message);
        }
    }
}
