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

/// The rule that a finding is about, such as `jump-target`.
pub(super) type Code = &'static str;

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
    /// One that adds to `findings`.
    pub(super) fn new(script: &'s Script<'s>, findings: Findings) -> Self {
        Self { findings, script, offsets: None }
    }

    #[cold]
    pub(super) fn error(&mut self, code: Code, site: impl Into<Site>, message: impl Display) {
        self.add(Severity::Error, code, site.into(), &message);
    }

    #[cold]
    pub(super) fn warning(&mut self, code: Code, site: impl Into<Site>, message: impl Display) {
        self.add(Severity::Warning, code, site.into(), &message);
    }

    pub(super) fn add(
        &mut self,
        severity: Severity,
        code: Code,
        site: Site,
        message: &dyn Display,
    ) {
        let offsets = self.offsets.get_or_insert_with(|| Offsets::of(self.script));
        self.findings.add_at(
            severity,
            code,
            Located(site, offsets, self.script.version()),
            message,
        );
    }
}

/// Where the parts of a script start in the file that it is written as.
#[derive(Default)]
struct Offsets {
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
        let mut offsets = Self::default();
        let mut next = header_size(version);
        for section in script.sections() {
            offsets.sections.push(next);
            let body = next + HEADER_SIZE;
            next = body + section.size(version);
            match section {
                Section::Module(_) => offsets.modules.push(body),
                Section::Code(_) => offsets.code = body + WORD,
                Section::Exports(_) => {
                    offsets.exports.extend((body..next).step_by(Export::size(&())));
                }
                Section::FunctionReferences(references) => {
                    let sizes = references.iter().map(|reference| reference.size(version));
                    offsets.references.extend(starts(body, sizes));
                }
                Section::Classes(classes) => {
                    offsets.classes.extend(starts(body + WORD, classes.iter().map(Class::size)));
                }
                _ => {}
            }
        }
        Self { trailing: next, ..offsets }
    }
}

/// Becomes a [`Place`] only if its finding is kept.
struct Located<'o>(Site, &'o Offsets, Version);

impl From<Located<'_>> for Place {
    fn from(Located(site, offsets, version): Located<'_>) -> Self {
        let (place, offset) = match site {
            Site::Section(index) => (place!(sections[index]), offsets.sections[index]),
            Site::Module(index) => (place!(modules[index]), offsets.modules[index]),
            Site::ModuleFunction { module, function } => (
                place!(modules[module].functions[function]),
                offsets.modules[module] + Module::function_offset(function, version),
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
