//! Findings about a script, with their places and offsets.
//!
//! A finding names `code[7]` or `exports[2]`, whichever section holds it. The writer's paths lead
//! through the sections, so `Format::locate` cannot find these, and the offsets are worked out here.

use alloc::vec::Vec;
use core::fmt::Display;

use common_io::{Findings, Place, Record, Severity, place};

use crate::model::Script;
use crate::records::INSTRUCTION_SIZE;
use crate::records::fields::WORD;
use crate::records::header::header_size;
use crate::records::section::header::HEADER_SIZE;
use crate::records::section::{Class, Export, Module, Section};
use crate::vocabulary::{Address, Version};

/// A part of a script. Unlike a [`Place`], it costs nothing until a finding is made of it.
#[derive(Clone, Copy)]
pub(super) enum Site {
    Section(usize),
    Module(usize),
    ModuleFunction { module: usize, function: usize },
    Code,
    Instruction(Address),
    Export(usize),
    Reference(usize),
    Class(usize),
    Trailing,
}

impl From<Address> for Site {
    fn from(address: Address) -> Self {
        Self::Instruction(address)
    }
}

/// Gathers the findings about one script.
pub(super) struct Report<'s> {
    pub(super) findings: Findings,
    script: &'s Script<'s>,
    /// Worked out for the first finding.
    offsets: Option<Offsets>,
}

impl<'s> Report<'s> {
    pub(super) fn new(script: &'s Script<'s>) -> Self {
        Self { findings: Findings::new(), script, offsets: None }
    }

    #[cold]
    pub(super) fn error(
        &mut self,
        code: &'static str,
        site: impl Into<Site>,
        message: impl Display,
    ) {
        self.add(Severity::Error, code, site.into(), &message);
    }

    #[cold]
    pub(super) fn warning(
        &mut self,
        code: &'static str,
        site: impl Into<Site>,
        message: impl Display,
    ) {
        self.add(Severity::Warning, code, site.into(), &message);
    }

    pub(super) fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        site: Site,
        message: &dyn Display,
    ) {
        let offsets = self.offsets.get_or_insert_with(|| Offsets::of(self.script));
        self.findings.add_at(severity, code, Located(site, offsets), message);
    }
}

/// Where the parts of a script start in the file that it is written as.
struct Offsets {
    version: Version,
    sections: Vec<usize>,
    modules: Vec<usize>,
    /// Of the first instruction of the code that is in force.
    code: usize,
    exports: Vec<usize>,
    references: Vec<usize>,
    classes: Vec<usize>,
    trailing: usize,
}

/// Where each of a run of records starts, given their `sizes`.
fn starts(first: usize, sizes: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    sizes.scan(first, |next, size| Some(core::mem::replace(next, *next + size)))
}

impl Offsets {
    fn of(script: &Script<'_>) -> Self {
        let version = script.version();
        let mut offsets = Self {
            version,
            sections: Vec::new(),
            modules: Vec::new(),
            code: 0,
            exports: Vec::new(),
            references: Vec::new(),
            classes: Vec::new(),
            trailing: header_size(version),
        };
        script.sections().iter().for_each(|section| offsets.append(section));
        offsets
    }

    /// Notes a section that follows those so far.
    fn append(&mut self, section: &Section<'_>) {
        let body = self.trailing + HEADER_SIZE;
        self.sections.push(self.trailing);
        self.trailing = body + section.size(self.version);
        match section {
            Section::Module(_) => self.modules.push(body),
            Section::Code(_) => self.code = body + WORD,
            Section::Exports(exports) => {
                self.exports.extend((body..).step_by(Export::size(&())).take(exports.len()));
            }
            Section::FunctionReferences(references) => {
                let sizes = references.iter().map(|reference| reference.size(self.version));
                self.references.extend(starts(body, sizes));
            }
            Section::Classes(classes) => {
                self.classes.extend(starts(body + WORD, classes.iter().map(Class::size)));
            }
            _ => {}
        }
    }
}

/// Becomes a [`Place`] only if its finding is kept.
struct Located<'o>(Site, &'o Offsets);

impl From<Located<'_>> for Place {
    fn from(Located(site, offsets): Located<'_>) -> Self {
        let (place, offset) = match site {
            Site::Section(index) => (place!(sections[index]), offsets.sections[index]),
            Site::Module(index) => (place!(modules[index]), offsets.modules[index]),
            Site::ModuleFunction { module, function } => (
                place!(modules[module].functions[function]),
                offsets.modules[module] + Module::function_offset(function, offsets.version),
            ),
            Site::Code => (place!(code), offsets.code),
            Site::Instruction(address) => (
                place!(code[address.index()]),
                offsets.code.saturating_add(address.index().saturating_mul(INSTRUCTION_SIZE)),
            ),
            Site::Export(index) => (place!(exports[index]), offsets.exports[index]),
            Site::Reference(index) => {
                (place!(function_references[index]), offsets.references[index])
            }
            Site::Class(index) => (place!(classes[index]), offsets.classes[index]),
            Site::Trailing => (place!(trailing), offsets.trailing),
        };
        place.at_offset(offset as u64)
    }
}
