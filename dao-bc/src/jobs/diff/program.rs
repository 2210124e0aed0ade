//! Comparing two programs, part by part.

mod code;
mod fields;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::Cell;

use common_io::diff::{Matching, NEW, OLD};
use common_io::{Change, ChangeKind, Digest};

use self::code::Constants;
use super::meanings::Meanings;
use super::pairs::Pairs;
use super::parts::{Parts, Standing};
use super::{Setting, UNUSED, program_settings, setting_changes};
use crate::model::{Node, Program};
use crate::records::Block;
use crate::vocabulary::BlockId;
use crate::vocabulary::limits::MAX_DETAIL_BYTES;

/// The two programs, and the changes found so far.
struct Comparison<'p> {
    sides: &'p [Parts<'p>; 2],
    meanings: [Meanings<'p>; 2],
    pairs: &'p Pairs,
    /// What is left of [`MAX_DETAIL_BYTES`].
    budget: Cell<usize>,
    changes: Vec<Change>,
}

pub(super) fn compare(programs: [&Program<'_>; 2]) -> Vec<Change> {
    let sides = programs.map(Parts::new);
    let pairs = Pairs::new(&sides);
    // A block of the new program goes by the id of its partner.
    let meanings = [OLD, NEW].map(|side| {
        Meanings::new(&sides[side], |id| match pairs.partner(side, id) {
            Some(partner) if side == NEW => Digest::of((OLD, partner)),
            _ => Digest::of((side, id)),
        })
    });
    let budget = Cell::new(MAX_DETAIL_BYTES);
    let changes = setting_changes(programs.map(program_settings));
    let mut comparison = Comparison { sides: &sides, meanings, pairs: &pairs, budget, changes };
    comparison.compare_named();
    comparison.compare_order();
    comparison.compare_unused();
    if comparison.changes.is_empty() {
        return setting_changes(programs.map(loading));
    }
    comparison.changes
}

/// Blocks that mean the same may still load differently: they are stored for other VMs, or a value
/// stands ahead of the name that it looks up, or the loader trips over padding.
fn loading(program: &Program<'_>) -> [Setting; 2] {
    let errors = program.validate().error_count().to_string();
    [("header", "dialect", Some(program.dialect.to_string())), ("check", "errors", Some(errors))]
}

/// How a part differs that only `side` has.
fn only_in(side: usize) -> ChangeKind {
    if side == OLD { ChangeKind::Removed } else { ChangeKind::Added }
}

impl<'p> Comparison<'p> {
    fn nodes(&self, ids: [BlockId; 2]) -> Option<[Node<'p>; 2]> {
        let [old, new] = [OLD, NEW].map(|side| self.sides[side].program.node(ids[side]));
        Some([old?, new?])
    }

    fn compare_named(&mut self) {
        for side in [OLD, NEW] {
            for id in self.sides[side].all(Standing::Named) {
                match self.pairs.partner(side, id) {
                    None => self.add_whole(side, id),
                    Some(new) if side == OLD => self.compare_pair([id, new]),
                    Some(_) => {}
                }
            }
        }
    }

    /// Reports a part that only `side` has.
    fn add_whole(&mut self, side: usize, id: BlockId) {
        let parts = &self.sides[side];
        self.changes.push(parts.change(only_in(side), id));
        for (number, constant) in parts.program.constants(id).into_iter().flatten().enumerate() {
            let constants = [OLD, NEW].map(|of| (of == side).then_some(constant));
            self.changes.push(self.constant_change(parts, id, number, constants));
        }
    }

    fn compare_pair(&mut self, ids: [BlockId; 2]) {
        let mut details = self.block_differences("", ids);
        let mut constants = Constants::default();
        for side in [OLD, NEW] {
            let parts = &self.sides[side];
            for table in parts.tables(ids[side]) {
                match self.pairs.partner(side, table) {
                    None => details.push(format!("{} {}", ["-", "+"][side], parts.word(table))),
                    Some(new) if side == OLD => {
                        details.extend(self.compare_tables(ids, [table, new], &mut constants));
                    }
                    Some(_) => {}
                }
            }
        }
        if !details.is_empty() {
            let change = self.sides[NEW].change(ChangeKind::Changed, ids[NEW]);
            self.changes.push(change.with_details(details));
        }
    }

    /// Gives the differences that count as their scope's. Constants and lines are parts themselves.
    fn compare_tables(
        &mut self,
        scopes: [BlockId; 2],
        tables: [BlockId; 2],
        constants: &mut Constants,
    ) -> Vec<String> {
        let Some([old, new]) = self.nodes(tables) else { return Vec::new() };
        match (&*old.block, &*new.block) {
            (Block::Constants(old), Block::Constants(new)) => {
                *constants = self.compare_constants(scopes, [old, new]);
                Vec::new()
            }
            (Block::Code(old), Block::Code(new)) => {
                self.compare_code(scopes[NEW], tables, [old, new], constants)
            }
            _ => self.block_differences("", tables),
        }
    }

    /// The loader gives out slots and runs statements in the order of the file.
    fn compare_order(&mut self) {
        let parts = &self.sides[NEW];
        for &(scope, swapped) in &self.pairs.reordered {
            let [first, second] = swapped.map(|id| match parts.standing(id) {
                Standing::Named => format!("{} {}", parts.word(id), parts.names.qualified(id)),
                _ => parts.word(id).into(),
            });
            let detail = format!("{first} now comes before {second}");
            self.changes.push(parts.change_within(scope, "order", detail));
        }
    }

    fn compare_unused(&mut self) {
        let unused = self.meanings.each_ref().map(|meanings| Vec::from_iter(meanings.unused()));
        let meaning = |side: usize, at: usize| self.meanings[side].of(unused[side][at].into());
        let description = |side: usize, at: usize| self.sides[side].describe(unused[side][at]);
        let mut values = Matching::new(unused[OLD].len(), unused[NEW].len());
        values.by_key(|at| Some(meaning(OLD, at)), |at| Some(meaning(NEW, at)));
        values.by_key(|at| Some(description(OLD, at)), |at| Some(description(NEW, at)));
        let change = |kind, side, at| Change::new(kind, UNUSED, description(side, at));
        for (old, new) in values.pairs() {
            if meaning(OLD, old) != meaning(NEW, new) {
                let details = self.block_differences("", [unused[OLD][old], unused[NEW][new]]);
                self.changes.push(change(ChangeKind::Changed, NEW, new).with_details(details));
            }
        }
        self.changes.extend(values.removed().map(|at| change(ChangeKind::Removed, OLD, at)));
        self.changes.extend(values.added().map(|at| change(ChangeKind::Added, NEW, at)));
    }
}
