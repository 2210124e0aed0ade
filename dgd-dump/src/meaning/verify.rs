//! Checks one program, for `validate` and for edits of code. Its own tables and its symbol hashes
//! are checked here.

mod code;
mod inherits;
mod names;
pub(crate) mod report;

use alloc::vec::Vec;

use common_io::Findings;
use fixedbitset::FixedBitSet;

use self::code::Verifier;
use self::names::Names;
use self::report::{Item, Report};
use crate::meaning::code::Tracer;
use crate::meaning::holds::Holds;
use crate::meaning::programs::Programs;
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::code::Class;
use crate::records::{Call, Program, Symbol};
use crate::vocabulary::{BaseType, ObjectId, Vm, symbol_hash};

/// Gives what each variable of an instance may hold, as far as that is known.
pub(crate) fn check(
    program: &Program<'_>,
    programs: &mut Programs<'_>,
    tracer: &mut Tracer,
    report: &mut Report<'_>,
) -> Vec<Holds> {
    let text = match report.snapshot.stored_text(program) {
        Ok(text) => text,
        Err(error) => {
            report.error("undecodable-code", "code", error);
            return Vec::new();
        }
    };
    let vm = text.dialect().vm();
    let is_recompiled = report.snapshot.header().is_recompiled();
    if is_recompiled && vm < Vm::V2_1 {
        let cause = "the header's flag says that all code is recompiled";
        report.error("legacy-code", "flags", format_args!("{cause}, but this is for VM {vm}"));
    }
    let names = Names::new(program, vm, programs);
    names.check_names(report);
    names.check_classes(program, report);
    names.check_exports(program, report);
    names.check_symbols(program, programs, report);
    let mut verifier = Verifier { names: &names, tracer, is_recompiled };
    for (position, (function, definition)) in text.functions().zip(&program.functions).enumerate() {
        verifier.check(function, definition, Item("code", position), report);
    }
    inherits::check(program, &names, report)
}

impl Snapshot<'_> {
    /// Checks `program` as if it were that of the master `id`.
    pub(crate) fn validate_program(&self, id: ObjectId, program: &Program<'_>) -> Findings {
        let mut findings = Findings::new();
        let mut report =
            Report { snapshot: self, id: BlockId::control(id), findings: &mut findings };
        check(program, &mut Programs::new(self), &mut Tracer::default(), &mut report);
        findings
    }
}

impl Names {
    fn check_names(&self, report: &mut Report<'_>) {
        let own = &self.own;
        let functions =
            own.functions.iter().enumerate().map(|(at, &name)| (Item("functions", at), name));
        let variables = own.variables.iter().enumerate().flat_map(|(at, variable)| {
            [variable.name]
                .into_iter()
                .chain(variable.declared.class)
                .map(move |name| (Item("variables", at), name))
        });
        for (path, _) in functions.chain(variables).filter(|&(_, name)| !self.has_string(name)) {
            report.error("program-index", path, "it names a string that is not there");
        }
        for (position, &Call { inherit, function, .. }) in own.calls.iter().enumerate() {
            // The compiler leaves 0, 0 for a call that nothing can reach.
            if (inherit, function) != (0, 0) && !self.has_function(Some(inherit.into()), function) {
                report.error("program-index", Item("calls", position), "there is no such function");
            }
        }
        if let Some(position) =
            own.inherit_map.iter().position(|&entry| usize::from(entry) >= own.inherits.len())
        {
            report.error(
                "program-index",
                Item("inherit_map", position),
                "there is no such inherit",
            );
        }
    }

    fn check_classes(&self, program: &Program<'_>, report: &mut Report<'_>) {
        let classes =
            self.own.variables.iter().filter(|variable| variable.declared.base == BaseType::CLASS);
        if classes.count() != program.class_names.len() {
            let message = "there must be one for each variable of a class";
            report.error("program-index", "class_names", message);
        }
    }

    /// Each function that the program defines for others to call must have a symbol.
    fn check_exports(&self, program: &Program<'_>, report: &mut Report<'_>) {
        let mut exported = FixedBitSet::with_capacity(1 << u8::BITS);
        let is_own = |symbol: &Symbol| usize::from(symbol.inherit) + 1 == self.own.inherits.len();
        exported.extend(program.symbols.iter().filter(is_own).map(|symbol| symbol.function.into()));
        for (position, function) in program.functions.iter().enumerate() {
            if !function.class.intersects(Class::PRIVATE | Class::UNDEFINED)
                && !exported.contains(position)
            {
                report.error("symbol-chain", Item("functions", position), "it has no symbol");
            }
        }
    }

    /// Each symbol must be on the chain that starts where its name hashes to.
    fn check_symbols(
        &self,
        program: &Program<'_>,
        programs: &mut Programs<'_>,
        report: &mut Report<'_>,
    ) {
        let symbols: Vec<Symbol> = program.symbols.iter().collect();
        let mut homes = Vec::with_capacity(symbols.len());
        for (position, symbol) in symbols.iter().enumerate() {
            if !self.has_function(Some(symbol.inherit.into()), symbol.function) {
                return report.error(
                    "program-index",
                    Item("symbols", position),
                    "there is no such function",
                );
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
                let Some(next) =
                    symbols[position].next.filter(|&next| usize::from(next) != position)
                else {
                    break;
                };
                if homes.get(usize::from(next)).is_none() || reached.contains(next.into()) {
                    report.error(
                        "symbol-chain",
                        Item("symbols", position),
                        "its chain does not end",
                    );
                }
                position = next.into();
            }
        }
        for position in reached.zeroes() {
            report.error(
                "symbol-chain",
                Item("symbols", position),
                "the hash of its name does not lead here",
            );
        }
    }
}
