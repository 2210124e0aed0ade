//! Comparing the constants and instructions of two routines.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use common_io::diff::{CodeLines, Matching, NEW, OLD};
use common_io::{Change, ChangeKind, Escaped, place};

use super::{Comparison, only_in};
use crate::jobs::diff::parts::Parts;
use crate::meaning::describe::operand;
use crate::records::{Code, Instruction, Operand};
use crate::vocabulary::{BlockId, Reference, Role};

/// The constants of two routines, and which is which.
pub(super) struct Constants {
    tables: [Vec<Reference>; 2],
    matching: Matching,
}

impl Default for Constants {
    fn default() -> Self {
        Self { tables: Default::default(), matching: Matching::new(0, 0) }
    }
}

impl Comparison<'_> {
    pub(super) fn compare_constants(
        &mut self,
        routines: [BlockId; 2],
        tables: [&[Reference]; 2],
    ) -> Constants {
        let meaning = |side: usize, number: usize| self.meanings[side].of(tables[side][number]);
        let shared = tables[OLD].len().min(tables[NEW].len());
        // The first constants are the defaults of the parameters, and count by their places.
        let defaults = self.meanings[OLD].parameter_count(routines[OLD]);
        let mut matching = Matching::new(tables[OLD].len(), tables[NEW].len());
        for number in 0..shared {
            if number < defaults || meaning(OLD, number) == meaning(NEW, number) {
                matching.pair(number, number);
            }
        }
        matching.by_key(|at| Some(meaning(OLD, at)), |at| Some(meaning(NEW, at)));
        matching.by_key(Some, Some);
        let change = |places: [Option<usize>; 2]| {
            let [old, new] = [OLD, NEW].map(|side| Some(meaning(side, places[side]?)));
            let number = places[NEW].or(places[OLD]).filter(|_| old != new)?;
            let constants = [OLD, NEW].map(|side| Some(tables[side][places[side]?]));
            Some(self.constant_change(&self.sides[NEW], routines[NEW], number, constants))
        };
        let changes = Vec::from_iter(matching.places().filter_map(change));
        self.changes.extend(changes);
        Constants { tables: tables.map(<[_]>::to_vec), matching }
    }

    /// The change of the constant `number` of `routine`, a block of `parts`. Literals stand on the
    /// line of the change, and all else in its details.
    pub(super) fn constant_change(
        &self,
        parts: &Parts<'_>,
        routine: BlockId,
        number: usize,
        constants: [Option<Reference>; 2],
    ) -> Change {
        let name = format!("{}[{number}]", parts.names.qualified(routine));
        let place = parts.place(routine).join(place!(constants[number]));
        let [old, new] = [OLD, NEW].map(|side| self.literal(side, constants[side]?));
        if [old.is_some(), new.is_some()] == constants.map(|constant| constant.is_some())
            && let Some(change) =
                Change::of_values("constant", &name, old.as_deref(), new.as_deref())
        {
            return change.at(place);
        }
        let change = |kind| Change::new(kind, "constant", name).at(place);
        if let [Some(old), Some(new)] = constants {
            let details = self.value_differences("value", [old, new]);
            return change(ChangeKind::Changed).with_details(details);
        }
        let side = if constants[OLD].is_some() { OLD } else { NEW };
        let value = constants[side].and_then(Reference::id);
        change(only_in(side)).with_details(value.map(|id| self.sides[side].describe(id).into()))
    }

    /// The differing instructions of two CODE blocks. If there are none, it reports their lines.
    pub(super) fn compare_code(
        &mut self,
        new_routine: BlockId,
        blocks: [BlockId; 2],
        codes: [&Code; 2],
        constants: &Constants,
    ) -> Vec<String> {
        let [old, new] = codes;
        let mut pairs = old.instructions().zip(new.instructions()).enumerate();
        let differing =
            pairs.find(|&(position, pair)| !self.is_same(blocks, position, pair.into(), constants));
        if differing.is_none() && old.len() == new.len() {
            let moved = old.lines().zip(new.lines()).enumerate().find(|(_, (old, new))| old != new);
            self.changes.extend(moved.map(|(position, (old, new))| {
                let detail = format!("first at instruction {position}: {old} -> {new}");
                self.sides[NEW].change_within(new_routine, "lines", detail)
            }));
            return Vec::new();
        }
        let [old_lines, new_lines] = [OLD, NEW].map(|side| {
            code_lines(&self.sides[side], blocks[side], codes[side], &constants.tables[side])
        });
        let mut unified = old_lines.unified(&new_lines);
        // The lines show names, so they read alike if an operand now means another thing of one
        // name.
        if let Some((position, (old, new))) = differing.filter(|_| unified.is_empty()) {
            unified.push(format!("instructions[{position}]: {old} -> {new}"));
        }
        unified
    }

    /// Whether the instructions at `position` do the same, though constants and slots have moved.
    fn is_same(
        &self,
        blocks: [BlockId; 2],
        position: usize,
        [old, new]: [Instruction; 2],
        constants: &Constants,
    ) -> bool {
        let meaning = |side: usize, number: u16| {
            Some(self.meanings[side].of(*constants.tables[side].get(usize::from(number))?))
        };
        let slot = |side: usize| self.sides[side].slots().get(&(blocks[side], position));
        let roles = old.opcode.roles(self.sides[OLD].program.dialect);
        let mut operands = roles.into_iter().zip(old.operands().into_iter().zip(new.operands()));
        old.opcode == new.opcode
            && operands.all(|(role, operands)| match operands {
                (Operand::Name(old), Operand::Name(new)) => {
                    self.meanings[OLD].of(old) == self.meanings[NEW].of(new)
                }
                (Operand::Number(old), Operand::Number(new)) if role == Role::Constant => {
                    constants.matching.new_of(old.into()) == Some(new.into())
                        || meaning(OLD, old) == meaning(NEW, new)
                            && (old == new || meaning(OLD, old).is_some())
                }
                (old, new) if role.is_slot() && !self.pairs.is_aligned => {
                    match (slot(OLD), slot(NEW)) {
                        (Some(old), Some(new)) => {
                            self.pairs.partner(OLD, old.declaration) == Some(new.declaration)
                                && old.sort.kind == new.sort.kind
                        }
                        _ => old == new,
                    }
                }
                (old, new) => old == new,
            })
    }
}

/// The instructions with names and values in place of numbers that may have shifted.
fn code_lines(
    parts: &Parts<'_>,
    block: BlockId,
    code: &Code,
    constants: &[Reference],
) -> CodeLines {
    let dialect = parts.program.dialect;
    let mut lines = CodeLines::new();
    for (position, instruction) in code.instructions().enumerate() {
        let slot = || parts.slots().get(&(block, position));
        let text = fmt::from_fn(|f| {
            write!(f, "{}", instruction.opcode)?;
            let mut separator = " ";
            for (role, value) in instruction.shown_operands(dialect) {
                let mut put = |shown: &dyn fmt::Display| {
                    write!(f, "{}{shown}", core::mem::replace(&mut separator, ", "))
                };
                match value {
                    Operand::Target(_) => {}
                    Operand::Name(name) => put(&Escaped(parts.names.of(name)))?,
                    Operand::Number(number) => match (constants.get(usize::from(number)), role) {
                        (Some(&constant), Role::Constant) => put(&parts.describe(constant))?,
                        _ => match role.is_slot().then(slot).flatten() {
                            Some(&slot) => put(&parts.names.of_slot(slot))?,
                            None => put(&operand(role, number, dialect))?,
                        },
                    },
                }
            }
            Ok(())
        });
        lines.push(position, text, code.target(position));
    }
    lines
}
