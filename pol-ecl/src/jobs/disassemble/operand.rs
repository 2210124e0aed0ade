//! Showing what an operand stands for.

use common_io::{Endian, Int, Listing, Result, Style};

use super::Lister;
use crate::meaning::starting_at;
use crate::records::{CaseValue, Constant, ConstantKind, Instruction, Operand};
use crate::vocabulary::{Address, DataOffset, LocalId, ModuleFunctionId, Opcode, ReferenceId};

/// Where the entries of a case table start: under the operands.
const CASE_INDENT: usize = 36;

fn unreadable(offset: DataOffset, listing: &mut Listing<'_>) {
    listing.styled(Style::Problem, |listing| listing.text("data[").number(offset.0).text("]?"));
}

/// Adds `#number`, and the name if there is one.
#[inline]
fn numbered(number: u32, name: Option<&[u8]>, listing: &mut Listing<'_>) {
    if let Some(name @ [_, ..]) = name {
        listing.name(name).text(" ");
    }
    listing.text("#").number(number);
}

impl<'s> Lister<'s> {
    #[inline]
    pub(super) fn operand(
        &mut self,
        address: Address,
        instruction: Instruction,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let version = self.source.script.version();
        match instruction.operand {
            Operand::None => {}
            Operand::Constant(offset) => self.constant(offset, instruction, listing)?,
            Operand::Target(target) if instruction.opcode == Opcode::CallUser => {
                self.callee(target, listing);
            }
            Operand::Target(target) => self.label(target, listing),
            Operand::Skip(count) => self.label(address.skipping(count), listing),
            Operand::Branch { target, when } => {
                self.label(target, listing);
                listing.text(if when { " if true" } else { " if false" });
            }
            Operand::Number(number @ (0 | 1)) if instruction.opcode == Opcode::Bool => {
                listing.styled(Style::Literal, |listing| listing.display(number == 1));
            }
            Operand::Number(number) => _ = listing.number(number),
            Operand::Local(operand) => self.local(address, instruction, operand, listing),
            Operand::Global(global) => {
                numbered(global.0.into(), self.globals.get(global.index()).copied(), listing);
            }
            Operand::Member(member) => {
                numbered(member.0.into(), member.name(version).map(str::as_bytes), listing);
            }
            Operand::Method { name, arguments } => {
                self.name(name, listing);
                listing.text("/").number(arguments);
            }
            Operand::MethodId { method, arguments } => {
                listing.text(method.name(version).unwrap_or("?")).text("/").number(arguments);
                listing.text(" #").number(method.0);
            }
            Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. } => {
                self.module_function(id, listing);
            }
            Operand::Function { target, parameters } => {
                self.callee(target, listing);
                listing.text("/").number(parameters);
            }
            Operand::ListedFunction { target, reference } => {
                self.callee(target, listing);
                self.reference(reference, listing.text(" "));
            }
            Operand::Reference(reference) => self.reference(reference, listing),
            Operand::Closure { body, reference } => {
                self.label(address.skipping(body), listing);
                self.reference(reference, listing.text(" "));
            }
            Operand::Class(id) => {
                let name = self.classes.get(id.index()).map(|class| class.name);
                numbered(id.0, name.and_then(|name| self.text(name)), listing);
            }
            Operand::Unpack { count, rest } => {
                listing.number(count);
                if let Some(rest) = rest {
                    listing.text(", rest at ").number(rest);
                }
            }
            Operand::Unknown(number) => {
                listing.styled(Style::Problem, |listing| {
                    listing.display(format_args!("{number:#04x}"))
                });
            }
        }
        if instruction.spare.offset != 0 && !matches!(instruction.operand, Operand::Unpack { .. }) {
            listing.styled(Style::Problem, |listing| {
                listing.text(" stray offset ").number(instruction.spare.offset)
            });
        }
        Ok(())
    }

    #[inline]
    fn constant(
        &mut self,
        offset: DataOffset,
        instruction: Instruction,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        match instruction.constant_kind() {
            ConstantKind::Integer => {
                let bytes = self.data.get(offset.index()..).unwrap_or_default();
                match i32::read(Endian::Little, bytes) {
                    Some(integer) => {
                        _ = listing.styled(Style::Literal, |listing| listing.number(integer));
                    }
                    None => unreadable(offset, listing),
                }
            }
            ConstantKind::String if instruction.opcode == Opcode::String => {
                self.string(offset, listing);
            }
            ConstantKind::String => self.name(offset, listing),
            ConstantKind::Cases => return self.cases(offset, listing),
            kind => match self.reader.read((offset, kind)) {
                Ok(&Constant::Marker(marker)) => {
                    self.string(marker.text, listing);
                    listing.text(" (").display(Constant::<Address>::Marker(marker)).text(")");
                }
                Ok(constant) => {
                    _ = listing.styled(Style::Literal, |listing| listing.display(constant));
                }
                Err(_) => unreadable(offset, listing),
            },
        }
        Ok(())
    }

    /// The string at `offset`, if it is short enough to be shown at every use.
    #[inline]
    fn short_text(&self, offset: DataOffset) -> Option<&'s [u8]> {
        let rest = self.data.get(offset.index()..)?;
        let length = rest.iter().take(Listing::EXCERPT_BYTES).position(|&byte| byte == 0)?;
        rest.get(..length)
    }

    #[inline]
    pub(super) fn text(&mut self, offset: DataOffset) -> Option<&'s [u8]> {
        self.short_text(offset).or_else(|| self.reader.string(offset))
    }

    /// Adds a quoted string. A long one is shown whole at its first use only.
    #[inline]
    pub(super) fn string(&mut self, offset: DataOffset, listing: &mut Listing<'_>) {
        if let Some(text) = self.short_text(offset) {
            listing.quoted(text);
            return;
        }
        let was_shown = self.reader.has_read((offset, ConstantKind::String));
        match self.reader.string(offset) {
            Some(text) if was_shown => _ = listing.excerpt(text),
            Some(text) => _ = listing.quoted(text),
            None => unreadable(offset, listing),
        }
    }

    pub(super) fn name(&mut self, offset: DataOffset, listing: &mut Listing<'_>) {
        match self.text(offset) {
            Some(name) => _ = listing.name(name),
            None => unreadable(offset, listing),
        }
    }

    fn cases(&mut self, offset: DataOffset, listing: &mut Listing<'_>) -> Result<()> {
        let place = (offset, ConstantKind::Cases);
        let was_shown = self.reader.has_read(place);
        let Ok(table) = self.reader.read(place) else {
            unreadable(offset, listing);
            return Ok(());
        };
        listing.text("table ").number(offset.0).text(if was_shown { ", as above" } else { "" });
        for case in if was_shown { &[] } else { table.cases() } {
            listing.end_line()?;
            listing.spaces(CASE_INDENT);
            match &case.value {
                CaseValue::Default => listing.display(&case.value),
                value => listing.styled(Style::Literal, |listing| listing.display(value)),
            };
            listing.text(": ").target(&self.labels, case.target.index());
        }
        Ok(())
    }

    fn label(&self, target: Address, listing: &mut Listing<'_>) {
        listing.target(&self.labels, target.index());
    }

    pub(super) fn callee(&self, start: Address, listing: &mut Listing<'_>) {
        listing.styled(Style::Label, |listing| match starting_at(self.functions, start) {
            Some(index) if self.functions[index].name.is_none() => {
                listing.display(&self.functions[index])
            }
            Some(index) => listing.display(&self.functions[index]).text(" @").number(start.0),
            None => listing.text("@").number(start.0),
        });
    }

    fn reference(&self, id: ReferenceId, listing: &mut Listing<'_>) {
        listing.text("#").number(id.0);
        if let Some(reference) = self.references.get(id.index()) {
            self.describe_reference(reference, listing);
        }
    }

    #[inline]
    fn local(
        &self,
        at: Address,
        instruction: Instruction,
        operand: LocalId,
        listing: &mut Listing<'_>,
    ) {
        let slot = self.locals.slot(at, instruction, operand);
        if let Some(slot) = slot {
            numbered(slot.0.into(), self.locals.name(at, slot), listing);
        }
        if slot != Some(operand) {
            listing.text(if slot.is_some() { " " } else { "" });
            listing.styled(Style::Faint, |listing| {
                listing.text("(stored ").number(operand.0).text(")")
            });
        }
    }

    fn module_function(&self, id: ModuleFunctionId, listing: &mut Listing<'_>) {
        let module = self.modules.get(usize::from(id.module));
        match module.and_then(|module| Some((module, module.functions.get(id.function.into())?))) {
            Some((module, function)) => {
                listing.name(module.name.as_bytes()).text("::").name(function.name.as_bytes());
                listing.text("/").number(function.arguments)
            }
            None => listing.styled(Style::Problem, |listing| {
                listing.text("#").number(id.module).text("::#").number(id.function)
            }),
        };
    }
}
