//! Findings about one chunk.

use core::fmt::{self, Display};

use common_io::{Findings, Severity};

use crate::Chunk;
use crate::code::RawInstruction;

/// Adds findings that name the chunk they are about.
pub(super) struct Report<'r> {
    pub(super) findings: &'r mut Findings,
    pub(super) chunk: Chunk<'r>,
    pub(super) position: usize,
}

impl Report<'_> {
    #[cold]
    pub(super) fn error(&mut self, code: &'static str, field: impl Display, message: impl Display) {
        self.add(Severity::Error, code, &field, &message);
    }

    #[cold]
    pub(super) fn warning(
        &mut self,
        code: &'static str,
        field: impl Display,
        message: impl Display,
    ) {
        self.add(Severity::Warning, code, &field, &message);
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
        self.error(code, Item("code", raw.offset), format_args!("{opcode} {message}"));
    }

    fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        field: &dyn Display,
        message: &dyn Display,
    ) {
        let path = format_args!("chunks[{}].{field}", self.position);
        self.findings.add(
            severity,
            code,
            path,
            format_args!("in {}: {message}", self.chunk.title()),
        );
    }
}

/// Prints as `name[index]`.
#[derive(Clone, Copy)]
pub(super) struct Item(pub(super) &'static str, pub(super) usize);

impl Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]", self.0, self.1)
    }
}

pub(super) fn no_string(offset: impl Into<u64>) -> impl Display {
    let offset = offset.into();
    fmt::from_fn(move |f| write!(f, "no string starts at offset {offset:#x}"))
}
