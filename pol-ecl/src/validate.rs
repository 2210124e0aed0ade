//! Checking what parsing leaves open: the container and the tables here, the rest below.

mod code;
mod constants;
mod debug;
mod loops;
mod paths;
mod usage;

use alloc::vec::Vec;
use core::fmt::Display;

use common_io::{Findings, Table};

use self::usage::Usage;
use crate::code::ReferenceId;
use crate::data::Reader;
use crate::flow::Survey;
use crate::section::framing::{HEADER_SIZE, name_of};
use crate::section::{FunctionReference, Module, Section};
use crate::{Address, ConstantKind, DataOffset, Instruction, Name, Script};

impl Script<'_> {
    /// Finds everything that is wrong with the content. The codes of the findings are stable.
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
        validator.findings
    }
}

struct Validator<'s> {
    script: &'s Script<'s>,
    findings: Findings,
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
            findings: Findings::new(),
            reader: Reader::new(script),
            survey: Survey::new(script),
            usage: Usage::new(script.data().len().min(code::REACH)),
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
        let (script, findings) = (self.script, &mut self.findings);
        let mut seen = 0_u16;
        for (index, section) in script.sections().iter().enumerate() {
            let (path, code) = (format_args!("sections[{index}]"), section.code());
            let Some(name) = name_of(code, script.version()) else {
                findings.error(
                    "unknown-section",
                    path,
                    format_args!("servers refuse section {code}"),
                );
                continue;
            };
            if seen & (1 << code) != 0 && !matches!(section, Section::Module(_)) {
                findings.warning("repeated-section", path, format_args!("another {name} section"));
            }
            seen |= 1 << code;
            if let Some(stated) = script.stated_lengths.get(&index) {
                let usual = section.usual_length(script.version());
                findings.warning(
                    "section-length",
                    path,
                    format_args!("states the length {stated}, not {usual}"),
                );
            }
            if matches!(section, Section::Code(code) if !code.remainder.is_empty()) {
                findings.warning("code-size", path, "the code ends with part of an instruction");
            }
        }
        match script.trailing().len() {
            0 => {}
            count @ ..HEADER_SIZE => {
                findings.warning(
                    "trailing-bytes",
                    "trailing",
                    format_args!(
                        "{count} bytes follow the last section; the file may be cut short, or its line ends converted"
                    ),
                );
            }
            count => findings.error(
                "trailing-bytes",
                "trailing",
                format_args!("servers refuse the {count} bytes behind the last section"),
            ),
        }
    }

    fn names_and_exports(&mut self) {
        for (index, module) in self.script.modules().enumerate() {
            let path = format_args!("modules[{index}]");
            // Servers do not look for a module without functions.
            if module.functions.is_empty() {
                self.name(module.name, path);
            } else {
                self.server_name(module.name, path);
            }
            for (position, function) in module.functions.iter().enumerate() {
                self.server_name(function.name, format_args!("{path}.functions[{position}]"));
            }
        }
        for (index, export) in self.script.exports().enumerate() {
            let path = format_args!("exports[{index}]");
            self.name(export.name, path);
            self.address("entry-address", export.address, path);
        }
    }

    fn server_name(&mut self, name: Name, path: impl Display) {
        self.name(name, &path);
        if !name.as_bytes().iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            let message = format_args!("no server has a module or function named {name}");
            self.findings.error("name", path, message);
        }
    }

    fn name(&mut self, name: Name, path: impl Display) {
        if !name.is_terminated() {
            self.findings.error("name", path, format_args!("no NUL ends the name {name}"));
        } else if name.as_bytes().is_empty() {
            self.findings.error("name", path, "the name is empty");
        }
    }

    fn function_references(&mut self) {
        for (index, reference) in self.script.function_references().enumerate() {
            let path = format_args!("function_references[{index}]");
            reference.entries().for_each(|entry| self.address("entry-address", entry, path));
            if let Some(class) = reference.class {
                self.index("class-index", "class", class.index(), self.class_count, path);
            }
            if reference.parameters < 0 || reference.captures < 0 {
                self.findings.error("operand-range", path, "a count is negative");
            } else if let Some(start) = reference.address {
                self.described_function(start, reference, path);
            }
        }
    }

    fn described_function(
        &mut self,
        start: Address,
        reference: &FunctionReference<'_>,
        path: impl Display,
    ) {
        let parameters = i64::from(reference.parameters);
        self.parameters(start, parameters + i64::from(reference.captures), &path);
        let defaults = reference.default_entries.len();
        if usize::try_from(parameters).is_ok_and(|parameters| defaults > parameters) {
            let message = format_args!("has {defaults} defaults for {parameters} parameters");
            self.findings.error("parameter-count", path, message);
        }
    }

    /// The server trusts the `stated` number of values that the function at `start` pops.
    fn parameters(&mut self, start: Address, stated: i64, path: impl Display) {
        if let Some(popped) = self.survey.parameters_at(start)
            && i64::from(popped) != stated
        {
            let message =
                format_args!("the function at {start} pops {popped} values, and is given {stated}");
            self.findings.error("parameter-count", path, message);
        }
    }

    fn classes(&mut self) {
        for (index, class) in self.script.classes().enumerate() {
            let path = format_args!("classes[{index}]");
            class.strings().for_each(|name| self.string(name, path));
            class.references().for_each(|reference| self.reference(reference, path));
        }
    }

    #[inline]
    fn index(
        &mut self,
        code: &'static str,
        noun: &str,
        index: usize,
        count: usize,
        path: impl Display,
    ) {
        if index >= count {
            self.out_of_range(code, noun, index, count, &path);
        }
    }

    #[cold]
    fn out_of_range(
        &mut self,
        code: &'static str,
        noun: &str,
        index: usize,
        count: usize,
        path: &dyn Display,
    ) {
        self.findings.error(code, path, format_args!("there is no {noun} {index}, only {count}"));
    }

    #[inline]
    fn address(&mut self, code: &'static str, address: Address, path: impl Display) {
        self.index(code, "instruction", address.index(), self.instruction_count, path);
    }

    fn reference(&mut self, reference: ReferenceId, path: impl Display) {
        self.index(
            "reference-index",
            "function reference",
            reference.index(),
            self.references.len(),
            path,
        );
    }

    #[inline]
    fn string(&mut self, offset: DataOffset, path: impl Display) {
        self.usage.note(offset, ConstantKind::String);
        if offset.index() >= self.strings_end {
            self.outside_data(offset, ConstantKind::String, &path);
        }
    }

    #[cold]
    fn outside_data(&mut self, offset: DataOffset, kind: ConstantKind, path: &dyn Display) {
        let size = self.data.len();
        let message =
            format_args!("the {kind} at {offset} does not end within the {size} bytes of data");
        self.findings.error("data-offset", path, message);
    }
}
