//! Giving each finding its place.

use core::fmt::{self, Display};

use common_io::{Findings, Severity};

use crate::code::Instruction;
use crate::names::Names;
use crate::{BlockId, Program, Reference};

/// An instruction with its position.
pub(super) type Place = (usize, Instruction);

pub(super) struct Report<'v> {
    program: &'v Program<'v>,
    /// The block that is being checked.
    pub(super) block: BlockId,
    /// The routine or class around it.
    pub(super) scope: BlockId,
    /// Worked out when the first finding needs them.
    names: Option<Names>,
    pub(super) findings: Findings,
}

impl<'v> Report<'v> {
    pub(super) fn new(program: &'v Program<'v>) -> Self {
        let main = BlockId::MAIN;
        Self { program, block: main, scope: main, names: None, findings: Findings::new() }
    }

    #[cold]
    pub(super) fn error(&mut self, code: &'static str, message: impl Display) {
        self.add(Severity::Error, code, None, &message);
    }

    #[cold]
    pub(super) fn warning(&mut self, code: &'static str, message: impl Display) {
        self.add(Severity::Warning, code, None, &message);
    }

    /// Says that nothing has the name in the string `name`.
    #[cold]
    pub(super) fn unknown_name(&mut self, place: Option<Place>, what: &str, name: Reference) {
        let name = self.name_of(name);
        let message = format_args!("there is no {what} named \"{name}\" by then");
        self.add(Severity::Error, "unknown-name", place, &message);
    }

    /// The start of a block's name, escaped.
    #[cold]
    pub(super) fn name_of(&mut self, block: Reference) -> alloc::string::String {
        let names = self.names.get_or_insert_with(|| Names::of_all(self.program));
        block.id().map(|id| names.brief(id)).unwrap_or_default()
    }

    /// Adds a finding in the current block, or in one of its instructions.
    #[cold]
    pub(super) fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        place: Option<Place>,
        message: &dyn Display,
    ) {
        let names = self.names.get_or_insert_with(|| Names::of_all(self.program));
        let scope = names.brief(self.scope);
        let path = fmt::from_fn(|f| {
            write!(f, "blocks[{}]", self.block)?;
            place.map_or(Ok(()), |(position, _)| write!(f, ".instructions[{position}]"))
        });
        let subject =
            fmt::from_fn(|f| place.map_or(Ok(()), |(_, instruction)| write!(f, "{instruction}: ")));
        self.findings.add(severity, code, path, format_args!("{subject}{message} (in {scope})"));
    }
}
