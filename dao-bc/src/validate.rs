//! Finding what a VM would refuse or stumble over.

mod archive;
mod blocks;
mod calls;
mod code;
mod glance;
mod groups;
mod members;
mod paths;
mod references;
mod registers;
mod report;

use alloc::vec::Vec;

use common_io::{Discard, Findings, Sink};

use self::registers::Registers;
use self::report::Report;
use crate::dialect::history::NEWEST_LOADER;
use crate::loader::{Loader, class_bits};
use crate::program::Storage;
use crate::slots::ReachedSlots;
use crate::sort::Kind;
use crate::{Block, BlockId, Node, Program, Reference, RegisterType, Tag};

/// What [`Program::survey`] finds.
pub(crate) struct Survey {
    pub(crate) findings: Findings,
    pub(crate) slots: ReachedSlots,
}

/// An open routine, class or interface.
#[derive(Debug, Default)]
struct Scope {
    id: BlockId,
    tag: Tag,
    register_count: u16,
    /// What an interface states.
    base_count: Option<u16>,
    /// What a class states.
    class_attributes: u32,
    /// `None` if its CONSTS block does not decode.
    constants: Option<Vec<Reference>>,
    register_types: Vec<RegisterType>,
    has_blocks: bool,
    has_constants: bool,
    has_code: bool,
}

struct Validator<'v> {
    program: &'v Program<'v>,
    loader: Loader<'v>,
    scopes: Vec<Scope>,
    /// How many blocks a reference could lead to.
    indexed_count: usize,
    /// Kept from one routine to the next for their memory.
    registers: Registers,
    report: Report<'v>,
    slots: Option<&'v mut ReachedSlots>,
}

impl Program<'_> {
    /// Finds what the VM would refuse, crash on or get wrong: bad references, operands, slots and
    /// paths, instructions that were parted, and blocks that are out of place or contradict
    /// themselves. In the newest dialect it also finds values of a kind that cannot fit.
    pub fn validate(&self) -> Findings {
        let mut findings = self.check_blocks(None);
        if let Storage::Tree(_) = self.storage
            && let Err(refusal) = self.encode(&mut Sink::new(&mut Discard))
        {
            findings.unreadable("unwritable", &refusal);
        }
        findings
    }

    /// Checks the blocks, and keeps the slots that their instructions reach. Those follow from the
    /// types of registers, which only a check works out.
    pub(crate) fn survey(&self) -> Survey {
        let mut slots = ReachedSlots::new();
        Survey { findings: self.check_blocks(Some(&mut slots)), slots }
    }

    fn check_blocks<'v>(&'v self, slots: Option<&'v mut ReachedSlots>) -> Findings {
        let mut validator = Validator {
            program: self,
            loader: Loader::new(self),
            scopes: Vec::new(),
            indexed_count: 0,
            registers: Registers::default(),
            report: Report::new(self),
            slots,
        };
        validator.header();
        self.blocks().for_each(|node| validator.node(node));
        validator.close_scopes(0);
        validator.report.findings
    }
}

impl Validator<'_> {
    fn header(&mut self) {
        let Program { header, trailing, .. } = self.program;
        let findings = &mut self.report.findings;
        if !header.reserved.is_zero() || header.terminators.is_some() {
            findings.warning("unusual-bytes", "header", "its unused bytes are not the usual");
        }
        if !trailing.is_empty() {
            let message = format_args!("{} bytes follow the main routine", trailing.len());
            findings.warning("trailing-bytes", "trailing", message);
        }
    }

    fn node(&mut self, mut node: Node<'_>) {
        self.close_scopes(node.depth);
        self.report.block = node.id;
        self.report.scope = self.scopes.last().map_or(node.id, |scope| scope.id);
        if let Some(deviations) = &node.deviations {
            self.spare_references(&node, &deviations.padding);
            self.report.warning("unusual-bytes", "no compiler pads or packs a block in this way");
        }
        let tag = node.block.tag(self.program.dialect);
        self.placement(&node, tag);
        if let Block::Code(code) = &*node.block {
            self.code(code);
        } else {
            self.references(node.block.to_mut());
            self.content(&node);
        }
        self.loader.load(&node);
        self.indexed_count += usize::from(tag.is_indexed(self.program.dialect));
        self.keep(node, tag);
    }

    /// Keeps what later blocks of the scope are checked against.
    fn keep(&mut self, node: Node<'_>, tag: Tag) {
        let id = node.id;
        let mut opened = Scope { id, tag, constants: Some(Vec::new()), ..Scope::default() };
        match &*node.block {
            Block::Routine(routine) => opened.register_count = routine.register_count,
            Block::Class(class) => opened.class_attributes = class.attributes,
            Block::Interface(interface) => opened.base_count = Some(interface.base_count),
            _ => {}
        }
        let is_scope = node.block.is_scope();
        if let Some(scope) = self.scopes.last_mut() {
            scope.has_blocks = true;
            match (tag, node.block) {
                (Tag::CODE, _) => {}
                (_, block) => match block.into_owned() {
                    Block::Constants(constants) => scope.constants = Some(constants),
                    Block::RegisterTypes(types) => scope.register_types.extend(types),
                    _ if tag == Tag::CONSTS => scope.constants = None,
                    _ => {}
                },
            }
        }
        if is_scope {
            self.scopes.push(opened);
        }
    }

    fn close_scopes(&mut self, depth: usize) {
        self.loader.leave_scopes(depth);
        while self.scopes.len() > depth
            && let Some(scope) = self.scopes.pop()
        {
            self.report.block = scope.id;
            self.report.scope = self.scopes.last().map_or(scope.id, |outer| outer.id);
            if !scope.has_code && (scope.has_constants || scope.id == BlockId::MAIN) {
                self.report.error("missing-code", "the routine has no CODE block");
            }
            self.register_types(&scope);
            self.class_attributes(&scope);
        }
    }

    fn register_types(&mut self, scope: &Scope) {
        let count = scope.register_count;
        for &RegisterType { register, .. } in &scope.register_types {
            let message = format_args!("r{register} has a type, but there are {count} registers");
            // The loader has room for the types of three times as many registers.
            if u32::from(register) >= 3 * u32::from(count)
                && self.program.dialect.has(NEWEST_LOADER)
            {
                self.report.error("register-range", message);
            } else if register >= count {
                self.report.warning("unused-register-type", message);
            }
        }
    }

    fn class_attributes(&mut self, scope: &Scope) {
        let Some(class) = self.loader.sort(scope.id.into()).class_of(Kind::Class) else { return };
        let derived = self.loader.class(class).derived_attributes;
        let stated = scope.class_attributes & !(class_bits::INVARIABLE | class_bits::ASYNCHRONOUS);
        if stated != derived && scope.has_blocks && self.program.dialect.has(NEWEST_LOADER) {
            self.report.scope = scope.id;
            let message = format_args!("its members make its attributes {derived}, not {stated}");
            self.report.error("class-attributes", message);
        }
    }
}
