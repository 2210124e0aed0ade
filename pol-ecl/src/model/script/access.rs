//! Looking into a script.

use alloc::vec::Vec;

use common_io::{Result, Table, Text};

use super::Pool;
use crate::model::Script;
use crate::records::section::{Class, Export, FunctionReference, Module, Program, Section, bodies};
use crate::records::{Constant, ConstantKind, Instruction, Instructions, constant};
use crate::vocabulary::{DataOffset, ModuleFunctionId, Version};

static NO_INSTRUCTIONS: Table<'static, Instruction> = Table::new();

impl<'a> Script<'a> {
    /// The version.
    pub fn version(&self) -> Version {
        self.version
    }

    /// The number of global variables. Version 1 does not state it.
    pub fn global_count(&self) -> Option<u16> {
        self.global_count
    }

    /// The sections, in the order of the file.
    pub fn sections(&self) -> &[Section<'a>] {
        self.pending.as_ref().map_or(&self.stored, |pending| pending.sections(self))
    }

    /// The bytes behind the last section. Servers ignore up to five.
    pub fn trailing(&self) -> &[u8] {
        &self.trailing
    }

    /// The declaration of the `program`, if the source has one.
    pub fn program(&self) -> Option<&Program> {
        bodies!(self.sections().iter(), Program).next_back()
    }

    /// The modules of the server that the script uses.
    pub fn modules(&self) -> impl Iterator<Item = &Module<'a>> {
        bodies!(self.sections().iter(), Module)
    }

    /// The function `module::function`, in any letter case, if the script lists it.
    pub fn find_module_function(
        &self,
        module: impl AsRef<[u8]>,
        function: impl AsRef<[u8]>,
    ) -> Option<ModuleFunctionId> {
        let mut modules = (0..=u8::MAX).zip(self.modules());
        let (module, found) = modules.find(|(_, listed)| listed.name.matches(&module))?;
        let mut functions = (0..=u8::MAX).zip(&found.functions);
        let (function, _) = functions.find(|(_, listed)| listed.name.matches(&function))?;
        Some(ModuleFunctionId { module, function })
    }

    /// The instructions, by address.
    pub fn code(&self) -> &Table<'a, Instruction> {
        let code = bodies!(self.sections().iter(), Code).next_back();
        code.map_or(&NO_INSTRUCTIONS, |code| &code.instructions)
    }

    /// The instructions with their addresses, decoded on demand.
    #[inline]
    pub fn instructions(&self) -> Instructions<'_> {
        Instructions::new(self.code())
    }

    /// The data block, which holds the constants.
    pub fn data(&self) -> &[u8] {
        bodies!(self.sections().iter(), Data).next_back().map_or(&[], |data| data)
    }

    /// The constant of that `kind` at `offset`. Constants of several kinds can share an offset.
    ///
    /// # Errors
    ///
    /// Fails if it does not end within the data, or is a case table with an unknown tag.
    pub fn constant(&self, offset: DataOffset, kind: ConstantKind) -> Result<Constant<'_>> {
        constant::read(self.data(), (offset, kind), self.version).map(|(constant, _)| constant)
    }

    /// The string at `offset`.
    ///
    /// # Errors
    ///
    /// Fails if it does not end within the data.
    pub fn string(&self, offset: DataOffset) -> Result<Text<'_>> {
        Ok(self.constant(offset, ConstantKind::String)?.as_string().cloned().unwrap_or_default())
    }

    /// Every constant that is used, once, in the order of the data block.
    ///
    /// # Errors
    ///
    /// Fails if a constant that is used cannot be read, or if they add up to more than [the
    /// limit](crate::limits::max_constant_bytes).
    pub fn constants(&self) -> Result<Vec<(DataOffset, Constant<'_>)>> {
        let constants = Pool::gather(self).complete()?.constants.into_iter();
        let used = constants.filter(|&((_, kind), _)| kind != ConstantKind::Unused);
        Ok(used.map(|((offset, _), constant)| (offset, constant)).collect())
    }

    /// Every string that is used, with the offset of the constant that holds it: literals, names,
    /// source text, and the labels of case tables.
    ///
    /// # Errors
    ///
    /// Fails if a constant that is used cannot be read, or if they add up to more than [the
    /// limit](crate::limits::max_constant_bytes).
    pub fn strings(&self) -> Result<Vec<(DataOffset, Text<'_>)>> {
        let mut strings = Vec::new();
        for (offset, mut constant) in self.constants()? {
            strings.extend(constant.strings_mut().map(|text| (offset, core::mem::take(text))));
        }
        Ok(strings)
    }

    /// A bound on the entries of all case tables, counted at each use. Only a script whose `case`
    /// instructions share tables can exceed it.
    pub(crate) fn most_cases(&self) -> usize {
        self.code().len() + self.data().len()
    }

    /// The names of the globals, which hardly any script holds. A debug file has them.
    pub fn global_names(&self) -> impl Iterator<Item = &Text<'a>> {
        bodies!(self.sections().iter(), GlobalNames).flatten()
    }

    /// The functions that the server may call.
    pub fn exports(&self) -> impl Iterator<Item = Export> {
        bodies!(self.sections().iter(), Exports).flatten()
    }

    /// The export `name`, in any letter case.
    pub fn find_export(&self, name: impl AsRef<[u8]>) -> Option<Export> {
        self.exports().find(|export| export.name.matches(&name))
    }

    /// The functions that are used as values, from version 18.
    pub fn function_references(&self) -> impl Iterator<Item = &FunctionReference<'a>> {
        bodies!(self.sections().iter(), FunctionReferences).flatten()
    }

    /// The classes, from version 19.
    pub fn classes(&self) -> impl Iterator<Item = &Class<'a>> {
        bodies!(self.sections().iter(), Classes).flatten()
    }
}
