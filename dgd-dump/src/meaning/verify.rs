//! Checks one program, for `validate` and for edits of code.

mod code;
mod inherits;
mod names;
pub(crate) mod report;
mod tables;

use alloc::vec::Vec;

use common_io::{Element, Findings};

use self::code::Verifier;
use self::names::Names;
use self::report::Report;
use crate::meaning::code::Tracer;
use crate::meaning::holds::Holds;
use crate::meaning::programs::Programs;
use crate::model::Snapshot;
use crate::records::Program;
use crate::records::block::BlockId;
use crate::vocabulary::{ObjectId, Vm};

/// Gives what each variable of an instance may hold, as far as that is known.
pub(crate) fn check(
    program: &Program<'_>,
    programs: &mut Programs<'_>,
    tracer: &mut Tracer,
    report: &mut Report<'_>,
) -> Vec<Holds> {
    let text = match report.snapshot.stored_text(program) {
        Ok(text) => text,
        Err(error) => {
            report.error("undecodable-code", "code", error);
            return Vec::new();
        }
    };
    let vm = text.dialect().vm();
    let is_recompiled = report.snapshot.header().is_recompiled();
    if is_recompiled && vm < Vm::V2_1 {
        let cause = "the header's flag says that all code is recompiled";
        report.error("legacy-code", "flags", format_args!("{cause}, but this is for VM {vm}"));
    }
    let names = Names::new(program, vm, programs);
    names.check_names(report);
    names.check_classes(program, report);
    names.check_exports(program, report);
    names.check_symbols(program, programs, report);
    let mut verifier = Verifier { names: &names, tracer, is_recompiled };
    for (position, (function, definition)) in text.functions().zip(&program.functions).enumerate() {
        verifier.check(function, definition, Element("code", position), report);
    }
    inherits::check(program, &names, report)
}

impl Snapshot<'_> {
    /// Checks `program` as if it were that of the master `id`.
    pub(crate) fn validate_program(&self, id: ObjectId, program: &Program<'_>) -> Findings {
        let mut findings = Findings::new();
        let mut report =
            Report { snapshot: self, id: BlockId::control(id), findings: &mut findings };
        check(program, &mut Programs::new(self), &mut Tracer::default(), &mut report);
        findings
    }
}
