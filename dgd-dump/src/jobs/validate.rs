//! Finding what would make a driver refuse a snapshot, crash, or go wrong.

mod callouts;
mod census;
mod data;
mod header;
mod kfuns;
mod objects;
mod sectors;
mod target;

use common_io::{Error, ErrorKind, Findings};

use self::callouts::Schedule;
use self::census::Census;
use self::data::DataChecker;
use self::sectors::Ownership;
use crate::meaning::code::Tracer;
use crate::meaning::programs::Programs;
use crate::meaning::verify;
use crate::meaning::verify::report::Report;
use crate::model::Snapshot;
use crate::model::snapshot::blocks::overlap_error;
use crate::model::snapshot::reader::BlockReader;
use crate::records::block::{Block, BlockId};
use crate::records::zeros::trim_zeros;
use crate::records::{BlockKind, ControlBlock};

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
                        _ => self.report_unreadable(id, &error),
                    }
                }
            }
        }
        true
    }

    fn report_unreadable(&mut self, id: BlockId, error: &Error) {
        const CODE: &str = "unreadable-block";
        match error.offset().filter(|_| self.snapshot.is_in_secondary(id)) {
            // The offset of a place is one in the snapshot itself, so this one only goes in the text.
            Some(offset) => {
                let message = format_args!("{} (offset {offset:#x})", error.cause());
                self.findings.error_at(CODE, error.path(), message);
            }
            None => self.findings.unreadable(CODE, error),
        }
    }

    fn check_block(&mut self, id: BlockId, block: &Block<'_>) {
        let report = &mut Report { snapshot: self.snapshot, id, findings: &mut self.findings };
        match block {
            Block::Control(ControlBlock::Program(program)) => {
                self.census.note_program(program.inherits.iter(), program.variable_count, report);
                let holds = verify::check(program, &mut self.programs, &mut self.tracer, report);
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
        let snapshot = self.snapshot;
        let findings = &mut self.findings;
        self.ownership.finish(findings);
        self.census.finish(snapshot, findings);
        objects::check_connections(snapshot, findings);
        self.schedule.finish(&self.census, findings);
        if self.absent_blocks > 0 {
            let message =
                format_args!("{} blocks lie there and are not checked", self.absent_blocks);
            findings.warning_at("secondary-missing", "partial", message);
        }
        kfuns::check(snapshot, findings);
        if !trim_zeros(snapshot.trailing()).is_empty() {
            let message =
                format_args!("the driver ignores the last {} bytes", snapshot.trailing().len());
            findings.warning_at("trailing-bytes", "trailing", message);
        }
        self.findings
    }
}
