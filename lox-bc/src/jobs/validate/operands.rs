//! Whether an operand names something that exists, and is of the right kind.

use super::report::Report;
use crate::records::Constant;
use crate::records::instruction::RawInstruction;
use crate::vocabulary::instruction::{Capture, Operand};

#[inline]
pub(super) fn check(raw: RawInstruction<'_>, report: &mut Report<'_>) {
    let chunk = report.chunk;
    let revision = chunk.program.revision;
    match raw.shape.operand {
        Operand::Global => {
            check_index(raw, "global-index", chunk.program.globals.records.len(), report);
        }
        Operand::Upvalue => check_index(raw, "upvalue-index", chunk.upvalue_count().into(), report),
        Operand::Function => check_captures(raw, report),
        operand if operand.is_constant() => check_constant(raw, report),
        _ if revision.has_opcode(raw.shape.opcode) => {}
        _ => report.instruction(
            "opcode-revision",
            raw,
            format_args!("does not exist in revision {revision}"),
        ),
    }
}

fn check_index(raw: RawInstruction<'_>, code: &'static str, count: usize, report: &mut Report<'_>) {
    let index = raw.operand();
    if usize::from(index) >= count {
        report.instruction(code, raw, format_args!("uses number {index}, but there are {count}"));
    }
}

fn check_constant(raw: RawInstruction<'_>, report: &mut Report<'_>) {
    let constants = &report.chunk.record.constants;
    let index = raw.operand();
    let needs_name = matches!(raw.shape.operand, Operand::Name | Operand::NameAndCount);
    match constants.get(index.into()) {
        None => check_index(raw, "constant-index", constants.len(), report),
        Some(Constant::String(_)) => {}
        Some(constant) if needs_name => {
            let message = format_args!("needs a name, but constant {index} is {constant}");
            report.instruction("constant-kind", raw, message);
        }
        Some(Constant::Function(_)) => {
            let message = format_args!("loads the bare function in constant {index}; use CLOSURE");
            report.instruction("constant-kind", raw, message);
        }
        Some(_) => {}
    }
}

fn check_captures(raw: RawInstruction<'_>, report: &mut Report<'_>) {
    let count = report.chunk.upvalue_count();
    for capture in raw.captures() {
        if matches!(capture, Capture::Upvalue(id) if id.0 >= count) {
            let message = format_args!("captures {capture}, but there are {count}");
            report.instruction("upvalue-index", raw, message);
        }
    }
}
