//! The checks that hold for every instruction, reachable or not.

use alloc::vec::Vec;

use common_io::parse::to_usize;

use super::report::{Item, Report};
use super::stack;
use crate::code::{Capture, Decoder, Operand, RawInstruction};
use crate::{Constant, ConstantId, Opcode};

/// What is known about each byte of a chunk's code. One serves all chunks in turn.
#[derive(Default)]
pub(super) struct Marks {
    /// For each byte: `NO_INSTRUCTION`, `UNREACHED`, or the depth of the stack on arrival.
    pub(super) depths: Vec<u32>,
    /// The offsets of the jumps; later, those of the instructions still to be followed.
    pub(super) pending: Vec<usize>,
}

impl Marks {
    pub(super) const NO_INSTRUCTION: u32 = u32::MAX;
    /// No reached instruction has this depth, since slot 0 is never popped.
    pub(super) const UNREACHED: u32 = 0;

    #[inline]
    pub(super) fn starts_instruction(&self, offset: usize) -> bool {
        self.depths.get(offset).is_some_and(|&depth| depth != Self::NO_INSTRUCTION)
    }
}

pub(super) fn check(report: &mut Report<'_>, marks: &mut Marks) {
    let code = match report.chunk.code_bytes() {
        Ok(code) => code,
        Err(error) => return report.error("unwritable-code", error.path(), error.cause()),
    };
    marks.depths.clear();
    marks.depths.resize(code.len(), Marks::NO_INSTRUCTION);
    marks.pending.clear();

    let decoder = report.chunk.decoder(&code);
    let (offset, rest) = check_operands(decoder.clone(), report, marks);
    if let Some(&byte) = rest.first() {
        // Jumps, lines and paths into the rest would only repeat this finding.
        return report_undecodable(report, offset, byte, rest.len());
    }
    check_lines(report, marks);
    if check_jumps(&decoder, report, marks) {
        stack::check(&decoder, report, marks);
    }
}

/// Also marks the instructions and lists the jumps. Returns what could not be decoded.
fn check_operands<'c>(
    mut decoder: Decoder<'c>,
    report: &mut Report<'_>,
    marks: &mut Marks,
) -> (usize, &'c [u8]) {
    let chunk = report.chunk;
    let revision = chunk.program.revision;
    let mut limits = [usize::MAX; Operand::COUNT];
    limits[Operand::Global as usize] = chunk.program.globals.records.len();
    limits[Operand::Upvalue as usize] = chunk.upvalue_count().into();

    for raw in &mut decoder {
        marks.depths[raw.offset] = Marks::UNREACHED;
        let operand = raw.shape.operand;
        let limit = limits[operand as usize];
        if usize::from(raw.operand()) >= limit {
            report_out_of_range(report, raw, limit);
        }
        if !revision.has_opcode(raw.shape.opcode) {
            let message = format_args!("does not exist in revision {revision}");
            report.instruction("opcode-revision", raw, message);
        }
        if operand.is_constant() {
            check_constant(report, raw);
        } else if operand == Operand::Jump {
            marks.pending.push(raw.offset);
        }
    }
    decoder.rest()
}

#[inline]
fn check_constant(report: &mut Report<'_>, raw: RawInstruction<'_>) {
    let constants = &report.chunk.record.constants;
    let id = ConstantId(raw.operand());
    let Some(constant) = constants.get(id.index()) else {
        return report_out_of_range(report, raw, constants.len());
    };
    match (raw.shape.operand, constant) {
        (Operand::Function, _) => check_captured_upvalues(report, raw),
        (Operand::Name | Operand::NameAndCount, Constant::String(_)) => {}
        (Operand::Name | Operand::NameAndCount, _) => {
            let message = format_args!("needs a name, but constant {id} is {constant}");
            report.instruction("constant-kind", raw, message);
        }
        (_, Constant::Function(_)) => {
            let message = format_args!("loads the bare function in constant {id}; use CLOSURE");
            report.instruction("constant-kind", raw, message);
        }
        _ => {}
    }
}

fn check_captured_upvalues(report: &mut Report<'_>, raw: RawInstruction<'_>) {
    let count = report.chunk.upvalue_count();
    for capture in raw.captures() {
        if matches!(capture, Capture::Upvalue(id) if id.0 >= count) {
            let message = format_args!("captures {capture}, but there are {count}");
            report.instruction("upvalue-index", raw, message);
        }
    }
}

#[cold]
fn report_out_of_range(report: &mut Report<'_>, raw: RawInstruction<'_>, count: usize) {
    let (code, what) = match raw.shape.operand {
        Operand::Global => ("global-index", "global"),
        Operand::Upvalue => ("upvalue-index", "upvalue"),
        _ => ("constant-index", "constant"),
    };
    let index = raw.operand();
    report.instruction(code, raw, format_args!("uses {what} {index}, but there are {count}"));
}

#[cold]
fn report_undecodable(report: &mut Report<'_>, offset: usize, byte: u8, remaining: usize) {
    let field = Item("code", offset);
    match Opcode::from_byte(byte, report.chunk.program.revision) {
        None => report.error("unknown-opcode", field, format_args!("unknown opcode {byte:#04x}")),
        Some(Opcode::Closure) if remaining >= Opcode::Closure.shape().size.into() => {
            let message = "CLOSURE names no function, or lacks captures for its upvalues";
            report.error("closure", field, message);
        }
        Some(opcode) => {
            report.error("truncated-code", field, format_args!("the code ends within {opcode}"));
        }
    }
}

/// Returns whether all jumps are sound.
fn check_jumps(decoder: &Decoder<'_>, report: &mut Report<'_>, marks: &Marks) -> bool {
    let mut sound = true;
    for raw in marks.pending.iter().filter_map(|&offset| decoder.at(offset)) {
        if !raw.destination().is_some_and(|offset| marks.starts_instruction(offset)) {
            let message = format_args!("by {} leads to no instruction", raw.operand());
            report.instruction("jump-target", raw, message);
            sound = false;
        }
    }
    sound
}

/// The VM loads any line table, so a bad one costs only the right line in a message.
fn check_lines(report: &mut Report<'_>, marks: &Marks) {
    let Some(lines) = &report.chunk.record.lines else { return };
    if lines.entries.get(0).is_none_or(|first| first.offset != 0) {
        report.warning("line-table", "lines", "the first instruction has no line");
    }
    let mut earliest = 0;
    for (index, entry) in lines.entries.iter().enumerate() {
        let offset = to_usize(entry.offset);
        if offset < earliest || !marks.starts_instruction(offset) {
            let message = format_args!("offset {offset} is out of order or starts no instruction");
            report.warning("line-table", Item("lines", index), message);
        }
        earliest = offset.saturating_add(1);
    }
}
