//! Finding what the VM would refuse or trip over.

mod code;
mod operands;
mod report;
#[cfg(feature = "std")]
mod share;
mod straight;
mod target;
mod upvalues;

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::{Element, Findings, Float64, place};
use hashbrown::HashSet;

use self::code::Verifier;
use self::report::Report;
use self::straight::StraightRuns;
pub use self::target::Target;
use crate::model::{Chunk, Program};
use crate::records::Constant;
use crate::records::constant::tag;
use crate::vocabulary::ChunkId;
use crate::vocabulary::limits::MAX_GLOBALS;

impl Program<'_> {
    /// Finds all problems: broken references, bad operands and jumps, and paths on which the stack
    /// runs empty, differs in depth or loses a captured variable. The VM checks no code at all before
    /// running it.
    ///
    /// The types of values on the stack are not tracked.
    pub fn validate(&self) -> Findings {
        self.conclude([self.check_chunks(0..self.chunks().len())], self.check_globals())
    }

    /// Gives the findings of [`validate`](Self::validate) sooner, on up to `threads` threads, of
    /// which the calling one is the first. It takes one for each megabyte of chunks.
    #[cfg(feature = "std")]
    pub fn validate_with_threads(&self, threads: core::num::NonZeroUsize) -> Findings {
        let worthwhile = self.chunks.size() / share::BYTES_PER_THREAD;
        let threads = threads.get().min(worthwhile);
        if threads < 2 {
            return self.validate();
        }
        let (in_globals, parts) = share::in_parts(
            self.chunks().len(),
            threads,
            || self.check_globals(),
            |part| self.check_chunks(part),
        );
        self.conclude(parts, in_globals)
    }

    /// Joins what was found in consecutive `parts` of the chunks, and checks what needs them all.
    fn conclude(
        &self,
        parts: impl IntoIterator<Item = (Findings, Vec<usize>)>,
        in_globals: Findings,
    ) -> Findings {
        let mut findings = Findings::new();
        self.check_frame(&mut findings);
        let mut is_used = vec![false; self.chunks().len()];
        for (found, used) in parts {
            findings.append(found);
            used.into_iter().for_each(|position| is_used[position] = true);
        }
        self.check_unused_chunks(&is_used, &mut findings);
        findings.append(in_globals);
        if !findings.has_errors() {
            self.check_revision_shows(&mut findings);
        }
        findings
    }

    /// Sound edits can still leave a program whose file would not tell its revision.
    fn check_revision_shows(&self, findings: &mut Findings) {
        // Only whether the checksum is 0 plays a part.
        let checksum = self.revision.has_checksum().into();
        let relocation = self.strings.relocation();
        if let Err(refusal) = relocation.and_then(|moves| self.check_revision(checksum, &moves)) {
            findings.unreadable("unwritable", &refusal);
        }
    }

    /// Also gives the positions of the chunks that those at `positions` refer to.
    fn check_chunks(&self, positions: Range<usize>) -> (Findings, Vec<usize>) {
        let mut findings = Findings::new();
        let mut used = Vec::new();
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
            findings.error_at("no-script", "chunks", "no chunk has id 0, where the VM starts");
        }
        if let Some(stated) = self.chunks.stated_count {
            let message = format_args!("is {stated}, but there are {}", self.chunks().len());
            findings.warning_at("stated-count", place!(header.chunk_count), message);
        }
        if let Some(stated) = self.strings.stated_count {
            let message = format_args!("is {stated}, but there are {}", self.strings.len());
            findings.warning_at("stated-count", place!(strings.count), message);
        }
        if !self.gap.is_empty() {
            let message = format_args!("{} bytes lie ahead of the first chunk", self.gap.len());
            findings.warning_at("gap", "gap", message);
        }
        if !self.trailing.is_empty() {
            let message =
                format_args!("{} bytes follow the end of the program", self.trailing.len());
            findings.error_at("trailing-bytes", "trailing", message);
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
            findings.warning_at("global-count", "globals", message);
        }
        // Offsets are looked up first, so that many uses of one long name do not each hash it.
        let mut offsets = HashSet::with_capacity(count);
        let mut names = HashSet::with_capacity(count);
        for (position, record) in self.globals.records.iter().enumerate() {
            let place = || place!(globals[position].name);
            match self.strings.at(record.name) {
                None => {
                    findings.error_at("string-offset", place(), report::no_string(record.name.0));
                }
                Some(name) if offsets.insert(record.name) && names.insert(name) => {}
                Some(_) => {
                    let message =
                        format_args!("{} is listed twice", self.strings.show(record.name));
                    findings.error_at("duplicate-global", place(), message);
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
        let field = Element("constants", index);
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
