//! Verifying the code of a chunk.
//!
//! One sweep in order of offset checks every operand, and the stack wherever its depth is known by
//! then. The jumps are settled afterwards. Only code that nothing but a backward jump reaches,
//! like the increment of a `for` loop, is decoded a second time.

use alloc::vec::Vec;

use common_io::parse::to_usize;

use super::operands;
use super::report::{Item, Report};
use super::stack::{Depth, Depths};
use super::straight::StraightRuns;
use crate::code::{Decoder, Flow, Operand};
use crate::{Opcode, Program};

/// Serves all chunks of a program in turn, to reuse its memory.
pub(super) struct Verifier {
    pub(super) runs: StraightRuns,
    depths: Depths,
    /// The jumps still to be settled.
    jumps: Vec<Jump>,
}

#[derive(Clone, Copy)]
struct Jump {
    offset: usize,
    destination: Option<usize>,
    /// The depth that it carries there.
    depth: Depth,
}

impl Verifier {
    pub(super) fn new(program: &Program<'_>) -> Self {
        Self { runs: StraightRuns::new(program), depths: Depths::default(), jumps: Vec::new() }
    }

    /// The chunk's constants must have been added to [`runs`](Self::runs).
    pub(super) fn check(&mut self, report: &mut Report<'_>) {
        let code = match report.chunk.code_bytes() {
            Ok(code) => code,
            Err(error) => return report.error("unwritable-code", error.path(), error.cause()),
        };
        self.depths.reset(code.len());
        self.jumps.clear();

        let decoder = report.chunk.decoder(&code);
        let (end, depth) = self.sweep(&code, &decoder, report);
        if let Some(&byte) = code.get(end) {
            // Jumps, lines and paths into the rest would only repeat this finding.
            return report_undecodable(report, end, byte, code.len() - end);
        }
        self.depths.arrive(end, depth, report);
        self.check_destinations(&decoder, report);
        while let Some(Jump { destination, depth, .. }) = self.jumps.pop() {
            self.follow(destination, depth, &decoder, report);
        }
        self.check_lines(report);
    }

    /// Returns where decoding stopped, and the depth there.
    fn sweep(
        &mut self,
        code: &[u8],
        decoder: &Decoder<'_>,
        report: &mut Report<'_>,
    ) -> (usize, Depth) {
        let (mut offset, mut depth) = (0, Depth::on_entry(report.chunk.arity()));
        loop {
            depth = self.depths.or_announced(offset, depth);
            (offset, depth) = self.runs.pass(code, offset, depth, &mut self.depths);
            let Some(raw) = decoder.at(offset) else { return (offset, depth) };
            // Of the operands, those of jumps are checked later.
            if raw.shape.flow == Flow::Next {
                operands::check(raw, report);
            }
            self.depths.enter(offset, depth);
            depth = depth.after(raw, report);
            if raw.shape.flow != Flow::Next {
                if raw.shape.flow != Flow::Return {
                    let destination = raw.destination();
                    self.depths.announce(destination.filter(|&ahead| ahead > offset), depth);
                    self.jumps.push(Jump { offset, destination, depth });
                }
                depth = if raw.shape.flow == Flow::Branch { depth } else { Depth::UNREACHED };
            }
            offset = raw.end();
        }
    }

    fn check_destinations(&self, decoder: &Decoder<'_>, report: &mut Report<'_>) {
        for jump in &self.jumps {
            if !jump.destination.is_some_and(|offset| self.depths.starts_instruction(offset))
                && let Some(raw) = decoder.at(jump.offset)
            {
                let message = format_args!("by {} leads to no instruction", raw.operand());
                report.instruction("jump-target", raw, message);
            }
        }
    }

    /// Follows a jump for as long as it runs through code that nothing has reached before.
    fn follow(
        &mut self,
        destination: Option<usize>,
        mut depth: Depth,
        decoder: &Decoder<'_>,
        report: &mut Report<'_>,
    ) {
        let Some(mut offset) = destination.filter(|&offset| self.depths.starts_instruction(offset))
        else {
            return;
        };
        while self.depths.arrive(offset, depth, report)
            && let Some(raw) = decoder.at(offset)
        {
            depth = depth.after(raw, report);
            if raw.shape.operand == Operand::Jump {
                self.jumps.push(Jump { offset, destination: raw.destination(), depth });
            }
            if matches!(raw.shape.flow, Flow::Jump | Flow::Return) {
                return;
            }
            offset = raw.end();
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
            if offset < earliest || !self.depths.starts_instruction(offset) {
                report.warning(
                    "line-table",
                    Item("lines", index),
                    "is out of order, or starts no instruction",
                );
            }
            earliest = offset.saturating_add(1);
        }
    }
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
