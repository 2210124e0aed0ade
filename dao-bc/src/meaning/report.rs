//! Giving each finding its place.

use alloc::string::String;
use core::fmt::Display;

use common_io::{Findings, Severity, place};

use crate::meaning::names::Names;
use crate::model::Program;
use crate::records::Instruction;
use crate::vocabulary::{BlockId, Reference};

/// An instruction with its position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(crate) position: usize,
    pub(crate) instruction: Instruction,
}

/// Gathers findings, and names the block and scope of each.
pub(crate) struct Report<'v> {
    program: &'v Program<'v>,
    /// The block that is being checked.
    pub(crate) block: BlockId,
    /// The routine or class around it.
    pub(crate) scope: BlockId,
    /// Worked out when the first finding needs them.
    names: Option<Names>,
    pub(crate) findings: Findings,
}

impl<'v> Report<'v> {
    pub(crate) fn new(program: &'v Program<'v>) -> Self {
        let main = BlockId::MAIN;
        Self { program, block: main, scope: main, names: None, findings: Findings::new() }
    }

    #[cold]
    pub(crate) fn error(&mut self, code: &'static str, message: impl Display) {
        self.add(Severity::Error, code, None, &message);
    }

    #[cold]
    pub(crate) fn warning(&mut self, code: &'static str, message: impl Display) {
        self.add(Severity::Warning, code, None, &message);
    }

    /// Says that nothing has the name in the string `name`.
    #[cold]
    pub(crate) fn unknown_name(&mut self, site: Option<Site>, what: &str, name: Reference) {
        let name = self.name_of(name);
        let message = format_args!("there is no {what} named \"{name}\" by then");
        self.add(Severity::Error, "unknown-name", site, &message);
    }

    /// The start of a block's name, escaped.
    #[cold]
    pub(crate) fn name_of(&mut self, block: Reference) -> String {
        let names = self.names.get_or_insert_with(|| Names::of_all(self.program));
        block.id().map(|id| names.brief(id)).unwrap_or_default()
    }

    /// Adds a finding in the current block, or in one of its instructions.
    #[cold]
    pub(crate) fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        site: Option<Site>,
        message: &dyn Display,
    ) {
        let names = self.names.get_or_insert_with(|| Names::of_all(self.program));
        let scope = names.brief(self.scope);
        let message = format_args!("{message} (in {scope})");
        let block = place!(blocks[self.block.index()]);
        let Some(Site { position, instruction }) = site else {
            return self.findings.add_at(severity, code, block, message);
        };
        let place = block.join(place!(instructions[position]));
        self.findings.add_at(severity, code, place, format_args!("{instruction}: {message}"));
    }
}
