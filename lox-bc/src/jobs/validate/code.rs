//! Verifying the code of a chunk: its operands, and its stack on every path.

use common_io::Element;
use common_io::flow::{Code, Exits, Fault, Flow, Trail};
use common_io::parse::to_usize;

use super::operands;
use super::report::Report;
use super::straight::StraightRuns;
use super::upvalues::OpenUpvalues;
use crate::meaning::code::Depth;
use crate::model::Program;
use crate::model::program::chunk::Decoder;
use crate::records::instruction::RawInstruction;
use crate::vocabulary::Opcode;
use crate::vocabulary::instruction::{Capture, Control, Operand};
use crate::vocabulary::limits::DEFAULT_STACK_SIZE;

/// Serves all chunks of a program in turn, to reuse its memory.
pub(super) struct Verifier {
    pub(super) runs: StraightRuns,
    flow: Flow<Depth>,
    upvalues: OpenUpvalues,
}

impl Verifier {
    pub(super) fn new(program: &Program<'_>) -> Self {
        let runs = StraightRuns::new(program);
        Self { runs, flow: Flow::new(), upvalues: OpenUpvalues::default() }
    }

    /// The chunk's constants must have been added to [`runs`](Self::runs).
    pub(super) fn check(&mut self, report: &mut Report<'_>) {
        let code = match report.chunk.code_bytes() {
            Ok(code) => code,
            Err(error) => return report.error("unwritable-code", error.path(), error.cause()),
        };
        let entry = Depth::on_entry(report.chunk.arity());
        let decoder = report.chunk.decoder(&code);
        let mut walk = Walk {
            code: &code,
            decoder: &decoder,
            runs: &self.runs,
            upvalues: &mut self.upvalues,
            report,
            is_whole: true,
        };
        walk.upvalues.start_chunk();
        self.flow.walk(&mut walk, code.len(), [(0, entry)]);
        if let Some(&byte) = code.get(self.flow.end()) {
            return report_undecodable(report, self.flow.end(), byte, code.len() - self.flow.end());
        }
        // No instruction adds more than one value, so most chunks are too short to need a look.
        if to_usize(entry.get()) + code.len() > to_usize(DEFAULT_STACK_SIZE) {
            self.check_stack_size(report);
        }
        self.upvalues.check(&decoder, &self.flow, report);
        self.check_lines(report);
    }

    fn check_stack_size(&self, report: &mut Report<'_>) {
        let needed = self.flow.greatest_depth();
        if needed > DEFAULT_STACK_SIZE {
            let message = format_args!(
                "needs a stack of {needed} values; the VM has {DEFAULT_STACK_SIZE}, unless it is \
                 given a larger --eval-stack-size"
            );
            report.warning("stack-size", "code", message);
        }
    }

    /// The VM loads any line table, so a bad one costs only the right line in a message.
    fn check_lines(&self, report: &mut Report<'_>) {
        let Some(lines) = &report.chunk.record.lines else { return };
        if lines.entries.get(0).is_none_or(|first| first.offset != 0) {
            report.warning("line-table", "lines", "the first instruction has no line");
        }
        let mut earliest = 0;
        for (index, entry) in lines.entries.iter().enumerate() {
            let offset = to_usize(entry.offset);
            if offset < earliest || !self.flow.starts_instruction(offset) {
                report.warning(
                    "line-table",
                    Element("lines", index),
                    "is out of order, or starts no instruction",
                );
            }
            earliest = offset.saturating_add(1);
        }
    }
}

/// One chunk's code, as the flow analysis sees it.
struct Walk<'w, 'r> {
    code: &'w [u8],
    decoder: &'w Decoder<'w>,
    runs: &'w StraightRuns,
    upvalues: &'w mut OpenUpvalues,
    report: &'w mut Report<'r>,
    /// Whether all of the code has decoded so far.
    is_whole: bool,
}

impl<'w> Code for Walk<'w, '_> {
    type State = Depth;
    type Instruction = RawInstruction<'w>;

    #[inline]
    fn decode(&mut self, offset: usize) -> Option<(RawInstruction<'w>, usize)> {
        let raw = self.decoder.at(offset);
        if raw.is_none() {
            self.is_whole = offset == self.code.len();
        }
        raw.map(|raw| (raw, raw.end()))
    }

    #[inline]
    fn targets(&self, raw: RawInstruction<'w>, visit: impl FnMut(Option<usize>)) {
        raw.targets(visit);
    }

    #[inline(always)]
    fn apply(&mut self, raw: RawInstruction<'w>, depth: Depth) -> Exits<Depth> {
        let Some(after) = depth.changed(raw.pops(), raw.shape.pushes) else {
            let needed = raw.pops();
            let held = depth.get() - 1;
            let message = format_args!("needs {needed} values, but the stack has {held}");
            self.report.instruction("stack-underflow", raw, message);
            return Exits::NONE;
        };
        match raw.shape.operand {
            Operand::Slot => self.check_slot(raw, raw.operand(), depth),
            Operand::Function => self.check_captures(raw, after),
            _ => {}
        }
        raw.exits(after)
    }

    #[cold]
    fn report(&mut self, fault: Fault<Depth>) {
        match fault {
            // Paths into code that does not decode would only repeat that finding.
            _ if !self.is_whole => {}
            Fault::Target { address, .. } => {
                if let Some(raw) = self.decoder.at(address) {
                    let message = format_args!("by {} leads to no instruction", raw.operand());
                    self.report.instruction("jump-target", raw, message);
                }
            }
            Fault::Disagreement { address, .. } => {
                self.report.error("stack-depth", Element("code", address), fault);
            }
            _ => self.report.error("no-return", "code", "execution runs off the end"),
        }
    }

    #[inline]
    fn inspect(&mut self, raw: RawInstruction<'w>) {
        if raw.shape.control == Control::Next {
            operands::check(raw, self.report);
        } else if raw.shape.opcode == Opcode::JumpBackward {
            self.upvalues.note_loop(raw.offset, raw.destination().unwrap_or(0));
        }
    }

    #[inline]
    fn pass(&mut self, offset: usize, depth: Depth, trail: Trail<'_, Depth>) -> (usize, Depth) {
        self.runs.pass(self.code, offset, depth, trail)
    }
}

impl Walk<'_, '_> {
    fn check_slot(&mut self, raw: RawInstruction<'_>, slot: u16, depth: Depth) {
        if u32::from(slot) >= depth.get() {
            let message = format_args!("uses slot {slot}, but there are {}", depth.get());
            self.report.instruction("slot-index", raw, message);
        }
    }

    /// It is the depth `after` that counts: a local function that calls itself captures the slot
    /// that it is about to fill.
    fn check_captures(&mut self, raw: RawInstruction<'_>, after: Depth) {
        for slot in raw.captures().filter_map(Capture::local_slot) {
            self.check_slot(raw, slot.0, after);
            if u32::from(slot.0) < after.get() {
                self.upvalues.note_captured(raw.end(), slot);
            }
        }
    }
}

#[cold]
fn report_undecodable(report: &mut Report<'_>, offset: usize, byte: u8, remaining: usize) {
    let field = Element("code", offset);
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
