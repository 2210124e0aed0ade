//! What is known of a routine's registers, in the order of its instructions.
//!
//! The loader infers types in one pass that ignores jumps, and a register keeps its first type.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use super::glance::{Glance, QuickTest};
use crate::meaning::sort::{Kind, Kinds, Origin, Sort};
use crate::records::Code;
use crate::vocabulary::limits::MAX_FOLLOWED_REGISTERS;
use crate::vocabulary::narrow;

#[derive(Clone, Copy, Debug)]
pub(super) struct Register {
    pub(super) sort: Sort,
    /// Whether it got its type from a constant, so that nothing may be computed into it.
    pub(super) is_constant: bool,
    /// The position of the last instruction to set it, or [`Self::ALWAYS`].
    set_at: u32,
}

impl Register {
    /// It needs no following along paths: it has a value from the start, or is followed already.
    const ALWAYS: u32 = u32::MAX;

    const fn new(sort: Sort) -> Self {
        Self { sort, is_constant: false, set_at: Self::ALWAYS }
    }

    fn glance(self) -> Glance {
        let is_plain =
            !self.is_constant && self.set_at == Self::ALWAYS && self.sort.kind != Kind::Holder;
        if is_plain { Glance::of(self.sort.kind) } else { Glance::CLOSER }
    }
}

#[derive(Debug, Default)]
pub(super) struct Registers {
    /// One for each register, and a last one that stands for all that the routine lacks.
    glances: Vec<Glance>,
    /// All that is known of those whose glance is not of a simple kind.
    details: Vec<Register>,
    /// For each position, whether an instruction so far jumps there. Instructions that do not jump
    /// mark a spare last entry, which saves a branch.
    is_target: Vec<bool>,
    position: u32,
    /// The last position that a jump leads to. What was set before it may have been jumped over.
    last_target: u32,
    /// The registers that only the paths can tell to be set.
    pub(super) doubtful: Vec<u32>,
}

impl Registers {
    pub(super) fn reset(&mut self, register_count: u16, instruction_count: usize) {
        const UNSET: Register = Register::new(Sort::new(Kind::Unset, Origin::Untold));
        self.glances.clear();
        self.glances.resize(register_count.into(), Glance::UNSET);
        self.glances.push(Glance::CLOSER);
        // An earlier routine's details can stay: those of an unset register are never read.
        self.details.resize(self.details.len().max(register_count.into()), UNSET);
        self.is_target.clear();
        self.is_target.resize(instruction_count + 1, false);
        self.doubtful.clear();
        self.position = 0;
        self.last_target = 0;
    }

    pub(super) fn count(&self) -> u32 {
        narrow(self.glances.len() - 1)
    }

    #[inline]
    pub(super) fn get(&self, register: impl Into<u32>) -> Register {
        let register = register.into();
        if register >= self.count() {
            return Register::new(Kind::Absent.into());
        }
        match self.glances[register as usize] {
            Glance::UNSET => Register::new(Kind::Unset.into()),
            glance => match glance.simple_kind() {
                Some(kind) => Register::new(kind.into()),
                None => self.details[register as usize],
            },
        }
    }

    fn set(&mut self, register: u32, known: Register) {
        if register < self.count() {
            self.glances[register as usize] = known.glance();
            self.details[register as usize] = known;
        }
    }

    /// What reading the register gives.
    pub(super) fn value(&self, register: impl Into<u32>) -> Sort {
        self.get(register).sort.settled()
    }

    /// Gives a register a type, whatever it had.
    pub(super) fn declare(&mut self, register: u32, sort: Sort) {
        self.set(register, Register::new(sort));
    }

    /// Notes that the items of a collection need no checking against `item` again.
    pub(super) fn confirm_item(&mut self, register: u16, item: Kind) {
        let collection = self.get(register);
        let kind = collection.sort.kind;
        if matches!(kind, Kind::List | Kind::Array)
            && Kinds::SIMPLE.has(item)
            && collection.glance() != Glance::CLOSER
        {
            self.glances[usize::from(register)] = Glance::of_collection(kind, item);
        }
    }

    /// Notes a jump, and returns whether there is such an instruction.
    pub(super) fn jump_to(&mut self, target: u16) -> bool {
        let count = self.is_target.len() - 1;
        let is_target = self.is_target[..count].get_mut(usize::from(target));
        is_target.map(|is_target| *is_target = true).is_some()
    }

    /// Notes that a register is read, and returns whether it has a type.
    pub(super) fn read(&mut self, register: u32) -> bool {
        let read = self.get(register);
        if read.sort.kind == Kind::Unset {
            self.declare(register, Sort::UNKNOWN);
            return false;
        }
        if read.set_at < self.last_target {
            self.set(register, Register { set_at: Register::ALWAYS, ..read });
            if self.doubtful.len() < MAX_FOLLOWED_REGISTERS {
                self.doubtful.push(register);
            }
        }
        true
    }

    pub(super) fn write(&mut self, register: u16, sort: Sort, is_constant: bool) {
        let old = self.get(register);
        let set_at = old.set_at.max(self.position);
        let new = match old.sort.kind {
            Kind::Unset if !Kinds::SIMPLE.has(sort.kind) => {
                Register { sort, is_constant, set_at: self.position }
            }
            Kind::Unset | Kind::Holder => Register { is_constant, ..Register::new(sort) },
            // Routines, types and namespaces of one type need not be the same one.
            kind @ (Kind::Routine | Kind::Type | Kind::Namespace) if old.sort != sort => {
                Register { sort: kind.into(), set_at, ..old }
            }
            _ => Register { set_at, ..old },
        };
        self.set(register.into(), new);
    }

    /// Takes in the instructions from `start` on that are plainly sound. Returns the position of
    /// the first that needs a closer look. The loop is quicker where it is not inlined.
    #[inline(never)]
    pub(super) fn pass(&mut self, code: &Code, start: usize) -> Option<usize> {
        let glances = &mut self.glances[..];
        let is_target = &mut self.is_target[..];
        let absent = glances.len().checked_sub(1)?;
        let nowhere = is_target.len().checked_sub(1)?;
        let passed = code.0[start..].iter().position(|(instruction, _)| {
            let test = QuickTest::of(instruction.opcode);
            let number = instruction.number();
            let a = usize::from(instruction.a).min(absent);
            let b = usize::from(number).min(absent);
            let c = usize::from(instruction.c).min(absent);
            let result = glances[c];
            let is_astray = test.is_jump & (usize::from(number) >= nowhere);
            if !test.admits([glances[a], glances[b], result]) | is_astray {
                return true;
            }
            glances[c] = select_unpredictable(result == Glance::UNSET, test.result, result);
            is_target[select_unpredictable(test.is_jump, number.into(), nowhere)] = true;
            false
        })?;
        let position = start + passed;
        if let Some(target) = is_target[start..=position].iter().rposition(|&is_target| is_target) {
            self.last_target = narrow(start + target);
        }
        self.position = narrow(position);
        Some(position)
    }
}
