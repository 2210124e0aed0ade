//! Functions: what their code names, and their stack on every path.

use core::fmt;

use common_io::Element;
use common_io::flow::Fault;

use super::names::Names;
use super::report::Report;
use crate::meaning::code::{StackFault, Tracer};
use crate::records::FunctionDefinition;
use crate::records::code::{Class, Frame, Operation, StoredFunction};
use crate::vocabulary::dialect::KfunCall;
use crate::vocabulary::limits;

/// Checks the functions of one program.
pub(super) struct Verifier<'v> {
    pub(super) names: &'v Names,
    pub(super) tracer: &'v mut Tracer,
    /// Whether the header says that no code is of the kind that newer drivers have dropped.
    pub(super) is_recompiled: bool,
}

impl Verifier<'_> {
    pub(super) fn check(
        &mut self,
        function: StoredFunction<'_>,
        definition: &FunctionDefinition,
        path: Element,
        report: &mut Report<'_>,
    ) {
        let parts = match function.parts() {
            Ok(parts) => parts,
            Err(error) => return report.error("undecodable-code", path, error.cause()),
        };
        let prototype = &parts.prototype;
        if (definition.class ^ prototype.class).contains(Class::UNDEFINED) {
            let message = "its definition and its prototype differ on whether it has a body";
            report.error("function-class", path, message);
        }
        let mut types = prototype.parameters.iter().chain([&prototype.returns]);
        if !types.all(|&stated| self.names.has_class(stated)) {
            report.error("operand-range", path, "the prototype names a string that is not there");
        }
        let locals = parts.frame.map_or(0, |frame| -isize::from(frame.locals));
        let locals = locals..prototype.parameters.len().cast_signed();
        let is_empty = parts.instructions.code_size() == 0;
        let kfuns = &report.snapshot.kfun_table;
        let traced = self.tracer.trace(parts.instructions, |address, operation| {
            let mut fail = |code, cause: fmt::Arguments<'_>| {
                report.error(code, path, format_args!("{cause} (at {address})"));
            };
            if let Some(kfun) = operation.kfun() {
                if kfuns.call(kfun) == KfunCall::Missing {
                    fail("operand-range", format_args!("there is no kfun {kfun}"));
                } else if self.is_recompiled && kfuns.is_legacy(kfun) {
                    let cause = "the header's flag says that all code is recompiled";
                    fail("legacy-code", format_args!("{cause}, but kfun {kfun} is retired"));
                }
            } else if let Some(local) = operation.local().filter(|&at| !locals.contains(&at.into()))
            {
                fail("operand-range", format_args!("there is no local {local}"));
            } else if let Some(what) = self.names.missing_operand(operation) {
                fail("operand-range", format_args!("there is no such {what}"));
            } else if let Operation::Switch { table } = operation
                && !self.names.is_ascending(&table.cases)
            {
                fail("switch-order", format_args!("the cases do not ascend"));
            }
        });
        match (traced, parts.frame) {
            (Err(error), _) => report.error("undecodable-code", path, error.cause()),
            (Ok(()), Some(_)) if is_empty => report.error("no-return", path, "there is no code"),
            (Ok(()), Some(frame)) => {
                self.report_faults(path, report);
                self.check_frame(frame, path, report);
            }
            (Ok(()), None) => {}
        }
    }

    fn report_faults(&self, path: Element, report: &mut Report<'_>) {
        for &(address, fault) in self.tracer.faults() {
            let located = format_args!("{fault} (at {address})");
            match fault {
                StackFault::Paths(Fault::RunsOff { .. }) => report.error("no-return", path, fault),
                StackFault::Paths(Fault::Target { .. }) => report.error("jump-target", path, fault),
                StackFault::Paths(_) => report.error("stack-depth", path, fault),
                StackFault::Result { .. } => report.error("stack-depth", path, located),
                StackFault::Underflow { .. } => report.error("stack-underflow", path, located),
                StackFault::Overflow => report.error("frame-size", path, located),
                StackFault::Sequence(_) => report.error("code-sequence", path, located),
                StackFault::Unmarked => report.warning("stack-unknown", path, located),
                // An extension's kfun is warned of once, with the list of kfuns, and not at each call.
                StackFault::UnknownKfun => {}
            }
        }
    }

    fn check_frame(&self, frame: Frame, path: Element, report: &mut Report<'_>) {
        let stated = u32::from(frame.stack_depth);
        let needed = u32::from(frame.locals) + u32::from(self.tracer.greatest_depth());
        let message = format_args!("it needs room for {needed} values, and states {stated}");
        if needed > stated + limits::SPARE_STACK_VALUES {
            report.error("frame-size", path, message);
        } else if needed > stated {
            report.warning("frame-spare", path, message);
        }
        let nested = self.tracer.catch_depth();
        if self.names.vm.states_catch_depth() && nested > frame.catch_depth {
            let stated = frame.catch_depth;
            let message = format_args!("it nests catch {nested} deep, and states {stated}");
            report.warning("catch-depth", path, message);
        }
    }
}
