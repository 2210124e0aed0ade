//! Operands, with the names that their numbers stand for.

use alloc::sync::Arc;
use core::ops::Deref;

use common_io::{JumpLabels, Listing, Result, Style};

use super::Scope;
use crate::records::Call;
use crate::records::code::{Case, Cases, Operation, Switch};
use crate::vocabulary::{Aggregate, StringRef, Target, Type};

const CASE_COLUMN: usize = 36;

/// A variable or a function, by its position among those that its program defines.
#[derive(Clone, Copy)]
pub(super) enum Member {
    Variable(u8),
    Function(u8),
}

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
            | Op::StoreGlobalIndex { variable } => {
                self.list_member(own_entry, Member::Variable(variable), listing)
            }
            Op::PushFarGlobal { inherit, variable }
            | Op::PushFarGlobalLvalue { inherit, variable, .. }
            | Op::StoreFarGlobal { inherit, variable }
            | Op::StoreFarGlobalIndex { inherit, variable } => {
                self.list_member(self.entry(inherit), Member::Variable(variable), listing)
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
            Op::CallKfunc { kfun, .. }
            | Op::CallEfunc { kfun, .. }
            | Op::CallCkfunc { kfun, .. }
            | Op::CallCefunc { kfun, .. } => {
                let name = self.kfuns.get(kfun.index()).copied().flatten();
                let name = name.map(|name| name.strip_prefix(b"0.").unwrap_or(name));
                list_name(name, kfun.index(), listing)
            }
            Op::CallAfunc { function, .. } => {
                self.list_member(Some(0), Member::Function(function), listing)
            }
            Op::CallDfunc { inherit, function, .. } => {
                self.list_member(self.entry(inherit), Member::Function(function), listing)
            }
            Op::CallFunc { call, .. } => match self.own.call(call) {
                Some(Call { inherit, function }) => {
                    self.list_member(Some(inherit.into()), Member::Function(function), listing)
                }
                None => list_missing(call.into(), listing),
            },
            Op::Rlimits { approved } => listing.text(if approved { "approved" } else { "" }),
            _ => listing,
        };
        if let Some(count) = operation.argument_count() {
            listing.text(", ").number(count);
        }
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
        let text = self.programs.string(&self.own, string).ok();
        list_excerpt(text.as_deref(), string.index.into(), listing)
    }

    /// Lists a variable or function of the program at `entry`, with that program's name unless it
    /// is this one.
    pub(super) fn list_member<'l, 'w>(
        &mut self,
        entry: Option<usize>,
        member: Member,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        let program = entry.and_then(|entry| self.programs.inherited(&self.own, entry).ok());
        let is_own = program.as_ref().is_some_and(|program| Arc::ptr_eq(program, &self.own));
        let inherit = entry.and_then(|entry| self.own.inherits.get(entry));
        if let Some(inherit) = inherit.filter(|_| !is_own) {
            self.programs.snapshot.list_name(inherit.object, listing).text("::");
        }
        let (Member::Variable(index) | Member::Function(index)) = member;
        let index = usize::from(index);
        let name = program.and_then(|program| {
            let name = match member {
                Member::Variable(_) => program.variables.get(index)?.name,
                Member::Function(_) => *program.functions.get(index)?,
            };
            self.programs.string(&program, name).ok()
        });
        list_name(name, index, listing)
    }

    fn list_switch(
        &mut self,
        table: &Switch,
        labels: &JumpLabels,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        self.list_cases(&table.cases, listing, |target, listing| {
            listing.text(": ").target(labels, target.index()).end_line()?;
            listing.spaces(CASE_COLUMN);
            Ok(())
        })?;
        listing.text("default: ").target(labels, table.default.index());
        Ok(())
    }

    /// Lists what each case matches, and has `end` go on from there.
    pub(super) fn list_cases<'w>(
        &mut self,
        cases: &Cases,
        listing: &mut Listing<'w>,
        mut end: impl FnMut(Target, &mut Listing<'w>) -> Result<()>,
    ) -> Result<()> {
        match cases {
            Cases::Integers { cases, .. } => {
                cases.iter().try_for_each(|case| end(case.target, listing.number(case.value)))
            }
            Cases::Ranges { cases, .. } => {
                cases.iter().try_for_each(|&Case { value: [low, high], target }| {
                    end(target, listing.number(low).text("..").number(high))
                })
            }
            Cases::Strings { nil, cases } => {
                nil.iter().try_for_each(|&target| end(target, listing.text("nil")))?;
                cases
                    .iter()
                    .try_for_each(|case| end(case.target, self.list_string(case.value, listing)))
            }
        }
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
