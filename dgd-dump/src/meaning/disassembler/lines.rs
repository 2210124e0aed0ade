//! A program as lines to compare: with names in place of numbers, and without addresses.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::diff::CodeLines;
use common_io::{Digest, JumpLabels, Listing, Result};

use super::Scope;
use super::operands::{Member, list_name};
use crate::records::code::{Instruction, Operation, StoredFunction};
use crate::records::{Call, Inherit, Program, ProgramFlags, Symbol};
use crate::vocabulary::version;

/// One function, as it is compared.
pub(crate) struct FunctionLines {
    /// Its prototype and frame, and then its instructions.
    pub(crate) code: CodeLines,
    /// The source line of each instruction.
    pub(crate) source_lines: Vec<u16>,
}

fn text(list: impl FnOnce(&mut Listing<'_>)) -> String {
    let mut listing = Listing::in_memory();
    list(&mut listing);
    listing.into_string()
}

impl Scope<'_, '_> {
    /// All that a program holds besides its strings and functions.
    pub(crate) fn table_lines(&mut self, program: &Program<'_>) -> Vec<String> {
        let Program {
            flags,
            compiled,
            compiled_fraction,
            inherits,
            inherit_map,
            variable_count,
            variable_types,
            own_initialized,
            all_initialized,
            calls,
            symbols,
            // These are seen through `vm`, through the scope's declarations, or with the code.
            vm_minor: _,
            variables: _,
            class_names: _,
            strings: _,
            functions: _,
            code: _,
            string_order: _,
            padding: _,
        } = program;
        let snapshot = self.programs.snapshot;
        let version = snapshot.header().version;
        let mut storage = ProgramFlags::CODE_COMPRESSED
            | ProgramFlags::STRINGS_COMPRESSED
            | ProgramFlags::CONVERTED
            | ProgramFlags::VM_1_0;
        storage.set(ProgramFlags::VM_2_1, version <= version::CONSECUTIVE);
        let mut lines = alloc::vec![
            format!("compiled at {compiled}, fraction {compiled_fraction}"),
            format!("flags {:#x}", flags.difference(storage)),
            format!("{variable_count} variables in all"),
            format!("{own_initialized} own and {all_initialized} in all start as numbers"),
            format!("inherited variables start as {:?}", variable_types.as_bytes()),
            format!("inherit map {:?}", inherit_map.as_bytes()),
        ];
        lines.extend(program.vm(version).map(|vm| format!("VM {vm}")));
        for (index, inherit) in inherits.iter().enumerate() {
            let Inherit { object, map_offset, call_offset, variable_offset, flags, padding: _ } =
                inherit;
            let name = text(|listing| _ = snapshot.list_name(object, listing));
            lines.push(format!(
                "inherit {index}: {name}, flags {flags:#x}, variables from {variable_offset}, \
                 calls from {call_offset}, map from {map_offset}"
            ));
        }
        let own = self.own.clone();
        for (index, variable) in own.variables.iter().enumerate() {
            let declaration = text(|listing| {
                self.list_type(variable.declared, listing).text(" ");
                list_name(self.programs.string(&own, variable.name).ok(), index, listing);
            });
            lines.push(format!("variable {index}: {declaration}, class {:#x}", variable.class));
        }
        for (index, Call { inherit, function }) in calls.iter().enumerate() {
            lines.push(format!("call {index}: {}", self.target(inherit, function)));
        }
        for (index, Symbol { inherit, function, next, padding: _ }) in symbols.iter().enumerate() {
            let next = next.filter(|&next| usize::from(next) != index);
            let next = next.map(|next| format!(", then {next}")).unwrap_or_default();
            lines.push(format!("symbol {index}: {}{next}", self.target(inherit, function)));
        }
        lines
    }

    /// A program can be inherited twice, each time with its own variables, so the entry is named too.
    fn target(&mut self, inherit: u8, function: u8) -> String {
        text(|listing| {
            self.list_member(Some(inherit.into()), Member::Function(function), listing);
            listing.text(" of inherit ").number(inherit);
        })
    }

    pub(crate) fn function_lines(
        &mut self,
        index: usize,
        function: StoredFunction<'_>,
    ) -> FunctionLines {
        let mut lines = FunctionLines { code: CodeLines::new(), source_lines: Vec::new() };
        if let Err(error) = self.add_function(index, function, &mut lines) {
            let digest = Digest::of(function.bytes()).value();
            lines.code.push(u16::MAX.into(), format_args!("{error}; digest {digest:x}"), []);
        }
        lines
    }

    fn add_function(
        &mut self,
        index: usize,
        function: StoredFunction<'_>,
        lines: &mut FunctionLines,
    ) -> Result<()> {
        let prototype = function.prototype()?;
        let frame = function.frame()?;
        let head = text(|listing| {
            self.list_prototype(index, &prototype, listing);
            listing.display(format_args!("  ; class {:#x}", prototype.class));
            if let Some(frame) = frame {
                listing.text(", stack ").number(frame.stack_depth);
                listing.text(", locals ").number(frame.locals);
                listing.text(", catches ").number(frame.catch_depth);
            }
        });
        lines.code.push(0, head, []);
        let parameters = prototype.parameters.len();
        let no_labels = JumpLabels::from_iter([]);
        for instruction in function.instructions()? {
            let (address, Instruction { line, mut operation, pop, .. }) = instruction?;
            let address = address.into();
            let mut targets = Vec::new();
            operation.visit_targets(|target| targets.push(target.index()));
            let mut listing = Listing::in_memory();
            listing.text(operation.opcode().name()).text(" ");
            if targets.is_empty() {
                self.list_operands(&operation, parameters, &no_labels, &mut listing)?;
            }
            let listed = listing.into_string();
            let pop = if pop { ", pop" } else { "" };
            // The first target of a switch is its default; its cases get lines of their own.
            let first = targets.first().copied();
            lines.code.push(address, format_args!("{}{pop}", listed.trim_end()), first);
            if let Operation::Switch { table } = &operation {
                self.list_cases(&table.cases, &mut Listing::in_memory(), |target, listing| {
                    let value = core::mem::replace(listing, Listing::in_memory()).into_string();
                    lines.code.push(address, format_args!("  case {value}:"), [target.index()]);
                    Ok(())
                })?;
            }
            lines.source_lines.push(line);
        }
        Ok(())
    }
}
