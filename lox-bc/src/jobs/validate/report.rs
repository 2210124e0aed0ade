//! Findings about one chunk.

use core::fmt::{self, Display};

use common_io::{Element, Findings, Place, Severity, place};

use crate::model::Chunk;
use crate::records::instruction::RawInstruction;

/// Adds findings that name the chunk they are about.
pub(super) struct Report<'r> {
    pub(super) findings: &'r mut Findings,
    pub(super) chunk: Chunk<'r>,
    pub(super) position: usize,
}

impl Report<'_> {
    #[cold]
    pub(super) fn error(
        &mut self,
        code: &'static str,
        field: impl Into<Place>,
        message: impl Display,
    ) {
        self.add(Severity::Error, code, field.into(), &message);
    }

    #[cold]
    pub(super) fn warning(
        &mut self,
        code: &'static str,
        field: impl Into<Place>,
        message: impl Display,
    ) {
        self.add(Severity::Warning, code, field.into(), &message);
    }

    /// Adds an error whose `message` goes on from the name of the instruction.
    #[cold]
    pub(super) fn instruction(
        &mut self,
        code: &'static str,
        raw: RawInstruction<'_>,
        message: impl Display,
    ) {
        let opcode = raw.shape.opcode;
        self.error(code, Element("code", raw.offset), format_args!("{opcode} {message}"));
    }

    fn add(&mut self, severity: Severity, code: &'static str, field: Place, message: &dyn Display) {
        let place = place!(chunks[self.position]).join(field);
        self.findings.add_at(
            severity,
            code,
            place,
            format_args!("in {}: {message}", self.chunk.title()),
        );
    }
}

pub(super) fn no_string(offset: impl Into<u64>) -> impl Display {
    let offset = offset.into();
    fmt::from_fn(move |f| write!(f, "no string starts at offset {offset:#x}"))
}
