//! A program's own tables, and the hashes of its symbols.

use alloc::vec::Vec;

use common_io::Element;
use fixedbitset::FixedBitSet;

use super::names::Names;
use super::report::Report;
use crate::meaning::programs::Programs;
use crate::records::code::Class;
use crate::records::{Call, Program, Symbol};
use crate::vocabulary::{BaseType, StringRef, symbol_hash};

impl Names {
    pub(super) fn check_names(&self, report: &mut Report<'_>) {
        let own = &self.own;
        let mut check = |path, name: StringRef| {
            if !self.has_string(name) {
                report.error("program-index", path, "it names a string that is not there");
            }
        };
        for (position, &name) in own.functions.iter().enumerate() {
            check(Element("functions", position), name);
        }
        for (position, variable) in own.variables.iter().enumerate() {
            let names = [variable.name].into_iter().chain(variable.declared.class);
            names.for_each(|name| check(Element("variables", position), name));
        }
        for (position, &Call { inherit, function }) in own.calls.iter().enumerate() {
            // The compiler leaves 0, 0 for a call that nothing can reach.
            if (inherit, function) != (0, 0) && !self.has_function(Some(inherit.into()), function) {
                let path = Element("calls", position);
                report.error("program-index", path, "there is no such function");
            }
        }
        let is_stray = |&entry: &u8| usize::from(entry) >= own.inherits.len();
        if let Some(position) = own.inherit_map.iter().position(is_stray) {
            let path = Element("inherit_map", position);
            report.error("program-index", path, "there is no such inherit");
        }
    }

    pub(super) fn check_classes(&self, program: &Program<'_>, report: &mut Report<'_>) {
        let classes =
            self.own.variables.iter().filter(|variable| variable.declared.base == BaseType::CLASS);
        if classes.count() != program.class_names.len() {
            let message = "there must be one for each variable of a class";
            report.error("program-index", "class_names", message);
        }
    }

    /// Each function that the program defines for others to call must have a symbol.
    pub(super) fn check_exports(&self, program: &Program<'_>, report: &mut Report<'_>) {
        let mut exported = FixedBitSet::with_capacity(1 << u8::BITS);
        let is_own = |symbol: &Symbol| usize::from(symbol.inherit) + 1 == self.own.inherits.len();
        exported.extend(program.symbols.iter().filter(is_own).map(|symbol| symbol.function.into()));
        for (position, function) in program.functions.iter().enumerate() {
            if !function.class.intersects(Class::PRIVATE | Class::UNDEFINED)
                && !exported.contains(position)
            {
                report.error("symbol-chain", Element("functions", position), "it has no symbol");
            }
        }
    }

    /// Each symbol must be on the chain that starts where its name hashes to.
    pub(super) fn check_symbols(
        &self,
        program: &Program<'_>,
        programs: &mut Programs<'_>,
        report: &mut Report<'_>,
    ) {
        let symbols: Vec<Symbol> = program.symbols.iter().collect();
        let mut homes = Vec::with_capacity(symbols.len());
        for (position, symbol) in symbols.iter().enumerate() {
            if !self.has_function(Some(symbol.inherit.into()), symbol.function) {
                let path = Element("symbols", position);
                return report.error("program-index", path, "there is no such function");
            }
            let Some(Some(owner)) = self.inherited.get(usize::from(symbol.inherit)) else { return };
            let name = programs.string(owner, owner.functions[usize::from(symbol.function)]);
            let Ok(name) = name else { return };
            homes.push(usize::from(symbol_hash(&name)) % symbols.len());
        }
        let mut reached = FixedBitSet::with_capacity(symbols.len());
        for home in (0..symbols.len()).filter(|&position| homes[position] == position) {
            let mut position = home;
            while homes.get(position) == Some(&home) && !reached.put(position) {
                let next = symbols[position].next.map(usize::from);
                let Some(next) = next.filter(|&next| next != position) else { break };
                if next >= homes.len() || reached.contains(next) {
                    let path = Element("symbols", position);
                    report.error("symbol-chain", path, "its chain does not end");
                }
                position = next;
            }
        }
        for position in reached.zeroes() {
            let path = Element("symbols", position);
            report.error("symbol-chain", path, "the hash of its name does not lead here");
        }
    }
}
