//! The rules for calling routines and returning from them.

use core::ops::Range;

use super::body::Body;
use crate::meaning::loader::{Argument, Passing, RoutineFacts, routine_bits};
use crate::meaning::sort::{Kind, Origin, Sort};
use crate::records::Instruction;
use crate::records::instruction::call_flags;
use crate::vocabulary::Opcode;
use crate::vocabulary::dialect::history::NEWEST_LOADER;

/// Why some arguments do not fit a signature.
#[derive(Clone, Copy, Debug)]
enum Misfit {
    TooMany,
    TooFew,
    Kind { register: u32, found: Kind, wanted: Kind },
}

impl Body<'_, '_> {
    /// Checks a call of a known routine against its signature, and tells what it gives.
    pub(super) fn call(&mut self, instruction: &Instruction) -> Sort {
        if !self.dialect.has(NEWEST_LOADER) {
            return Sort::UNKNOWN;
        }
        let callee = self.registers.value(instruction.a);
        let is_method_call = instruction.opcode == Opcode::MCALL;
        if is_method_call && instruction.register_run(self.dialect).is_empty() {
            self.error("call-arguments", "a method needs an object");
            return Sort::UNKNOWN;
        }
        let result = match (callee.origin, self.loader.routine(callee)) {
            (Origin::Printer, _) => {
                if instruction.takes_section() {
                    self.error("call-arguments", "the routine takes no code section");
                }
                Kind::None.into()
            }
            (Origin::Class(_), _) if callee.kind == Kind::Class => {
                Sort::new(Kind::Object, callee.origin)
            }
            (_, Some(routine)) => {
                self.access(&routine);
                self.arguments(instruction, &routine);
                let is_constructor = routine.attributes & routine_bits::CONSTRUCTOR != 0;
                if is_constructor { Sort::UNKNOWN } else { routine.result.settled() }
            }
            _ => Sort::UNKNOWN,
        };
        let may_give_future = instruction.number() & call_flags::ASYNCHRONOUS != 0
            || is_method_call && self.loader.has_asynchronous_class;
        if may_give_future { Sort::UNKNOWN } else { result }
    }

    fn access(&mut self, callee: &RoutineFacts) {
        let is_hidden = callee.attributes & (routine_bits::PRIVATE | routine_bits::PROTECTED) != 0;
        if is_hidden && callee.host.is_some() && self.facts.host.is_none() {
            self.error("call-arguments", "only a method may call a private or protected one");
        }
    }

    fn arguments(&mut self, instruction: &Instruction, callee: &RoutineFacts) {
        let Some(signature) = self.loader.signature(callee) else { return };
        if signature.takes_section != instruction.takes_section() {
            let verb = if signature.takes_section { "needs a" } else { "takes no" };
            return self.error("call-arguments", format_args!("the routine {verb} code section"));
        }
        if instruction.number() & call_flags::EXPAND != 0 {
            return;
        }
        let parameters = &signature.arguments[..];
        let has_receiver =
            parameters.first().is_some_and(|first| first.passing == Passing::Receiver);
        let run = instruction.register_run(self.dialect);
        // `self` is dropped or filled in as the routine needs, unless it is given by name.
        let misfit = match (instruction.opcode == Opcode::MCALL, has_receiver) {
            (true, false) => self.misfit(run.start + 1..run.end, parameters),
            (false, true) => {
                self.misfit(run.clone(), parameters).and(self.misfit(run, &parameters[1..]))
            }
            _ => self.misfit(run, parameters),
        };
        match misfit {
            Some(Misfit::TooMany) => self.error("call-arguments", "there are too many arguments"),
            Some(Misfit::TooFew) => self.error("call-arguments", "there are too few arguments"),
            Some(Misfit::Kind { register, found, wanted }) => {
                let message =
                    format_args!("r{register} is {found}, and the routine takes {wanted}");
                self.error("call-arguments", message);
            }
            None => {}
        }
    }

    fn misfit(&self, mut registers: Range<u32>, parameters: &[Argument]) -> Option<Misfit> {
        for parameter in parameters {
            let register = match (parameter.passing, registers.next()) {
                (Passing::Rest, _) | (Passing::Optional, None) => return None,
                (_, None) => return Some(Misfit::TooFew),
                (_, Some(register)) => register,
            };
            let found = self.registers.value(register).kind;
            let wanted = parameter.sort.kind;
            if !found.takers().has(wanted) {
                return Some(Misfit::Kind { register, found, wanted });
            }
        }
        registers.next().map(|_| Misfit::TooMany)
    }

    /// Checks a RETURN or YIELD against the routine's signature.
    pub(super) fn leave(&mut self, instruction: &Instruction) -> Sort {
        let signature = self.loader.signature(&self.facts);
        if instruction.opcode == Opcode::YIELD {
            let is_main = self.facts.signature.id().is_none();
            if signature.map_or(is_main, |signature| !signature.takes_section) {
                self.newest_error("call-arguments", "the routine has no code section to yield to");
            }
        } else if self.site.position >= self.sections_end
            && self.facts.attributes & routine_bits::CONSTRUCTOR == 0
        {
            let given = match instruction.number() {
                0 => Kind::None.into(),
                1 => self.registers.value(instruction.a),
                _ => Kind::Tuple.into(),
            };
            self.loader.settle_result(self.routine, given);
            let wanted = self.loader.routine(self.routine).unwrap_or_default().result;
            self.assign("the routine's result", given.kind, wanted.kind);
        }
        Sort::UNKNOWN
    }
}
