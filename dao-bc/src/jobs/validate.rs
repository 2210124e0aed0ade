//! Finding what a VM would refuse or stumble over.

mod archive;
mod blocks;
mod references;
mod target;

use common_io::{Discard, Findings, Sink, place};

pub use self::target::Target;
use crate::meaning::inference::Inference;
use crate::meaning::loader::{Loader, Scope, class_bits};
use crate::meaning::report::Report;
use crate::meaning::sort::Kind;
use crate::model::program::Storage;
use crate::model::{Encrypted, File, Node, Program, Unrecognised};
use crate::records::{Block, Class, RegisterType};
use crate::vocabulary::BlockId;
use crate::vocabulary::dialect::history::NEWEST_LOADER;

/// Checks the blocks in the order in which a VM loads them.
struct Validator<'v> {
    program: &'v Program<'v>,
    loader: Loader<'v>,
    /// How many blocks a reference could lead to.
    indexed_count: usize,
    inference: Inference,
    report: Report<'v>,
}

impl File<'_> {
    /// Finds everything that is wrong with the content.
    pub fn validate(&self) -> Findings {
        match self {
            Self::Program(program) => program.validate(),
            Self::Encrypted(file) => file.validate(),
            Self::Unrecognised(file) => file.validate(),
            Self::Archive(archive) => archive.validate(),
        }
    }
}

impl Encrypted<'_> {
    /// Warns that nothing can be checked.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        findings.warning_at("encrypted", "body", "it is encrypted, so it was not checked");
        findings
    }
}

impl Unrecognised<'_> {
    /// Warns that nothing can be checked.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        let hash = self.header.format_hash;
        let message = format_args!("no known Dao writes {hash} here; the chunks were not checked");
        findings.warning_at("unknown-hash", place!(header.format_hash), message);
        findings
    }
}

impl Program<'_> {
    /// Finds what the VM would refuse, crash on or get wrong: bad references, operands, slots and
    /// paths, instructions that were parted, and blocks that are out of place or contradict
    /// themselves. In the newest dialect it also finds values of a kind that cannot fit.
    pub fn validate(&self) -> Findings {
        let mut validator = Validator {
            program: self,
            loader: Loader::new(self),
            indexed_count: 0,
            inference: Inference::default(),
            report: Report::new(self),
        };
        validator.header();
        self.blocks().for_each(|node| validator.node(node));
        validator.close_scopes(0);
        let mut findings = validator.report.findings;
        if let Storage::Tree(_) = self.storage
            && let Err(refusal) = self.encode(&mut Sink::new(&mut Discard))
        {
            findings.unreadable("unwritable", &refusal);
        }
        findings
    }
}

impl Validator<'_> {
    fn header(&mut self) {
        let Program { header, trailing, .. } = self.program;
        let findings = &mut self.report.findings;
        if !header.reserved.is_zero() || header.terminators.is_some() {
            findings.warning_at("unusual-bytes", "header", "its unused bytes are not the usual");
        }
        if !trailing.is_empty() {
            let message = format_args!("{} bytes follow the main routine", trailing.len());
            findings.warning_at("trailing-bytes", "trailing", message);
        }
    }

    fn node(&mut self, mut node: Node<'_>) {
        self.close_scopes(node.depth);
        self.turn_to(node.id);
        if let Some(deviations) = &node.deviations {
            self.spare_references(&node, &deviations.padding);
            self.report.warning("unusual-bytes", "no compiler pads or packs a block in this way");
        }
        let tag = node.block.tag(self.program.dialect);
        self.placement(&node, tag);
        if let Block::Code(code) = &*node.block {
            self.inference.follow(code, &mut self.loader, &mut self.report);
        } else {
            self.references(node.block.to_mut());
            self.content(&node);
        }
        self.indexed_count += usize::from(tag.is_indexed(self.program.dialect));
        self.loader.load(node);
    }

    /// Places the next findings at `block`, which lies in the innermost open scope.
    fn turn_to(&mut self, block: BlockId) {
        self.report.block = block;
        self.report.scope = self.loader.scopes.last().map_or(block, |scope| scope.id);
    }

    fn close_scopes(&mut self, depth: usize) {
        while self.loader.scopes.len() > depth
            && let Some(scope) = self.loader.scopes.pop()
        {
            self.turn_to(scope.id);
            if !scope.has_code && (scope.has_constants || scope.id == BlockId::MAIN) {
                self.report.error("missing-code", "the routine has no CODE block");
            }
            self.register_types(&scope);
            self.class_attributes(&scope);
        }
    }

    fn register_types(&mut self, scope: &Scope) {
        let count = scope.register_count();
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
        let Block::Class(Class { attributes, .. }) = scope.block else { return };
        let Some(class) = self.loader.sort(scope.id.into()).class_of(Kind::Class) else { return };
        let derived = self.loader.class(class).derived_attributes;
        let stated = attributes & !(class_bits::INVARIABLE | class_bits::ASYNCHRONOUS);
        if stated != derived && scope.latest.is_some() && self.program.dialect.has(NEWEST_LOADER) {
            self.report.scope = scope.id;
            let message = format_args!("its members make its attributes {derived}, not {stated}");
            self.report.error("class-attributes", message);
        }
    }
}
