//! The rules for instructions that must stay together.

use core::ops::Range;

use common_io::Severity;

use super::body::Body;
use crate::meaning::code::GroupKind::{Closure, Section, Switch};
use crate::meaning::sort::{Kind, Sort};
use crate::records::Instruction;
use crate::vocabulary::Opcode;
use crate::vocabulary::dialect::history::NEWEST_LOADER;

/// How a SWITCH finds its CASE, as the newest VM numbers it in C of the first.
mod case_modes {
    pub(super) const UNORDERED: u16 = 1;
    pub(super) const TYPES: u16 = 2;
    pub(super) const TABLE: u16 = 4;
}

impl Body<'_, '_> {
    pub(super) fn group(&mut self, instruction: &Instruction) {
        let position = self.site.position;
        let is_stray = self.code.strayed_from(position, self.dialect).is_some();
        match instruction.opcode {
            _ if !is_stray => {}
            Opcode::CASE => {
                let message = "it belongs to no SWITCH, and is never chosen";
                self.report.add(Severity::Warning, "stray-case", Some(self.site), &message);
            }
            Opcode::SECT => self.parted("no call with a code section and GOTO stand before it"),
            _ => self.parted("no SECT stands before it"),
        }
        if instruction.opcode == Opcode::SECT {
            self.needs_paths = true;
            for parameter in instruction.written(self.dialect) {
                self.registers.declare(parameter, Sort::UNKNOWN);
            }
        }
        let Some(group) = self.code.group_of(position, self.dialect) else { return };
        match group.kind {
            Switch if group.is_whole => self.cases(instruction, position + 1..group.positions.end),
            Switch => {
                let cases = group.positions.len() - 1;
                self.error("case-count", format_args!("{cases} CASE instructions follow"));
            }
            Section if group.is_whole => self.section(position + 1),
            Section => self.parted("the GOTO and SECT of its code section do not follow"),
            Closure if group.is_whole => self.captures(instruction, group.positions),
            Closure => self.parted("a DATA for each captured variable does not precede it"),
        }
    }

    fn parted(&mut self, message: &str) {
        self.error("parted-group", message);
    }

    fn section(&mut self, jump: usize) {
        let end = self.code.target(jump).unwrap_or_default();
        // A section has at least its SECT and one more instruction.
        if end <= jump + 2 {
            self.parted("its GOTO does not jump over the code section");
        }
        self.sections_end = self.sections_end.max(end);
    }

    fn captures(&mut self, instruction: &Instruction, positions: Range<usize>) {
        let Some(closure) = self.loader.routine(self.registers.value(instruction.a)) else {
            return;
        };
        let count = closure.captured_count;
        let slots = positions.skip(1).step_by(2).filter_map(|position| self.code.get(position));
        if let Some(slot) = slots.map(Instruction::number).find(|&slot| slot >= count) {
            let message =
                format_args!("there is no captured variable {slot}; the closure has {count}");
            self.newest_error("slot-range", message);
        }
    }

    fn cases(&mut self, switch: &Instruction, positions: Range<usize>) {
        let cases = &self.code.0[positions];
        let Some((first, _)) = cases.first().filter(|_| self.dialect.has(NEWEST_LOADER)) else {
            return;
        };
        let subject = self.registers.value(switch.a).kind;
        let mut previous = None;
        for (case, _) in cases {
            let constant = self.constant(case.a);
            if first.c == case_modes::TYPES {
                self.require("the constant of a CASE", constant.kind, Kind::Type);
                continue;
            }
            self.assign("a CASE", constant.kind, subject);
            let value = self.loader.integer(constant);
            if let Some((previous, value)) = previous.zip(value)
                && let Some(objection) = disorder(first.c, previous, value)
            {
                return self.error("case-order", objection);
            }
            previous = value;
        }
    }
}

/// Why a SWITCH of this `mode` would miss a CASE of `value` that follows one of `previous`.
fn disorder(mode: u16, previous: i64, value: i64) -> Option<&'static str> {
    match mode {
        case_modes::UNORDERED => None,
        case_modes::TABLE if value.wrapping_sub(previous) != 1 => {
            Some("the values of its table do not count up by one")
        }
        _ => (value < previous).then_some("its cases are searched by halves, but unsorted"),
    }
}
