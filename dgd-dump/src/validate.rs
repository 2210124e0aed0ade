//! Finding what would make a driver refuse a snapshot, crash, or go wrong.

mod callouts;
mod code;
mod data;
mod header;
mod inherits;
mod kfuns;
mod names;
mod objects;
mod program;
mod sectors;

use core::fmt;

use common_io::{ErrorKind, Findings, Severity};

use crate::block::{Block, BlockId};
use crate::code::Tracer;
use crate::programs::Programs;
use crate::snapshot::blocks::overlap_error;
use crate::swap::reader::BlockReader;
use crate::zeros::trim_zeros;
use crate::{BlockKind, ControlBlock, ObjectId, Program, Snapshot};
use callouts::Schedule;
use data::DataChecker;
use objects::Census;
use sectors::Ownership;

impl Snapshot<'_> {
    /// Checks the header, sector ownership, the free lists, the names, links and reference counts
    /// of objects, every program with the stack of its functions, every value against its declared
    /// type, and the callout table against the data blocks.
    ///
    /// An error is something that a driver refuses, crashes on or silently gets wrong.
    ///
    /// Blocks in a secondary that is not attached are left out, with a warning.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        header::check(&self.header, &mut findings);
        let mut validator = Validator {
            snapshot: self,
            ownership: Ownership::new(self, &mut findings),
            census: Census::new(self, &mut findings),
            schedule: Schedule::new(self, &mut findings),
            programs: Programs::new(self),
            tracer: Tracer::default(),
            data: DataChecker::default(),
            absent_blocks: 0,
            findings,
        };
        // What a data block must hold depends on the programs, so they come first.
        for kind in BlockKind::BOTH {
            if !validator.check_blocks(kind) {
                return validator.findings;
            }
            if kind == BlockKind::Control {
                validator.census.pass_types_to_issues();
            }
        }
        validator.finish()
    }

    /// Checks `program` as if it were that of the master `id`.
    pub(crate) fn validate_program(&self, id: ObjectId, program: &Program<'_>) -> Findings {
        let mut findings = Findings::new();
        let mut report =
            Report { snapshot: self, id: BlockId::control(id), findings: &mut findings };
        program::check(program, &mut Programs::new(self), &mut Tracer::default(), &mut report);
        findings
    }
}

struct Validator<'s> {
    snapshot: &'s Snapshot<'s>,
    ownership: Ownership<'s>,
    census: Census,
    schedule: Schedule,
    programs: Programs<'s>,
    tracer: Tracer,
    data: DataChecker,
    absent_blocks: usize,
    findings: Findings,
}

impl Validator<'_> {
    /// Tells whether it came to the end, and did not give up on overlapping blocks.
    fn check_blocks(&mut self, kind: BlockKind) -> bool {
        let snapshot = self.snapshot;
        let mut reader = BlockReader::new(snapshot);
        for (object, record) in snapshot.objects() {
            let Some(first) = record.first_sector(kind) else { continue };
            let id = BlockId { object, kind };
            let located = reader.locate(id, first);
            let mut report = Report { snapshot, id, findings: &mut self.findings };
            if !self.ownership.claim(&reader.list, located.is_ok(), &mut report) {
                self.findings.unreadable("sector-shared", &overlap_error());
                return false;
            }
            match located.and_then(|()| reader.read_located(id)) {
                Ok(view) => self.check_block(id, &view.block),
                Err(error) => {
                    self.census.note_unreadable(id);
                    match error.kind() {
                        ErrorKind::NeedsCompanion => self.absent_blocks += 1,
                        _ => self.findings.unreadable("unreadable-block", &error),
                    }
                }
            }
        }
        true
    }

    fn check_block(&mut self, id: BlockId, block: &Block<'_>) {
        let report = &mut Report { snapshot: self.snapshot, id, findings: &mut self.findings };
        match block {
            Block::Control(ControlBlock::Program(program)) => {
                self.census.note_program(program, report);
                let holds = program::check(program, &mut self.programs, &mut self.tracer, report);
                self.census.note_types(id.object, holds);
            }
            Block::Control(ControlBlock::VariableMap(map)) => self.census.note_map(map, report),
            Block::Data(data) => {
                self.data.check(data, &self.census, report);
                self.schedule.match_block(data, report);
            }
        }
    }

    fn finish(mut self) -> Findings {
        let (snapshot, findings) = (self.snapshot, &mut self.findings);
        self.ownership.finish(findings);
        self.census.finish(snapshot, findings);
        self.schedule.finish(&self.census, findings);
        if self.absent_blocks > 0 {
            let message =
                format_args!("{} blocks lie there and are not checked", self.absent_blocks);
            findings.warning("secondary-missing", "partial", message);
        }
        kfuns::check(snapshot, findings);
        if !trim_zeros(snapshot.trailing()).is_empty() {
            let message =
                format_args!("the driver ignores the last {} bytes", snapshot.trailing().len());
            findings.warning("trailing-bytes", "trailing", message);
        }
        self.findings
    }
}

/// Takes the findings in one block.
struct Report<'r> {
    snapshot: &'r Snapshot<'r>,
    id: BlockId,
    findings: &'r mut Findings,
}

impl Report<'_> {
    /// Adds an error in the block's `field`.
    fn error(&mut self, code: &'static str, field: impl fmt::Display, message: impl fmt::Display) {
        self.add(Severity::Error, code, &field, &message);
    }

    fn warning(
        &mut self,
        code: &'static str,
        field: impl fmt::Display,
        message: impl fmt::Display,
    ) {
        self.add(Severity::Warning, code, &field, &message);
    }

    #[cold]
    fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        field: &dyn fmt::Display,
        message: &dyn fmt::Display,
    ) {
        let id = self.id;
        let name = self.snapshot.object_name(id.object);
        self.findings.add(
            severity,
            code,
            format_args!("{id}.{field}"),
            format_args!("{message} ({name})"),
        );
    }
}

/// Prints as `name[index]`.
#[derive(Clone, Copy)]
struct Item(&'static str, usize);

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]", self.0, self.1)
    }
}
