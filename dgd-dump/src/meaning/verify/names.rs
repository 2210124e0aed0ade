//! What the numbers in a program's code and tables can name.

use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::meaning::programs::{Declarations, Programs};
use crate::records::code::{Cases, Operation};
use crate::records::{Inherit, Program};
use crate::vocabulary::{Aggregate, StringRef, Type, Vm};

/// No byte of code or of a table can name a later entry of the inherit table.
const REACHABLE_INHERITS: usize = 256;

/// Cases that agree in so many bytes count as being in order, which keeps long ones cheap.
const COMPARED_BYTES: usize = 256;

/// The declarations of a program and of those that it inherits.
pub(super) struct Names {
    pub(super) own: Arc<Declarations>,
    /// `None` for a program that cannot be read, which is reported elsewhere.
    pub(super) inherited: Vec<Option<Arc<Declarations>>>,
    pub(super) version: u8,
    pub(super) vm: Vm,
}

impl Names {
    pub(crate) fn new(program: &Program<'_>, vm: Vm, programs: &mut Programs<'_>) -> Self {
        let own = Declarations::of_program(program);
        let entries = 0..own.inherits.len().min(REACHABLE_INHERITS);
        let inherited = entries.map(|entry| programs.inherited(&own, entry).ok()).collect();
        Self { own, inherited, version: programs.snapshot.header().version, vm }
    }

    /// Each entry of the inherit table whose program can be read, with its position.
    pub(super) fn readable_inherits(
        &self,
    ) -> impl Iterator<Item = (usize, &Inherit, &Declarations)> {
        let entries = self.own.inherits.iter().zip(&self.inherited).enumerate();
        entries.filter_map(|(position, (inherit, program))| {
            Some((position, inherit, program.as_deref()?))
        })
    }

    pub(super) fn knows_all_inherits(&self) -> bool {
        self.readable_inherits().count() == self.own.inherits.len()
    }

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

    pub(super) fn has_string(&self, string: StringRef) -> bool {
        self.has(Some(string.inherit.into()), string.index, Declarations::string_count)
    }

    pub(super) fn has_function(&self, entry: Option<usize>, function: u8) -> bool {
        self.has(entry, function, |program| program.functions.len())
    }

    /// Whether the string that names the type's class is there, if it has one.
    pub(super) fn has_class(&self, stated: Type) -> bool {
        stated.class.is_none_or(|name| self.has_string(name))
    }

    /// Whether a search by halves finds each case.
    pub(super) fn is_ascending(&self, cases: &Cases) -> bool {
        match cases {
            Cases::Integers { cases, .. } => cases.is_sorted_by(|a, b| a.value < b.value),
            Cases::Ranges { cases, .. } => {
                cases.iter().all(|case| case.value.is_sorted())
                    && cases.is_sorted_by(|a, b| a.value[1] < b.value[0])
            }
            Cases::Strings { cases, .. } => {
                let texts = cases.iter().filter_map(|case| self.start_of(case.value));
                texts.is_sorted_by(|a, b| a < b || (a == b && a.len() == COMPARED_BYTES))
            }
        }
    }

    fn start_of(&self, string: StringRef) -> Option<&[u8]> {
        let program = self.inherited.get(usize::from(string.inherit))?.as_ref()?;
        let text = program.string(string.index.into())?;
        Some(text.get(..COMPARED_BYTES).unwrap_or(text))
    }

    /// What an operation names that is not there, if anything.
    #[inline(always)]
    pub(super) fn missing_operand(&self, operation: &Operation) -> Option<&'static str> {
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
            Op::Cast { to } => (self.has_class(to), "string"),
            Op::Spread { required: Some(required), .. }
            | Op::IndexLvalue { required: Some(required) } => (self.has_class(required), "string"),
            Op::Aggregate { kind: Aggregate::Mapping, size } => {
                (size.is_multiple_of(2), "mapping: a key has no value")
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
