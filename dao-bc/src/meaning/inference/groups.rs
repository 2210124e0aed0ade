//! The rules for instructions that must stay together.

use core::ops::Range;

use common_io::Severity;

use super::body::Body;
use crate::meaning::code::{Group, GroupKind};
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
            Opcode::CASE if is_stray => {
                let message = "it belongs to no SWITCH, and is never chosen";
                self.report.add(Severity::Warning, "stray-case", Some(self.site), &message);
            }
            Opcode::SECT => {
                if is_stray {
                    self.error(
                        "parted-group",
                        "no call with a code section and GOTO stand before it",
                    );
                }
                self.needs_paths = true;
                for parameter in instruction.written(self.dialect) {
                    self.registers.declare(parameter, Sort::UNKNOWN);
                }
            }
            _ if is_stray => {
                self.error("parted-group", "no SECT stands before it");
            }
            _ => {}
        }
        let Some(Group { kind, positions, is_whole }) = self.code.group_of(position, self.dialect)
        else {
            return;
        };
        match (kind, is_whole) {
            (GroupKind::Switch, true) => self.cases(instruction, position + 1..positions.end),
            (GroupKind::Switch, false) => {
                let cases = positions.len() - 1;
                self.error("case-count", format_args!("{cases} CASE instructions follow"));
            }
            (GroupKind::Section, true) => self.section(position + 1),
            (GroupKind::Section, false) => {
                self.error("parted-group", "the GOTO and SECT of its code section do not follow");
            }
            (GroupKind::Closure, true) => self.captures(instruction, positions),
            (GroupKind::Closure, false) => {
                self.error("parted-group", "a DATA for each captured variable does not precede it");
            }
        }
    }

    fn section(&mut self, jump: usize) {
        let end = self.code.target(jump).unwrap_or_default();
        // A section has at least its SECT and one more instruction.
        if end <= jump + 2 {
            self.error("parted-group", "its GOTO does not jump over the code section");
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
            match (first.c, previous.zip(value)) {
                (case_modes::UNORDERED, _) | (_, None) => {}
                (case_modes::TABLE, Some((previous, value)))
                    if value.wrapping_sub(previous) != 1 =>
                {
                    return self
                        .error("case-order", "the values of its table do not count up by one");
                }
                (_, Some((previous, value))) if value < previous => {
                    return self
                        .error("case-order", "its cases are searched by halves, but unsorted");
                }
                _ => {}
            }
            previous = value;
        }
    }
}
