//! Finding what the VM would refuse or trip over.

mod code;
mod operands;
mod report;
mod share;
mod straight;
mod upvalues;

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::{Findings, Float64};
use hashbrown::HashSet;

use self::code::Verifier;
use self::report::Report;
use self::straight::StraightRuns;
use crate::constant::tag;
use crate::limits::MAX_GLOBALS;
use crate::{Chunk, ChunkId, Constant, Program};

impl Program<'_> {
    /// Finds all problems: broken references, bad operands and jumps, and paths on which the stack
    /// runs empty, differs in depth or loses a captured variable. The VM checks no code at all before running it.
    ///
    /// The types of values on the stack are not tracked. With the feature `std`, a program of
    /// several megabytes is shared among threads; the findings are the same.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        self.check_frame(&mut findings);
        let count = self.chunks().len();
        let mut is_used = vec![false; count];
        let (in_globals, parts) = share::in_parts(
            count,
            self.chunks.size(),
            || self.check_globals(),
            |part| self.check_chunks(part),
        );
        for (found, used) in parts {
            findings.append(found);
            used.into_iter().for_each(|position| is_used[position] = true);
        }
        self.check_unused_chunks(&is_used, &mut findings);
        findings.append(in_globals);
        findings
    }

    /// Also gives the positions of the chunks that those at `positions` refer to.
    fn check_chunks(&self, positions: Range<usize>) -> (Findings, Vec<usize>) {
        let (mut findings, mut used) = (Findings::new(), Vec::new());
        let mut verifier = Verifier::new(self);
        for (position, record) in positions.clone().zip(self.chunks.iter().skip(positions.start)) {
            let chunk = Chunk { program: self, record };
            let mut report = Report { findings: &mut findings, chunk, position };
            check_header(&mut report);
            check_constants(&mut report, &mut verifier.runs, &mut used);
            verifier.check(&mut report);
        }
        (findings, used)
    }

    fn check_frame(&self, findings: &mut Findings) {
        if self.script().is_none() {
            findings.error("no-script", "chunks", "no chunk has id 0, where the VM starts");
        }
        if let Some(stated) = self.chunks.stated_count {
            let message = format_args!("is {stated}, but there are {}", self.chunks().len());
            findings.warning("stated-count", "header.chunk_count", message);
        }
        if let Some(stated) = self.strings.stated_count {
            let message = format_args!("is {stated}, but there are {}", self.strings.len());
            findings.warning("stated-count", "strings.count", message);
        }
        if !self.gap.is_empty() {
            let message = format_args!("{} bytes lie ahead of the first chunk", self.gap.len());
            findings.warning("gap", "gap", message);
        }
        if !self.trailing.is_empty() {
            let message =
                format_args!("{} bytes follow the end of the program", self.trailing.len());
            findings.error("trailing-bytes", "trailing", message);
        }
    }

    fn check_unused_chunks(&self, is_used: &[bool], findings: &mut Findings) {
        for (position, (chunk, &is_used)) in self.chunks().zip(is_used).enumerate() {
            if !is_used && chunk.id() != ChunkId::SCRIPT {
                let mut report = Report { findings, chunk, position };
                report.warning("unused-chunk", "id", "no constant refers to the chunk");
            }
        }
    }

    fn check_globals(&self) -> Findings {
        let mut findings = Findings::new();
        let count = self.globals.records.len();
        if count == MAX_GLOBALS {
            let message = format_args!("the VM loads at most {} globals", MAX_GLOBALS - 1);
            findings.warning("global-count", "globals", message);
        }
        // The offsets spare hashing one long name over and over.
        let (mut offsets, mut names) =
            (HashSet::with_capacity(count), HashSet::with_capacity(count));
        for (position, record) in self.globals.records.iter().enumerate() {
            let path = format_args!("globals[{position}].name");
            match self.strings.at(record.name) {
                None => findings.error("string-offset", path, report::no_string(record.name.0)),
                Some(name) if offsets.insert(record.name) && names.insert(name) => {}
                Some(_) => {
                    let message =
                        format_args!("{} is listed twice", self.strings.show(record.name));
                    findings.error("duplicate-global", path, message);
                }
            }
        }
        findings
    }
}

fn check_header(report: &mut Report<'_>) {
    let Chunk { program, record } = report.chunk;
    if !program.strings.contains(record.name) {
        report.error("string-offset", "name", report::no_string(record.name.0));
    }
    if program.chunks.position(record.id) != Some(report.position) {
        report.error(
            "duplicate-chunk",
            "id",
            format_args!("a later chunk has id {} too", record.id),
        );
    }
    if record.id == ChunkId::SCRIPT && (record.arity, record.upvalue_count) != (0, 0) {
        report.error("script-signature", "arity", "the script cannot have parameters or upvalues");
    }
    if record.unset_line_flag != 0 {
        let message = format_args!("{} is read as no line table", record.unset_line_flag);
        report.warning("line-flag", "line_flag", message);
    }
}

/// Also tells `runs` about the constants, and `used` the positions of the chunks that they name.
fn check_constants(report: &mut Report<'_>, runs: &mut StraightRuns, used: &mut Vec<usize>) {
    let Chunk { program, record } = report.chunk;
    runs.start_chunk(record.upvalue_count, record.constants.len());
    for (index, constant) in record.constants.iter().enumerate() {
        runs.add_constant(index, &constant);
        let field = report::Item("constants", index);
        match constant {
            Constant::Real(real) if !loads_unchanged(real) => {
                let message = format_args!("the VM reads {real} as another number");
                report.warning("real-value", field, message);
            }
            Constant::String(offset) if !program.strings.contains(offset) => {
                report.error("string-offset", field, report::no_string(offset.0));
            }
            Constant::Function(id) => match program.chunks.position(id) {
                Some(position) if position < report.position => used.push(position),
                Some(position) => {
                    used.push(position);
                    let message = format_args!("chunk {id} must be stored ahead of this one");
                    report.error("function-order", field, message);
                }
                None => report.error("function-id", field, format_args!("no chunk has id {id}")),
            },
            Constant::Other { tag: tag::NIL | tag::BOOL, .. } => {
                report.warning("constant-bits", field, format_args!("{constant} has stray bits"));
            }
            Constant::Other { tag: tag::STRING, value } => {
                report.error("string-offset", field, report::no_string(value));
            }
            Constant::Other { tag: tag::FUNCTION, value } => {
                report.error("function-id", field, format_args!("no chunk has id {value}"));
            }
            Constant::Other { tag, .. } => {
                report.error(
                    "constant-type",
                    field,
                    format_args!("unknown constant type {tag:#04x}"),
                );
            }
            _ => {}
        }
    }
}

/// The VM unpacks reals by arithmetic that knows no negative zero, subnormal, infinity or NaN.
fn loads_unchanged(real: Float64) -> bool {
    real.get().is_normal() || real.to_bits() == 0
}
