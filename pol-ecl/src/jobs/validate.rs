//! Checking what parsing leaves open: the sections and tables here, the code in the submodules.

mod code;
mod constants;
mod debug;
mod loops;
mod paths;
mod report;
mod target;
mod usage;

use alloc::vec::Vec;

use common_io::{Findings, Table};

use self::report::{Code, Report, Site};
pub use self::target::Target;
use self::usage::Usage;
use crate::meaning::flow::Survey;
use crate::model::{File, Reader, Script, either};
use crate::records::section::header::{HEADER_SIZE, name_of};
use crate::records::section::{FunctionReference, Module, Section};
use crate::records::{ConstantKind, Instruction, Name};
use crate::vocabulary::limits::OPERAND_REACH;
use crate::vocabulary::{Address, DataOffset, ReferenceId};

impl File<'_> {
    /// Finds everything that is wrong with the content.
    pub fn validate(&self) -> Findings {
        either!(self, model => model.validate())
    }
}

impl Script<'_> {
    /// Finds everything that is wrong with the content. The codes of the findings are stable, and
    /// each place has its offset in the file that the script is written as.
    pub fn validate(&self) -> Findings {
        let mut validator = Validator::new(self);
        validator.sections();
        validator.names_and_exports();
        validator.function_references();
        validator.classes();
        validator.instructions();
        let flow = validator.paths();
        validator.loops(&flow);
        validator.unfinished_declarations(&flow);
        validator.wrong_constants(&flow);
        validator.report.findings
    }
}

struct Validator<'s> {
    script: &'s Script<'s>,
    report: Report<'s>,
    reader: Reader<'s>,
    survey: Survey<'s>,
    usage: Usage,
    data: &'s [u8],
    /// A string that starts below this offset has a NUL to end it.
    strings_end: usize,
    code: &'s Table<'s, Instruction>,
    instruction_count: usize,
    class_count: usize,
    modules: Vec<&'s Module<'s>>,
    references: Vec<&'s FunctionReference<'s>>,
}

impl<'s> Validator<'s> {
    fn new(script: &'s Script<'s>) -> Self {
        Self {
            script,
            report: Report::new(script, Findings::new()),
            reader: Reader::new(script),
            survey: Survey::new(script),
            usage: Usage::new(script.data().len().min(OPERAND_REACH)),
            data: script.data(),
            strings_end: memchr::memrchr(0, script.data()).map_or(0, |last| last + 1),
            code: script.code(),
            instruction_count: script.code().len(),
            class_count: script.classes().count(),
            modules: script.modules().collect(),
            references: script.function_references().collect(),
        }
    }

    fn sections(&mut self) {
        let script = self.script;
        let report = &mut self.report;
        let mut seen = 0_u16;
        for (index, section) in script.sections().iter().enumerate() {
            let site = Site::Section(index);
            let code = section.code();
            let Some(name) = name_of(code, script.version()) else {
                let message = format_args!("servers refuse section {code}");
                report.error("unknown-section", site, message);
                continue;
            };
            if seen & (1 << code) != 0 && !matches!(section, Section::Module(_)) {
                report.warning("repeated-section", site, format_args!("another {name} section"));
            }
            seen |= 1 << code;
            if let Some(stated) = script.stated_lengths.get(&index) {
                let usual = section.usual_length(script.version());
                let message = format_args!("states the length {stated}, not {usual}");
                report.warning("section-length", site, message);
            }
            if matches!(section, Section::Code(code) if !code.remainder.is_empty()) {
                report.warning("code-size", site, "the code ends with part of an instruction");
            }
        }
        match script.trailing().len() {
            0 => {}
            count @ ..HEADER_SIZE => {
                let message = format_args!(
                    "{count} bytes follow the last section; the file may be cut short, or its line \
                     ends converted"
                );
                report.warning("trailing-bytes", Site::Trailing, message);
            }
            count => {
                let message =
                    format_args!("servers refuse the {count} bytes behind the last section");
                report.error("trailing-bytes", Site::Trailing, message);
            }
        }
    }

    fn names_and_exports(&mut self) {
        for (index, module) in self.script.modules().enumerate() {
            let site = Site::Module(index);
            // Servers do not look for a module without functions.
            if module.functions.is_empty() {
                self.name(module.name, site);
            } else {
                self.server_name(module.name, site);
            }
            for (position, function) in module.functions.iter().enumerate() {
                let site = Site::ModuleFunction { module: index, function: position };
                self.server_name(function.name, site);
            }
        }
        for (index, export) in self.script.exports().enumerate() {
            let site = Site::Export(index);
            self.name(export.name, site);
            self.address("entry-address", export.address, site);
        }
    }

    fn server_name(&mut self, name: Name, site: Site) {
        self.name(name, site);
        if !name.as_bytes().iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            let message = format_args!("no server has a module or function named {name}");
            self.report.error("name", site, message);
        }
    }

    fn name(&mut self, name: Name, site: Site) {
        if !name.is_terminated() {
            self.report.error("name", site, format_args!("no NUL ends the name {name}"));
        } else if name.as_bytes().is_empty() {
            self.report.error("name", site, "the name is empty");
        }
    }

    fn function_references(&mut self) {
        for (index, reference) in self.script.function_references().enumerate() {
            let site = Site::Reference(index);
            reference.entries().for_each(|entry| self.address("entry-address", entry, site));
            if let Some(class) = reference.class {
                self.index("class-index", "class", class.index(), self.class_count, site);
            }
            if reference.parameters < 0 || reference.captures < 0 {
                self.report.error("operand-range", site, "a count is negative");
            } else if let Some(start) = reference.address {
                self.described_function(start, reference, site);
            }
        }
    }

    fn described_function(
        &mut self,
        start: Address,
        reference: &FunctionReference<'_>,
        site: Site,
    ) {
        let parameters = i64::from(reference.parameters);
        self.parameters(start, parameters + i64::from(reference.captures), site);
        let defaults = reference.default_entries.len();
        if usize::try_from(parameters).is_ok_and(|parameters| defaults > parameters) {
            let message = format_args!("has {defaults} defaults for {parameters} parameters");
            self.report.error("parameter-count", site, message);
        }
    }

    /// Checks that the function at `start` pops the `stated` number of values, which the server
    /// trusts.
    fn parameters(&mut self, start: Address, stated: i64, site: impl Into<Site>) {
        if let Some(popped) = self.survey.parameters_at(start)
            && i64::from(popped) != stated
        {
            let message =
                format_args!("the function at {start} pops {popped} values, and is given {stated}");
            self.report.error("parameter-count", site, message);
        }
    }

    fn classes(&mut self) {
        for (index, class) in self.script.classes().enumerate() {
            let site = Site::Class(index);
            class.strings().for_each(|name| self.string(name, site));
            class.references().for_each(|reference| self.reference(reference, site));
        }
    }

    #[inline]
    fn index(&mut self, code: Code, noun: &str, index: usize, count: usize, site: impl Into<Site>) {
        if index >= count {
            self.out_of_range(code, noun, index, count, site.into());
        }
    }

    #[cold]
    fn out_of_range(&mut self, code: Code, noun: &str, index: usize, count: usize, site: Site) {
        self.report.error(code, site, format_args!("there is no {noun} {index}, only {count}"));
    }

    #[inline]
    fn address(&mut self, code: Code, address: Address, site: impl Into<Site>) {
        self.index(code, "instruction", address.index(), self.instruction_count, site);
    }

    fn reference(&mut self, id: ReferenceId, site: impl Into<Site>) {
        let count = self.references.len();
        self.index("reference-index", "function reference", id.index(), count, site);
    }

    #[inline]
    fn string(&mut self, offset: DataOffset, site: impl Into<Site>) {
        self.usage.note(offset, ConstantKind::String);
        if offset.index() >= self.strings_end {
            self.outside_data(offset, ConstantKind::String, site.into());
        }
    }

    #[cold]
    fn outside_data(&mut self, offset: DataOffset, kind: ConstantKind, site: Site) {
        let size = self.data.len();
        let message =
            format_args!("the {kind} at {offset} does not end within the {size} bytes of data");
        self.report.error("data-offset", site, message);
    }
}
