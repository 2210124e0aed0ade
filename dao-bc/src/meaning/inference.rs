//! The loader's type inference: what each register holds, which slot each instruction reaches, and
//! what does not fit on the way. Listings and comparisons want the slots, and `validate` the rest.

mod body;
mod calls;
mod glance;
mod groups;
mod members;
mod paths;
mod registers;

use self::body::Body;
use self::registers::Registers;
use crate::meaning::loader::Loader;
use crate::meaning::report::{Report, Site};
use crate::meaning::slots::ReachedSlots;
use crate::model::Program;
use crate::records::{Block, Code};

/// Follows the code of one routine after another.
#[derive(Default)]
pub(crate) struct Inference {
    /// Kept from one routine to the next for their memory.
    registers: Registers,
    /// `None` unless a caller wants them.
    slots: Option<ReachedSlots>,
}

impl Inference {
    /// Follows `code`, which stands in the innermost scope of `loader`.
    pub(crate) fn follow<'v>(
        &mut self,
        code: &Code,
        loader: &mut Loader<'v>,
        report: &mut Report<'v>,
    ) {
        let Some(scope) = loader.scopes.last() else { return };
        let Some(&instruction) = code.get(0) else {
            return report.error("runs-off-end", "there are no instructions");
        };
        let routine = loader.sort(scope.id.into());
        self.registers.reset(scope.register_count(), code.len());
        let mut body = Body {
            code,
            dialect: loader.program.dialect,
            routine,
            facts: loader.routine(routine).unwrap_or_default(),
            loader,
            registers: &mut self.registers,
            report,
            slots: self.slots.as_mut(),
            site: Site { position: 0, instruction },
            sections_end: 0,
            needs_paths: false,
        };
        body.check();
    }
}

impl Program<'_> {
    /// The slots that its instructions are sure to reach.
    pub(crate) fn reached_slots(&self) -> ReachedSlots {
        let mut loader = Loader::new(self);
        let mut report = Report::new(self);
        let mut inference = Inference { slots: Some(ReachedSlots::new()), ..Inference::default() };
        for node in self.blocks() {
            loader.scopes.truncate(node.depth);
            if let Block::Code(code) = &*node.block {
                report.block = node.id;
                inference.follow(code, &mut loader, &mut report);
            }
            loader.load(node);
        }
        inference.slots.unwrap_or_default()
    }
}
