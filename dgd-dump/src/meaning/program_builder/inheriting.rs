//! Programs that inherit another, for generated worlds.

use alloc::vec::Vec;

use common_io::{Result, error, fit};

use super::ProgramBuilder;
use crate::meaning::holds::Holds;
use crate::meaning::programs::Programs;
use crate::model::Snapshot;
use crate::records::{Inherit, ProgramFlags, Symbol, VariableDefinition};
use crate::vocabulary::{ObjectId, symbol_hash, version};

impl ProgramBuilder {
    /// Starts a program that inherits that of `parent`. It must not redefine any function.
    pub(crate) fn inheriting(world: &Snapshot<'_>, parent: ObjectId) -> Result<Self> {
        let mut builder = Self::new(world.header());
        let stored = world.program(parent)?;
        let stored = stored.ok_or_else(|| error!(NotFound, "slot {parent} has no program"))?;
        let own = Inherit {
            map_offset: fit("inherit_map", stored.inherit_map.len())?,
            call_offset: fit("calls", stored.calls.len())?,
            variable_offset: stored.variable_count,
            ..Inherit::default()
        };
        let program = &mut builder.program;
        program.inherits = stored.inherits.iter().chain([own]).collect();
        program.calls = stored.calls.iter().collect();
        program.variable_count = stored.variable_count;
        program.all_initialized = stored.all_initialized;
        program.flags |= stored.flags & ProgramFlags::HAS_UNDEFINED;
        if builder.format_version >= version::INHERIT_MAPS {
            let entries = (0..=u8::MAX).take(program.inherits.len());
            program.inherit_map =
                Vec::from_iter(stored.inherit_map.iter().copied().chain(entries)).into();
        }
        if builder.format_version >= version::VARIABLE_TYPES {
            let initial = |variable: VariableDefinition| {
                Holds::of(variable.declared_type).initial_type(builder.has_nil)
            };
            let types =
                stored.variable_types.iter().copied().chain(stored.variables.iter().map(initial));
            program.variable_types = Vec::from_iter(types).into();
        }
        let mut programs = Programs::new(world);
        let declarations = programs.declarations(parent)?;
        for symbol in &stored.symbols {
            let owner = programs.inherited(&declarations, symbol.inherit.into())?;
            let name = programs.string(&owner, owner.functions[usize::from(symbol.function)])?;
            builder.inherited.push((symbol_hash(&name), Symbol { next: None, ..symbol }));
        }
        Ok(builder)
    }
}
