//! Changing a script. Every method changes all that depends on the edit, or nothing.

mod code;
mod constants;

use common_io::{Context, Result, Table, error, fit};

use crate::model::{Packed, Script};
use crate::records::Name;
use crate::records::section::{
    Export, FunctionReference, Module, ModuleFunction, Program, Section, bodies,
};
use crate::vocabulary::{Address, GlobalId, ModuleFunctionId, ReferenceId};

impl<'a> Script<'a> {
    /// Declares a `program`, or none.
    pub fn set_program(&mut self, program: Option<Program>) {
        let sections = self.sections_mut();
        sections.retain(|section| !matches!(section, Section::Program(_)));
        sections.splice(..0, program.map(Section::Program));
    }

    /// Sets the number of globals.
    ///
    /// # Errors
    ///
    /// Fails in version 1, which does not state it.
    pub fn set_global_count(&mut self, count: u16) -> Result<()> {
        let unstated = || error!(InvalidModel, "version 1 does not count its globals");
        *self.global_count.as_mut().ok_or_else(unstated)? = count;
        Ok(())
    }

    /// Makes room for one more global.
    ///
    /// # Errors
    ///
    /// Fails in version 1, which does not count its globals, or if there are 65,535.
    pub fn add_global(&mut self) -> Result<GlobalId> {
        let count = self.global_count.unwrap_or(0);
        self.set_global_count(fit("global_count", u32::from(count) + 1)?)?;
        Ok(GlobalId(count))
    }

    /// Lists `module::function` unless the script has it already. `arguments` counts defaults
    /// too, so it must match the server's `.em` file.
    ///
    /// # Errors
    ///
    /// Fails if a name does not fit its field, if the function is listed with another number of
    /// arguments, or if it would be the 257th module or function.
    pub fn add_module_function(
        &mut self,
        module: impl AsRef<[u8]>,
        function: impl AsRef<[u8]>,
        arguments: u8,
    ) -> Result<ModuleFunctionId> {
        let name = Name::new(module)?;
        let function = ModuleFunction::new(Name::new(function)?, arguments);
        name.check_fits(self.version.module_name_width())?;
        let position = self.modules().position(|module| module.name.matches(name));
        let module = fit("modules", position.unwrap_or_else(|| self.modules().count()))?;
        if position.is_none() {
            self.insert_section(Section::Module(Module::new(name)));
        }
        let listed = bodies!(self.settled().iter_mut(), Module).nth(usize::from(module));
        let functions = listed
            .ok_or_else(|| error!(InvalidModel, "the script has no module section"))?
            .functions
            .to_mut();
        let position = functions.iter().position(|listed| listed.name.matches(function.name));
        let id = ModuleFunctionId {
            module,
            function: fit("functions", position.unwrap_or(functions.len()))?,
        };
        match position.map(|position| functions[position].arguments) {
            None => functions.push(function),
            Some(listed) if listed == arguments => {}
            Some(listed) => {
                let name = format_args!("{name}::{}", function.name);
                return Err(error!(InvalidModel, "{name} is listed with {listed} arguments"));
            }
        }
        Ok(id)
    }

    /// Exports the code at `address`, which should be `new_frame`, `call_user` and `end`.
    ///
    /// # Errors
    ///
    /// Fails if `name` is longer than 32 bytes, or holds a NUL.
    pub fn add_export(
        &mut self,
        name: impl AsRef<[u8]>,
        arguments: u32,
        address: Address,
    ) -> Result<()> {
        let export = Export::new(Name::new(name)?, arguments, address);
        match bodies!(self.sections_mut().iter_mut(), Exports).next_back() {
            Some(exports) => exports.to_mut().push(export),
            None => self.insert_section(Section::Exports(Table::from_iter([export]))),
        }
        Ok(())
    }

    /// Describes a function that is used as a value, from version 18.
    ///
    /// # Errors
    ///
    /// Fails before version 18, or if `reference` has a field that the version lacks, or lacks an
    /// address that it needs.
    pub fn add_function_reference(
        &mut self,
        reference: FunctionReference<'a>,
    ) -> Result<ReferenceId> {
        let version = self.version;
        if !version.has_reference_table() {
            return Err(error!(InvalidModel, "version {version} lists no function references"));
        }
        reference.check_fits(version)?;
        let id = ReferenceId::from_index(self.function_references().count())?;
        match bodies!(self.sections_mut().iter_mut(), FunctionReferences).next_back() {
            Some(references) => references.push(reference),
            None => self.insert_section(Section::FunctionReferences(alloc::vec![reference])),
        }
        Ok(id)
    }

    /// Puts `section` where a compiler would, and behind all of its kind.
    fn insert_section(&mut self, section: Section<'a>) {
        let sections = self.sections_mut();
        let code = section.code();
        let is_earlier = |it: &Section<'_>| matches!(it, Section::Program(_)) || it.code() < code;
        let same_kind = sections.iter().rposition(|it| it.code() == code);
        let before = same_kind.or_else(|| sections.iter().rposition(is_earlier));
        sections.insert(before.map_or(0, |before| before + 1), section);
    }

    /// Gives new addresses to the exports and function references.
    fn move_entries(&mut self, moved: impl Fn(Address) -> Result<Address>) -> Result<()> {
        let relocate = |address: &mut Address| moved(*address).map(|new| *address = new);
        for section in self.settled() {
            match section {
                Section::Exports(exports) => {
                    exports.to_mut().iter_mut().try_for_each(|it| relocate(&mut it.address))?;
                }
                Section::FunctionReferences(references) => {
                    for reference in references {
                        let defaults = reference.default_entries.to_mut();
                        reference.address.iter_mut().chain(defaults).try_for_each(relocate)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The script with `packed` for its data, if its operands can reach their constants there.
    fn with_data(mut self, packed: Packed) -> Result<Self> {
        packed.install(&mut self)?;
        self.check_instructions().map(|()| self)
    }

    /// Fails if the edited script could not be written.
    fn check_instructions(&self) -> Result<()> {
        self.instructions().try_for_each(|(address, instruction)| {
            instruction.to_bytes(self.version).map(drop).in_item("code", address.index())
        })
    }
}
