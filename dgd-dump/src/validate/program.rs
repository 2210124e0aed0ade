//! Programs: their tables, their symbol hashes, and what their code names.

use alloc::sync::Arc;
use alloc::vec::Vec;

use fixedbitset::FixedBitSet;

use super::{Item, Report};
use crate::code::{BaseType, Cases, Operation, StringRef};
use crate::programs::{Declarations, Programs};
use crate::{Call, Program, Symbol, symbol_hash};

/// No byte of code or of a table can name a later entry of the inherit table.
const REACHABLE_INHERITS: usize = 256;

pub(super) fn check(program: &Program<'_>, programs: &mut Programs<'_>, report: &mut Report<'_>) {
    let version = report.snapshot.header().version;
    let own = Arc::new(Declarations::of_program(program));
    let entries = 0..own.inherits.len().min(REACHABLE_INHERITS);
    let inherited = entries.map(|entry| programs.inherited(&own, entry).ok()).collect();
    let tables = Tables { own, inherited, version };
    tables.check_names(report);
    tables.check_variables(program, report);
    tables.check_symbols(program, programs, report);
    match report.snapshot.stored_text(program) {
        Ok(text) => text.check(
            |operation| tables.missing_operand(operation),
            |function, code, error| report.error(code, Item("code", function), error.cause()),
        ),
        Err(error) => report.error("undecodable-code", "code", error),
    }
}

struct Tables {
    own: Arc<Declarations>,
    /// `None` for a program that cannot be read, which is reported elsewhere.
    inherited: Vec<Option<Arc<Declarations>>>,
    version: u8,
}

impl Tables {
    /// Whether the table whose length `length` gives has `index`, in the program at `entry`.
    #[inline]
    fn has(
        &self,
        entry: Option<usize>,
        index: impl Into<usize>,
        length: fn(&Declarations) -> usize,
    ) -> bool {
        let program = entry.and_then(|entry| self.inherited.get(entry));
        program.is_some_and(|program| {
            program.as_ref().is_none_or(|program| index.into() < length(program))
        })
    }

    fn has_string(&self, string: StringRef) -> bool {
        self.has(Some(string.inherit.into()), string.index, Declarations::string_count)
    }

    fn has_function(&self, entry: Option<usize>, function: u8) -> bool {
        self.has(entry, function, |program| program.functions.len())
    }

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

    fn check_variables(&self, program: &Program<'_>, report: &mut Report<'_>) {
        let count = usize::from(program.variable_count);
        for (position, (inherit, inherited)) in
            self.own.inherits.iter().zip(&self.inherited).enumerate()
        {
            let own = inherited.as_ref().map_or(0, |inherited| inherited.variables.len());
            if usize::from(inherit.variable_offset) + own > count {
                let message = format_args!("its variables end after the program's {count}");
                report.error("variable-count", Item("inherits", position), message);
            }
        }
        let classes =
            self.own.variables.iter().filter(|variable| variable.declared.base == BaseType::CLASS);
        if classes.count() != program.class_names.len() {
            report.error(
                "program-index",
                "class_names",
                "there must be one for each variable of a class",
            );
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

    /// What an operation names that is not there, if anything.
    #[inline(always)]
    fn missing_operand(&self, operation: &Operation) -> Option<&'static str> {
        use Operation as Op;
        let own = &*self.own;
        let entry = |operand| own.entry(operand, self.version);
        let (is_there, what) = match *operation {
            Op::PushString { index } => (usize::from(index) < own.string_count(), "string"),
            Op::PushNearString { inherit, index } => {
                (self.has_string(StringRef { inherit, index: index.into() }), "string")
            }
            Op::PushFarString { string } | Op::Instanceof { class: string } => {
                (self.has_string(string), "string")
            }
            Op::Switch { ref table } => {
                let Cases::Strings { cases, .. } = &table.cases else { return None };
                (cases.iter().all(|case| self.has_string(case.value)), "string")
            }
            Op::PushGlobal { variable }
            | Op::PushGlobalLvalue { variable, .. }
            | Op::StoreGlobal { variable }
            | Op::StoreGlobalIndex { variable } => {
                (usize::from(variable) < own.variables.len(), "variable")
            }
            Op::PushFarGlobal { inherit, variable }
            | Op::PushFarGlobalLvalue { inherit, variable, .. }
            | Op::StoreFarGlobal { inherit, variable }
            | Op::StoreFarGlobalIndex { inherit, variable } => {
                (self.has(entry(inherit), variable, |program| program.variables.len()), "variable")
            }
            Op::CallAfunc { function, .. } => (self.has_function(Some(0), function), "function"),
            Op::CallDfunc { inherit, function, .. } => {
                (self.has_function(entry(inherit), function), "function")
            }
            Op::CallFunc { call, .. } => (own.call(call).is_some(), "call"),
            _ => return None,
        };
        (!is_there).then_some(what)
    }
}
