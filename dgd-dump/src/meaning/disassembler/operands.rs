//! Operands, with the names that their numbers stand for.

use alloc::sync::Arc;
use core::ops::Deref;

use common_io::{JumpLabels, Listing, Result, Style};

use super::Scope;
use crate::meaning::programs::Declarations;
use crate::records::code::{Case, Cases, Operation, Switch};
use crate::vocabulary::{Aggregate, KfunId, StringRef, Target, Type};

const CASE_COLUMN: usize = 36;

impl Scope<'_, '_> {
    pub(super) fn list_operands(
        &mut self,
        operation: &Operation,
        parameters: usize,
        labels: &JumpLabels,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        use Operation as Op;
        let own_entry = self.own.inherits.len().checked_sub(1);
        match *operation {
            Op::PushInt1 { value } => listing.number(value),
            Op::PushInt2 { value } => listing.number(value),
            Op::PushInt4 { value } => listing.number(value),
            Op::PushInt8 { value } => listing.number(value),
            Op::PushFloat6 { value } => listing.display(value),
            Op::PushFloat12 { value } => listing.display(value),
            Op::PushString { index } => {
                list_excerpt(self.own.string(index.into()), index.into(), listing)
            }
            Op::PushNearString { inherit, index } => {
                self.list_string(StringRef { inherit, index: index.into() }, listing)
            }
            Op::PushFarString { string } | Op::Instanceof { class: string } => {
                self.list_string(string, listing)
            }
            Op::PushLocal { local }
            | Op::PushLocalLvalue { local, .. }
            | Op::StoreLocal { local }
            | Op::StoreLocalIndex { local } => list_local(local, parameters, listing),
            Op::PushGlobal { variable }
            | Op::PushGlobalLvalue { variable, .. }
            | Op::StoreGlobal { variable }
            | Op::StoreGlobalIndex { variable } => self.list_variable(own_entry, variable, listing),
            Op::PushFarGlobal { inherit, variable }
            | Op::PushFarGlobalLvalue { inherit, variable, .. }
            | Op::StoreFarGlobal { inherit, variable }
            | Op::StoreFarGlobalIndex { inherit, variable } => {
                self.list_variable(self.entry(inherit), variable, listing)
            }
            Op::Aggregate { kind: Aggregate::Array, size } => listing.text("array, ").number(size),
            Op::Aggregate { kind: Aggregate::Mapping, size } => {
                listing.text("mapping, ").number(size)
            }
            Op::Spread { values, .. } => listing.number(values),
            Op::Cast { to } => self.list_type(to, listing),
            Op::Stores { count } => listing.number(count),
            Op::Jump { target }
            | Op::JumpZero { target }
            | Op::JumpNonzero { target }
            | Op::Catch { target } => listing.target(labels, target.index()),
            Op::Switch { ref table } => return self.list_switch(table, labels, listing),
            Op::CallKfunc { kfun, arguments } | Op::CallEfunc { kfun, arguments } => {
                self.list_kfun(kfun, arguments, listing)
            }
            Op::CallCkfunc { kfun, arguments } | Op::CallCefunc { kfun, arguments } => {
                self.list_kfun(kfun, Some(arguments), listing)
            }
            Op::CallAfunc { function, arguments } => {
                self.list_call(Some(0), function, arguments, listing)
            }
            Op::CallDfunc { inherit, function, arguments } => {
                self.list_call(self.entry(inherit), function, arguments, listing)
            }
            Op::CallFunc { call, arguments } => self.list_virtual_call(call, arguments, listing),
            Op::Rlimits { approved } => listing.text(if approved { "approved" } else { "" }),
            _ => listing,
        };
        if let Some(required) = required_type(operation) {
            self.list_type(required, listing.text(" as "));
        }
        Ok(())
    }

    fn entry(&self, operand: u8) -> Option<usize> {
        self.own.entry(operand, self.programs.snapshot.header().version)
    }

    pub(super) fn list_string<'l, 'w>(
        &mut self,
        string: StringRef,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        list_excerpt(
            self.programs.string(&self.own, string).ok().as_deref(),
            string.index.into(),
            listing,
        )
    }

    /// Lists a variable or function of the program at `entry`, with that program's name unless it
    /// is this one.
    fn list_member<'l, 'w>(
        &mut self,
        entry: Option<usize>,
        index: u8,
        name_of: impl FnOnce(&Declarations, usize) -> Option<StringRef>,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        let program = entry.and_then(|entry| self.programs.inherited(&self.own, entry).ok());
        let is_own = program.as_ref().is_some_and(|program| Arc::ptr_eq(program, &self.own));
        if let Some(inherit) =
            entry.and_then(|entry| self.own.inherits.get(entry)).filter(|_| !is_own)
        {
            self.programs.snapshot.list_name(inherit.object, listing).text("::");
        }
        let index = index.into();
        let name = program
            .and_then(|program| self.programs.string(&program, name_of(&program, index)?).ok());
        list_name(name, index, listing)
    }

    fn list_variable<'l, 'w>(
        &mut self,
        entry: Option<usize>,
        variable: u8,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        self.list_member(
            entry,
            variable,
            |program, index| Some(program.variables.get(index)?.name),
            listing,
        )
    }

    fn list_call<'l, 'w>(
        &mut self,
        entry: Option<usize>,
        function: u8,
        arguments: u8,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        self.list_function_name(entry, function, listing).text(", ").number(arguments)
    }

    pub(super) fn list_function_name<'l, 'w>(
        &mut self,
        entry: Option<usize>,
        function: u8,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        self.list_member(
            entry,
            function,
            |program, index| program.functions.get(index).copied(),
            listing,
        )
    }

    fn list_virtual_call<'l, 'w>(
        &mut self,
        call: u16,
        arguments: u8,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        match self.own.call(call) {
            Some(bound) => {
                self.list_call(Some(bound.inherit.into()), bound.function, arguments, listing)
            }
            None => list_missing(call.into(), listing).text(", ").number(arguments),
        }
    }

    fn list_kfun<'l, 'w>(
        &self,
        kfun: KfunId,
        arguments: Option<u8>,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        let name = self.kfuns.get(kfun.index()).copied().flatten();
        list_name(name.map(|name| name.strip_prefix(b"0.").unwrap_or(name)), kfun.index(), listing);
        arguments.into_iter().fold(listing, |listing, count| listing.text(", ").number(count))
    }

    fn list_switch(
        &mut self,
        table: &Switch,
        labels: &JumpLabels,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let end_case = |target: Target, listing: &mut Listing<'_>| {
            listing.text(": ").target(labels, target.index()).end_line()?;
            listing.spaces(CASE_COLUMN);
            Ok(())
        };
        match &table.cases {
            Cases::Integers { cases, .. } => {
                cases.iter().try_for_each(|case| end_case(case.target, listing.number(case.value)))
            }
            Cases::Ranges { cases, .. } => {
                cases.iter().try_for_each(|&Case { value: [low, high], target }| {
                    end_case(target, listing.number(low).text("..").number(high))
                })
            }
            Cases::Strings { nil, cases } => {
                nil.iter().try_for_each(|&target| end_case(target, listing.text("nil")))?;
                cases.iter().try_for_each(|case| {
                    end_case(case.target, self.list_string(case.value, listing))
                })
            }
        }
        .map(|()| {
            listing.text("default: ").target(labels, table.default.index());
        })
    }
}

fn required_type(operation: &Operation) -> Option<Type> {
    match *operation {
        Operation::PushLocalLvalue { required, .. }
        | Operation::PushGlobalLvalue { required, .. }
        | Operation::PushFarGlobalLvalue { required, .. }
        | Operation::IndexLvalue { required }
        | Operation::Spread { required, .. } => required,
        _ => None,
    }
}

fn list_local<'l, 'w>(
    local: i8,
    parameters: usize,
    listing: &'l mut Listing<'w>,
) -> &'l mut Listing<'w> {
    match usize::try_from(local) {
        Ok(from_last) if from_last < parameters => {
            listing.text("arg").number(parameters - from_last)
        }
        Ok(beyond) => list_missing(beyond, listing),
        Err(_) => listing.text("local").number(local.unsigned_abs()),
    }
}

pub(super) fn list_name<'l, 'w>(
    name: Option<impl Deref<Target = [u8]>>,
    number: usize,
    listing: &'l mut Listing<'w>,
) -> &'l mut Listing<'w> {
    match name {
        Some(name) => listing.name(&name),
        None => list_missing(number, listing),
    }
}

fn list_excerpt<'l, 'w>(
    text: Option<&[u8]>,
    number: usize,
    listing: &'l mut Listing<'w>,
) -> &'l mut Listing<'w> {
    match text {
        Some(text) => listing.excerpt(text),
        None => list_missing(number, listing),
    }
}

/// Lists the number of something that is not there, or whose program cannot be read.
fn list_missing<'l, 'w>(number: usize, listing: &'l mut Listing<'w>) -> &'l mut Listing<'w> {
    listing.styled(Style::Problem, |listing| listing.text("?").number(number))
}
