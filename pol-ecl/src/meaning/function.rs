//! Finding a script's functions, which the file does not list.

use alloc::collections::BTreeMap;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Table, Text};

use crate::meaning::Annotated;
use crate::model::{Reader, Script};
use crate::records::section::Export;
use crate::records::{Instruction, Instructions};
use crate::vocabulary::excerpt::shortened;
use crate::vocabulary::{Address, Opcode};

/// A stretch of code that is entered at its start. Closures count as part of what holds them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Function<'s> {
    /// What kind of code it is.
    pub kind: FunctionKind,
    /// Its name, if an export, a class or the debug file gives one.
    pub name: Option<Text<'s>>,
    /// Its first instruction.
    pub start: Address,
    /// The address behind its last.
    pub end: Address,
}

/// The kinds of [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FunctionKind {
    /// The statements at the top level, and the `program`.
    Main,
    /// A function or method.
    Function,
    /// The stub through which the server calls an exported function.
    Export,
    /// Code that pushes default arguments and jumps to a function.
    Defaults,
}

impl FunctionKind {
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Main => "program",
            Self::Function => "function",
            Self::Export => "export",
            Self::Defaults => "defaults",
        }
    }
}

impl Function<'_> {
    pub(crate) fn instructions<'c>(&self, script: &'c Script<'_>) -> Instructions<'c> {
        script.instructions().between(self.start, self.end)
    }

    /// The names of the parameters, in the order of the source.
    pub(crate) fn parameters<'s>(
        &self,
        script: &Script<'_>,
        reader: &mut Reader<'s>,
    ) -> Vec<&'s [u8]> {
        let instructions = self.instructions(script).map(|(_, instruction)| instruction);
        let mut names: Vec<_> = instructions
            .filter(|instruction| instruction.opcode != Opcode::Statement)
            .take_while(|instruction| {
                matches!(instruction.opcode, Opcode::PopParam | Opcode::PopParamRef)
            })
            .map(|pop| pop.operand.constant().and_then(|&name| reader.string(name)).unwrap_or(b"?"))
            .collect();
        names.reverse();
        names
    }

    pub(crate) fn is_called(&self, name: &[u8]) -> bool {
        self.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name))
            || self.to_string().as_bytes() == name
    }
}

/// The name; failing that `main`, or `function_` and the address.
impl fmt::Display for Function<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.write_str(&shortened(name)),
            None if self.kind == FunctionKind::Main => f.write_str("main"),
            None => write!(f, "function_{}", self.start),
        }
    }
}

/// The function that starts at `address`, among [all](Annotated::functions) of a script.
pub(crate) fn starting_at(functions: &[Function<'_>], address: Address) -> Option<usize> {
    functions.binary_search_by_key(&address, |function| function.start).ok()
}

/// Gathers the addresses at which functions start.
struct Starts<'s> {
    script: &'s Script<'s>,
    code: &'s Table<'s, Instruction>,
    found: BTreeMap<Address, (FunctionKind, Option<Text<'s>>)>,
}

impl<'s> Starts<'s> {
    /// Notes a start, unless it is outside the code or the body of a closure. The first kind and
    /// the first name that are given for an address stay.
    fn add(&mut self, start: Address, kind: FunctionKind, name: Option<Text<'s>>) {
        let code = self.code;
        let previous = start.index().checked_sub(1).and_then(|previous| code.get(previous));
        if start.index() < code.len() && previous.is_none_or(|it| it.opcode != Opcode::Closure) {
            let (_, known) = self.found.entry(start).or_insert((kind, None));
            *known = known.take().or(name);
        }
    }

    fn add_exports(&mut self) {
        for export in self.script.exports() {
            let name = Text::from(export.name.as_bytes().to_vec());
            self.add(export.address, FunctionKind::Export, Some(name.clone()));
            if let Some(body) = self.script.body_of(export) {
                self.add(body, FunctionKind::Function, Some(name));
            }
        }
    }

    fn add_references(&mut self) {
        let mut reader = Reader::new(self.script);
        let mut names = BTreeMap::new();
        for class in self.script.classes() {
            let methods = class.methods.iter().map(|method| (method.reference, method.name));
            let constructor = class.constructor.map(|reference| (reference, class.name));
            for (reference, name) in constructor.into_iter().chain(methods) {
                names.entry(reference.index()).or_insert(name);
            }
        }
        for (index, reference) in self.script.function_references().enumerate() {
            let name = names.get(&index).and_then(|&name| reader.string(name));
            for (position, entry) in reference.entries().enumerate() {
                let kind =
                    if position == 0 { FunctionKind::Function } else { FunctionKind::Defaults };
                self.add(entry, kind, name.map(Text::from));
            }
        }
    }
}

impl<'s> Annotated<'s> {
    /// The whole code cut into functions, in order of address.
    pub fn functions(&self) -> Vec<Function<'s>> {
        let mut starts =
            Starts { script: self.script, code: self.script.code(), found: BTreeMap::new() };
        starts.add(Address(0), FunctionKind::Main, None);
        starts.add_exports();
        starts.add_references();
        let calls = self.script.instructions().having(Opcode::names_function);
        for callee in calls.filter_map(|(_, call)| call.operand.target()) {
            starts.add(callee, FunctionKind::Function, None);
        }
        for function in self.debug.iter().flat_map(|debug| &debug.functions) {
            let name = Text::from(function.name.as_bytes());
            starts.add(function.first, FunctionKind::Function, Some(name));
        }
        let mut end = Address::from_index(self.script.code().len()).unwrap_or(Address(u32::MAX));
        let backwards = starts.found.into_iter().rev().map(|(start, (kind, name))| Function {
            kind,
            name,
            start,
            end: core::mem::replace(&mut end, start),
        });
        let mut functions: Vec<_> = backwards.collect();
        functions.reverse();
        functions
    }
}

impl Script<'_> {
    /// The function that the stub of `export` calls.
    pub(crate) fn body_of(&self, export: Export) -> Option<Address> {
        /// Compilers write three instructions, but an edit may have added some.
        const LONGEST_STUB: u32 = 32;
        let stub = self.instructions().between(export.address, export.address.ahead(LONGEST_STUB));
        let stub = stub.map(|(_, it)| it).take_while(|it| it.opcode != Opcode::End);
        stub.filter(|it| it.opcode == Opcode::CallUser).last()?.operand.target()
    }

    /// The whole code cut into functions, in order of address. For all their names, ask the
    /// script [with its debug file](Self::with_debug).
    pub fn functions(&self) -> Vec<Function<'_>> {
        self.without_debug().functions()
    }
}
