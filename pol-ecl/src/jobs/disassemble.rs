//! Listings of a script.

mod around;
mod debug;
mod operand;

use alloc::string::ToString;
use alloc::vec::Vec;

use common_io::{JumpLabels, Listing, Nearest, Quoted, Result, Style, error};

use crate::meaning::{Annotated, Function, LocalNames};
use crate::model::{File, Reader, Script, either};
use crate::records::section::{Class, FunctionReference, Module};
use crate::records::{ConstantKind, Instruction};
use crate::vocabulary::{Address, FileId};

impl File<'_> {
    /// Lists the whole file.
    ///
    /// # Errors
    ///
    /// Fails if `listing` cannot be written.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        either!(self, model => model.disassemble(listing))
    }

    /// Lists the functions called `name`.
    ///
    /// # Errors
    ///
    /// Fails if there is no such function, or if `listing` cannot be written.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        either!(self, model => model.disassemble_only(name, listing))
    }
}

impl Script<'_> {
    /// Lists the script with labels, constants and the names that it holds itself.
    ///
    /// # Errors
    ///
    /// Fails if `listing` cannot be written.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        self.without_debug().disassemble(listing)
    }

    /// Lists the functions that the whole listing calls `name`, such as `main` or `function_30`.
    ///
    /// # Errors
    ///
    /// Fails if there is no such function, or if `listing` cannot be written.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        self.without_debug().disassemble_only(name, listing)
    }
}

impl Annotated<'_> {
    /// Lists the script with labels, constants, names and lines.
    ///
    /// # Errors
    ///
    /// Fails if `listing` cannot be written.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        let functions = self.functions();
        let mut lister = Lister::new(*self, &functions);
        lister.declarations(listing)?;
        functions.iter().try_for_each(|function| {
            listing.end_line()?;
            lister.function(function, listing)
        })
    }

    /// Lists the functions called `name`, in any letter case.
    ///
    /// # Errors
    ///
    /// Fails if there is no such function, or if `listing` cannot be written.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        let functions = self.functions();
        let mut wanted = functions.iter().filter(|function| function.is_called(name)).peekable();
        if wanted.peek().is_none() {
            return Err(no_function(name, functions.iter().map(ToString::to_string)));
        }
        let mut lister = Lister::new(*self, &functions);
        wanted.try_for_each(|function| lister.function(function, listing))
    }
}

fn no_function(name: &[u8], names: impl Iterator<Item: AsRef<[u8]>>) -> common_io::Error {
    error!(NotFound, "no function is called {}{}", Quoted(name), Nearest::to(name, names))
}

/// All that is needed to name what instructions refer to.
struct Lister<'s> {
    source: Annotated<'s>,
    data: &'s [u8],
    functions: &'s [Function<'s>],
    labels: JumpLabels,
    reader: Reader<'s>,
    modules: Vec<&'s Module<'s>>,
    references: Vec<&'s FunctionReference<'s>>,
    classes: Vec<&'s Class<'s>>,
    globals: Vec<&'s [u8]>,
    locals: LocalNames<'s>,
    /// The instruction to point out.
    marked: Option<Address>,
    file: FileId,
}

fn jump_labels(script: &Script<'_>) -> JumpLabels {
    let mut reader = Reader::new(script);
    let mut targets = Vec::new();
    for (address, instruction) in script.instructions() {
        match instruction.constant_place() {
            _ if instruction.opcode.names_function() => {}
            Some(place @ (_, ConstantKind::Cases)) if !reader.has_read(place) => {
                targets.extend(reader.cases(place).iter().map(|case| case.target));
            }
            _ => targets.extend(instruction.target_from(address)),
        }
    }
    let count = script.code().len();
    targets.into_iter().map(Address::index).filter(|&target| target < count).collect()
}

impl<'s> Lister<'s> {
    fn new(source: Annotated<'s>, functions: &'s [Function<'s>]) -> Self {
        let script = source.script;
        Self {
            source,
            data: script.data(),
            functions,
            labels: jump_labels(script),
            reader: Reader::new(script),
            modules: script.modules().collect(),
            references: script.function_references().collect(),
            classes: script.classes().collect(),
            globals: source.global_names(&mut Reader::new(script)),
            locals: LocalNames::new(source),
            marked: None,
            file: FileId(0),
        }
    }

    fn declarations(&mut self, listing: &mut Listing<'_>) -> Result<()> {
        let script = self.source.script;
        let version = script.version();
        listing.styled(Style::Heading, |listing| {
            listing.text("script version ").number(version.number())
        });
        listing.text(" (").text(version.release()).text(")").end_line()?;
        if let Some(count) = script.global_count() {
            listing.text("globals ").number(count).end_line()?;
        }
        if let Some(program) = script.program() {
            listing.text("program arguments ").number(program.arguments).end_line()?;
        }
        for module in script.modules() {
            listing.text("use ").name(module.name.as_bytes()).end_line()?;
            for function in &module.functions {
                listing.spaces(4).name(function.name.as_bytes());
                listing.text("/").number(function.arguments).end_line()?;
            }
        }
        for export in script.exports() {
            listing.text("export ").name(export.name.as_bytes()).text("/").number(export.arguments);
            listing.text(" at ").number(export.address.0).end_line()?;
        }
        for (index, reference) in script.function_references().enumerate() {
            listing.text("reference #").number(index);
            self.describe_reference(reference, listing);
            listing.end_line()?;
        }
        script.classes().try_for_each(|class| self.class(class, listing))
    }

    fn describe_reference(&self, reference: &FunctionReference<'_>, listing: &mut Listing<'_>) {
        if let Some(address) = reference.address {
            self.callee(address, listing.text(" "));
        }
        listing.text(" (").number(reference.parameters).text(" parameters");
        if reference.captures != 0 {
            listing.text(", ").number(reference.captures).text(" captures");
        }
        listing.text(if reference.variadic.is_set() { ", variadic" } else { "" });
        listing.text(if reference.constructor.is_set() { ", constructor)" } else { ")" });
    }

    fn class(&mut self, class: &Class<'_>, listing: &mut Listing<'_>) -> Result<()> {
        self.name(class.name, listing.text("class "));
        listing.end_line()?;
        if let Some(constructor) = class.constructor {
            listing.text("    constructor #").number(constructor.0).end_line()?;
        }
        for tag in &class.type_tags {
            self.string(tag, listing.text("    is "));
            listing.end_line()?;
        }
        for method in &class.methods {
            self.name(method.name, listing.text("    method "));
            listing.text(" #").number(method.reference.0).end_line()?;
        }
        Ok(())
    }

    fn function(&mut self, function: &Function<'_>, listing: &mut Listing<'_>) -> Result<()> {
        let script = self.source.script;
        let parameters = function.parameters(script, &mut self.reader);
        listing.styled(Style::Heading, |listing| {
            listing.text(function.kind.keyword()).text(" ").display(function).text("(");
            for (position, name) in parameters.iter().enumerate() {
                listing.text(if position == 0 { "" } else { ", " }).name(name);
            }
            listing.text(")")
        });
        listing.end_line()?;
        for (address, instruction) in function.instructions(script) {
            self.instruction(address, instruction, listing)?;
        }
        Ok(())
    }

    #[inline]
    fn instruction(
        &mut self,
        address: Address,
        instruction: Instruction,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let line = self.source.line(address).filter(|line| line.line != 0);
        if let Some(line) = line.filter(|line| line.file != self.file) {
            self.file = line.file;
            if let Some(path) = self.source.path_of(line) {
                listing.styled(Style::Faint, |listing| listing.text("; ").name(path)).end_line()?;
            }
        }
        listing.label_line(&self.labels, address.index())?;
        listing.instruction(address.index(), line.map(|line| line.line), instruction.opcode.name());
        self.operand(address, instruction, listing)?;
        if self.marked == Some(address) {
            listing.styled(Style::Heading, |listing| listing.text("  <- PC"));
        }
        listing.end_line()
    }
}
