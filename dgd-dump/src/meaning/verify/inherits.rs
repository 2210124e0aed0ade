//! The parts of a program's tables that belong to the programs that it inherits.

use alloc::vec::Vec;

use common_io::Element;
use common_io::parse::to_usize;

use super::names::Names;
use super::report::Report;
use crate::meaning::holds::Holds;
use crate::meaning::programs::Declarations;
use crate::records::{Inherit, Program};
use crate::vocabulary::{ObjectId, version};

/// Gives what each variable of an instance may hold, if that is known.
pub(super) fn check(program: &Program<'_>, names: &Names, report: &mut Report<'_>) -> Vec<Holds> {
    let count = usize::from(program.variable_count);
    let mut declared = 0;
    for (position, inherit, inherited) in names.readable_inherits() {
        let path = Element("inherits", position);
        if usize::from(inherit.variable_offset) + inherited.variables.len() > count {
            let message = format_args!("its variables end after the program's {count}");
            report.error("variable-count", path, message);
        }
        declared += inherited.variables.len();
        let own_calls = inherited.inherits.last().map_or(0, |last| to_usize(last.call_offset));
        let calls = inherited.calls.len().saturating_sub(own_calls);
        if to_usize(inherit.call_offset).saturating_add(calls) > names.own.calls.len() {
            report.error("inherit", path, "its calls end after the program's");
        }
        if !is_mapped(inherit, inherited, names) {
            report.error("inherit", path, "the inherit map does not lead to its own inherits");
        }
    }
    if !names.knows_all_inherits() {
        return Vec::new();
    }
    if declared < count {
        let message = format_args!("it is {count}, but the programs declare {declared}");
        report.error("variable-count", "variable_count", message);
        return Vec::new();
    }
    let Some(holds) = variables(count, names, report) else { return Vec::new() };
    check_initial_types(program, &holds, report);
    holds
}

/// Whether each operand in the code of `inherited` names the same program in the heir as it does
/// in `inherited` itself.
fn is_mapped(inherit: &Inherit, inherited: &Declarations, names: &Names) -> bool {
    let heir = &names.own;
    let map = heir.inherit_map.get(to_usize(inherit.map_offset)..).unwrap_or_default();
    let object = |program: &Declarations, entry: usize| Some(program.inherits.get(entry)?.object);
    let mut operands = (0..=u8::MAX).take(inherited.inherits.len());
    names.version < version::INHERIT_MAPS
        || operands.all(|operand| {
            let meant = inherited.entry(operand, names.version);
            let reached = map.get(usize::from(operand)).copied().map(usize::from);
            meant.and_then(|entry| object(inherited, entry))
                == reached.and_then(|entry| object(heir, entry))
        })
}

/// Lays out the variables. A program that is inherited twice has them once.
fn variables(count: usize, names: &Names, report: &mut Report<'_>) -> Option<Vec<Holds>> {
    let mut holds = alloc::vec![Holds::Anything; count];
    let mut owners: Vec<Option<ObjectId>> = alloc::vec![None; count];
    for (position, inherit, inherited) in names.readable_inherits() {
        for (slot, variable) in (usize::from(inherit.variable_offset)..).zip(&inherited.variables) {
            let owner = owners.get_mut(slot)?;
            if *owner.get_or_insert(inherit.object) != inherit.object {
                let message = format_args!("variable {slot} is also another program's");
                report.error("variable-count", Element("inherits", position), message);
                return None;
            }
            holds[slot] = Holds::of(variable.declared);
        }
    }
    Some(holds)
}

fn check_initial_types(program: &Program<'_>, holds: &[Holds], report: &mut Report<'_>) {
    let has_nil = report.snapshot.header().has_nil();
    for (slot, (&stated, holds)) in program.variable_types.iter().zip(holds).enumerate() {
        if stated != holds.initial_type(has_nil) {
            let message = format_args!("it is {stated}, but the variable is declared as {holds}");
            report.error("initial-type", Element("variable_types", slot), message);
        }
    }
}
