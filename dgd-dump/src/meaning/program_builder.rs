//! Builds a program from nothing.

#[cfg(feature = "arbitrary")]
mod inheriting;

use alloc::vec::Vec;

use common_io::{Result, Text, error, fit};

use crate::records::code::{Class, Function};
use crate::records::{
    ConstantString, FunctionDefinition, Header, Inherit, Program, ProgramFlags, Symbol,
    VariableDefinition,
};
use crate::vocabulary::{BaseType, StringRef, Type, Vm, symbol_hash, version};

/// Builds a program that inherits nothing, as the driver object's does.
///
/// ```
/// use dgd_dump::code::BaseType;
/// use dgd_dump::{Endian, Header, Kfuns, Machine, ObjectFlags, ProgramBuilder, Snapshot, Width};
///
/// let header = Header::new(18, Machine::new(Endian::Little, Width::Eight));
/// let mut program = ProgramBuilder::new(&header);
/// let motto = program.add_variable("motto", BaseType::STRING.into())?;
///
/// let mut world = Snapshot::new(header, Kfuns::usual(18))?;
/// let driver = world.add_master("/sys/driver", ObjectFlags::DRIVER, program.finish()?)?;
/// world.set_variable_at(driver, motto.into(), &"Hello".into())?;
/// assert!(world.validate().is_empty());
/// let bytes = world.to_vec()?;
/// # Ok::<(), dgd_dump::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProgramBuilder {
    program: Program<'static>,
    format_version: u8,
    has_nil: bool,
    /// The functions that it inherits, each with the hash of its name.
    inherited: Vec<(u16, Symbol)>,
}

impl ProgramBuilder {
    /// Starts a program for the snapshot with `header`, compiled at the snapshot's time.
    pub fn new(header: &Header) -> Self {
        let mut program = Program {
            compiled: header.start_time.saturating_add(header.uptime).into(),
            inherits: alloc::vec![Inherit::default()].into(),
            ..Program::default()
        };
        if header.version >= version::INHERIT_MAPS {
            program.inherit_map = alloc::vec![0].into();
        }
        match header.version {
            ..version::INCREMENTAL => {}
            version::INCREMENTAL..version::VM_MINOR => program.flags = ProgramFlags::VM_2_1,
            version::VM_MINOR..version::ARGUMENTS_IN_ORDER => program.vm_minor = Vm::V2_1.minor(),
            version::ARGUMENTS_IN_ORDER.. => program.vm_minor = Vm::V2_4.minor(),
        }
        Self {
            program,
            format_version: header.version,
            has_nil: header.has_nil(),
            inherited: Vec::new(),
        }
    }

    /// The program's own entry in its inherit table.
    fn own_entry(&self) -> Result<u8> {
        fit("inherits", self.program.inherits.len() - 1)
    }

    /// The virtual machine that the functions must be written for.
    pub fn vm(&self) -> Vm {
        self.program.vm(self.format_version).unwrap_or(Vm::V2_4)
    }

    /// Adds a string, for the code to push.
    ///
    /// # Errors
    ///
    /// Fails if the program has 65536 strings already.
    pub fn add_string(&mut self, text: impl AsRef<[u8]>) -> Result<StringRef> {
        let index = fit("strings", self.program.strings.len())?;
        self.program.strings.push(ConstantString::new(Text::from(text.as_ref().to_vec())));
        Ok(StringRef { inherit: self.own_entry()?, index })
    }

    /// Adds a variable, and gives its number.
    ///
    /// # Errors
    ///
    /// Fails if the program has 255 variables already, or no room for the name.
    pub fn add_variable(&mut self, name: impl AsRef<[u8]>, mut declared_type: Type) -> Result<u8> {
        let count: u8 = fit("variables", self.program.variables.len() + 1)?;
        let name = self.add_string(name)?;
        let program = &mut self.program;
        let is_initialized = declared_type == BaseType::FLOAT.into()
            || (self.has_nil && declared_type == BaseType::INT.into());
        if is_initialized && self.format_version < version::VARIABLE_TYPES {
            program.own_initialized += 1;
            program.all_initialized += 1;
        }
        program.class_names.to_mut().extend(declared_type.class.take());
        let definition =
            VariableDefinition { name, declared_type, ..VariableDefinition::default() };
        program.variables.to_mut().push(definition);
        program.variable_count += 1;
        Ok(count - 1)
    }

    /// Adds a function, and gives its number.
    ///
    /// # Errors
    ///
    /// Fails if the program has 255 functions already, or no room for the name.
    pub fn add_function(&mut self, name: impl AsRef<[u8]>, function: Function) -> Result<u8> {
        let count: u8 = fit("functions", self.program.functions.len() + 1)?;
        let name = self.add_string(name)?;
        let class = function.class();
        let definition = FunctionDefinition { class, name, ..FunctionDefinition::default() };
        self.program.functions.push(definition);
        self.program.code.to_mut().push(function);
        if class.contains(Class::UNDEFINED) {
            self.program.flags |= ProgramFlags::HAS_UNDEFINED;
        }
        Ok(count - 1)
    }

    /// Makes the symbol table.
    ///
    /// # Errors
    ///
    /// Fails if two functions that are not private have the same name.
    pub fn finish(mut self) -> Result<Program<'static>> {
        let Program { functions, strings, .. } = &self.program;
        let mut callable: Vec<_> = (functions.iter().zip(0..=u8::MAX))
            .filter(|(definition, _)| !definition.class.contains(Class::PRIVATE))
            .map(|(definition, number)| (&strings[usize::from(definition.name.index)].text, number))
            .collect();
        callable.sort_unstable();
        if let Some(pair) = callable.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(error!(InvalidModel, "two functions are called {:?}", pair[0].0));
        }
        let inherit = self.own_entry()?;
        let own = callable.iter().map(|&(name, function)| {
            (symbol_hash(name), Symbol { inherit, function, ..Symbol::default() })
        });
        let hashes = own.chain(self.inherited.iter().copied());
        let ends_with_itself = self.format_version < version::CONSECUTIVE;
        self.program.symbols = symbol_table(&hashes.collect::<Vec<_>>(), ends_with_itself)?.into();
        Ok(self.program)
    }
}

/// A full hash table: each function gets its own entry if that is free, and the others are linked
/// in from the entries that remain.
fn symbol_table(functions: &[(u16, Symbol)], ends_with_itself: bool) -> Result<Vec<Symbol>> {
    let size: u16 = fit("symbols", functions.len())?;
    let mut table: Vec<Option<Symbol>> = alloc::vec![None; functions.len()];
    let mut collided = Vec::new();
    for &(hash, symbol) in functions {
        match &mut table[usize::from(hash % size)] {
            entry @ None => *entry = Some(symbol),
            Some(_) => collided.push((hash % size, symbol)),
        }
    }
    let free: Vec<_> = (0..size).filter(|&entry| table[usize::from(entry)].is_none()).collect();
    for ((start, symbol), entry) in collided.into_iter().zip(free) {
        let next = table[usize::from(start)].as_mut().and_then(|first| first.next.replace(entry));
        table[usize::from(entry)] = Some(Symbol { next, ..symbol });
    }
    let end = |(symbol, entry): (Symbol, u16)| Symbol {
        next: symbol.next.or(ends_with_itself.then_some(entry)),
        ..symbol
    };
    Ok(table.into_iter().flatten().zip(0..size).map(end).collect())
}
