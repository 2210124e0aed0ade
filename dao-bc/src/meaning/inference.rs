//! The loader's type inference: what each register holds, which slot each instruction reaches, and
//! what does not fit on the way. Listings and comparisons want the slots, and `validate` the rest.

mod body;
mod calls;
mod glance;
mod groups;
mod members;
mod paths;
mod registers;

use alloc::vec::Vec;

use self::body::Body;
use self::registers::Registers;
use crate::meaning::loader::Loader;
use crate::meaning::report::{Report, Site};
use crate::meaning::slots::ReachedSlots;
use crate::model::{Node, Program};
use crate::records::{Block, Code, RegisterType};
use crate::vocabulary::{BlockId, Dialect, Reference, Tag};

/// What an open scope has declared for its code to use.
#[derive(Debug)]
pub(crate) struct Tables {
    pub(crate) scope: BlockId,
    pub(crate) register_count: u16,
    pub(crate) register_types: Vec<RegisterType>,
    /// `None` if its CONSTS block does not decode.
    constants: Option<Vec<Reference>>,
}

/// Follows the code of each routine. Give it every block in turn, as a [`Loader`].
pub(crate) struct Inference {
    dialect: Dialect,
    /// One for each open scope, the innermost last.
    pub(crate) open: Vec<Tables>,
    /// Kept from one routine to the next for their memory.
    registers: Registers,
    /// `None` unless a caller wants them.
    slots: Option<ReachedSlots>,
}

impl Inference {
    pub(crate) fn new(dialect: Dialect) -> Self {
        Self { dialect, open: Vec::new(), registers: Registers::default(), slots: None }
    }

    /// Follows `code`, which stands in the innermost open scope.
    pub(crate) fn follow<'v>(
        &mut self,
        code: &Code,
        loader: &mut Loader<'v>,
        report: &mut Report<'v>,
    ) {
        let Some(tables) = self.open.last() else { return };
        let Some(&instruction) = code.get(0) else {
            return report.error("runs-off-end", "there are no instructions");
        };
        let routine = loader.sort(tables.scope.into());
        self.registers.reset(tables.register_count, code.len());
        let mut body = Body {
            code,
            dialect: self.dialect,
            routine,
            facts: loader.routine(routine).unwrap_or_default(),
            constants: tables.constants.as_deref(),
            loader,
            registers: &mut self.registers,
            report,
            slots: self.slots.as_mut(),
            site: Site { position: 0, instruction },
            sections_end: 0,
            needs_paths: false,
        };
        body.check(tables.scope, &tables.register_types);
    }

    /// Opens the scope that `node` is, or keeps its table for the code that follows.
    pub(crate) fn keep(&mut self, node: Node<'_>) {
        if node.block.is_scope() {
            let register_count =
                if let Block::Routine(routine) = &*node.block { routine.register_count } else { 0 };
            self.open.push(Tables {
                scope: node.id,
                register_count,
                register_types: Vec::new(),
                constants: Some(Vec::new()),
            });
        } else if let Some(tables) = self.open.last_mut()
            && let tag @ (Tag::CONSTS | Tag::TYPES) = node.block.tag(self.dialect)
        {
            match node.block.into_owned() {
                Block::Constants(constants) => tables.constants = Some(constants),
                Block::RegisterTypes(types) => tables.register_types.extend(types),
                _ if tag == Tag::CONSTS => tables.constants = None,
                _ => {}
            }
        }
    }
}

impl Program<'_> {
    /// The slots that its instructions are sure to reach.
    pub(crate) fn reached_slots(&self) -> ReachedSlots {
        let mut loader = Loader::new(self);
        let mut report = Report::new(self);
        let mut inference =
            Inference { slots: Some(ReachedSlots::new()), ..Inference::new(self.dialect) };
        for node in self.blocks() {
            loader.leave_scopes(node.depth);
            inference.open.truncate(node.depth);
            if let Block::Code(code) = &*node.block {
                report.block = node.id;
                inference.follow(code, &mut loader, &mut report);
            }
            loader.load(&node);
            inference.keep(node);
        }
        inference.slots.unwrap_or_default()
    }
}
