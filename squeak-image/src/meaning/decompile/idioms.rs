//! Spelling a tree as its author did, or as a Smalltalker would: `and:` for an arm that is `false`,
//! and the like.
//!
//! Cuis and later Squeak note the selectors that they inline among a method's literals. Where they
//! did, the spellings are chosen to be exactly those.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use super::arrange::PossibleArms;
use super::program::{Program, TempKind};
use super::tree::{
    BlockKind, Constant, Control, Message, Node, NodeId, Selector, TempId, Tree, Variable,
};
use super::{Attempt, Compiler, Family, Fuel};
use crate::vocabulary::Value;

/// How unlikely it is that an author chose a spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    Natural,
    /// It makes the return after a guard its second arm.
    TakesReturn,
    TakesStatements,
    /// It has a block or a step that does nothing.
    Padded,
}

/// An inlined message, and the spellings that compile as it does, the most natural first.
struct Choice {
    node: NodeId,
    /// The block that has it as a statement.
    block: Option<NodeId>,
    spellings: Vec<(Control, Cost)>,
    chosen: Control,
}

pub(super) struct Speller<'s, 'i> {
    pub(super) tree: &'s mut Tree<'i>,
    pub(super) program: &'s Program<'i>,
    pub(super) compiler: Compiler,
    pub(super) plain: &'s BTreeSet<TempId>,
    pub(super) possible_arms: PossibleArms,
    pub(super) fuel: &'s Fuel,
}

impl Speller<'_, '_> {
    pub(super) fn respell(mut self, root: NodeId) -> Attempt<()> {
        let mut choices = Vec::new();
        let mut bound = BTreeSet::new();
        let mut pending = vec![(root, None)];
        while let Some((node, block)) = pending.pop() {
            if let Some(elements) = self.brace_elements(node) {
                self.tree[node] = Node::Brace(elements);
            }
            let mut spellings = self.spellings(node);
            if self.binds_second_arm_first(node, &bound)? {
                spellings.insert(0, (Control::IfFalseIfTrue, Cost::Natural));
            }
            let is_noted =
                |(control, _): &&(Control, Cost)| self.program.has_symbol(control.selector());
            let noted = spellings.iter().filter(is_noted).find(|_| !self.program.noted.is_empty());
            let chosen = noted.or(spellings.first()).map(|&(control, _)| control);
            let is_swapped = chosen == Some(Control::IfFalseIfTrue);
            choices.extend(chosen.map(|chosen| Choice { node, block, spellings, chosen }));
            bound.extend(self.tree.block(node).into_iter().flat_map(|block| &block.arguments));
            let block = self.tree.block(node).map(|_| node);
            let first = pending.len();
            pending.extend(self.tree[node].children().rev().map(|child| (child, block)));
            if is_swapped && pending.len() == first + 3 {
                pending.swap(first, first + 1);
            }
        }
        self.use_all_noted(&mut choices);
        choices.iter().rev().try_for_each(|choice| self.apply(choice))?;
        let tree = self.tree;
        // Statements that became arms lie deeper now, so the heights are checked again.
        let nodes: Vec<_> = tree.descendants(root).collect();
        nodes.into_iter().rev().try_for_each(|id| tree.measure(id))?;
        let is_implied =
            |last: &NodeId| matches!(tree[*last], Node::Return(it) if tree[it] == Node::SELF);
        if tree.statements(root).last().is_some_and(is_implied) {
            tree.block_mut(root).and_then(|method| method.statements.pop());
        }
        Ok(())
    }

    /// Gives each noted selector that no message has yet to the one that it suits best.
    fn use_all_noted(&self, choices: &mut [Choice]) {
        for control in
            Control::ALL.into_iter().filter(|it| self.program.noted.contains(&it.selector()))
        {
            let uses =
                Control::ALL.map(|it| choices.iter().filter(|choice| choice.chosen == it).count());
            let is_spare = |choice: &&mut Choice| uses[choice.chosen as usize] > 1;
            let cost =
                |choice: &Choice| Some(choice.spellings.iter().find(|it| it.0 == control)?.1);
            let spare = choices.iter_mut().filter(|_| uses[control as usize] == 0).filter(is_spare);
            let best =
                spare.filter_map(|choice| Some((cost(choice)?, choice))).min_by_key(|it| it.0);
            best.into_iter().for_each(|(_, choice)| choice.chosen = control);
        }
    }

    /// Before closures, the arguments of blocks were numbered as they were written.
    fn binds_second_arm_first(&self, id: NodeId, bound: &BTreeSet<TempId>) -> Attempt<bool> {
        let Some((Control::IfTrueIfFalse, test, &[first, second])) =
            self.tree.control(id).filter(|_| self.compiler.family == Family::BlockContexts)
        else {
            return Ok(false);
        };
        let arguments = |id| {
            let nodes: Vec<_> = self.tree.descendants(id).collect();
            let blocks = nodes.iter().filter_map(|&id| self.tree.block(id));
            let all =
                blocks.flat_map(|block| &block.arguments).filter(|temp| !bound.contains(temp));
            self.fuel.spend(nodes.len()).map(|()| all.copied().collect::<Vec<_>>())
        };
        let earlier = arguments(test)?;
        let [first, second] = [arguments(first)?, arguments(second)?].map(|temps| {
            temps.into_iter().filter(|temp| !earlier.contains(temp)).collect::<Vec<_>>()
        });
        let is_in_order = |temps: &[&[TempId]]| {
            let mut seen = BTreeSet::new();
            temps.concat().into_iter().filter(|&temp| seen.insert(temp)).is_sorted()
        };
        Ok(!is_in_order(&[&first, &second])
            && (is_in_order(&[&second, &first])
                || second.iter().min() < first.iter().min() && !second.is_empty()))
    }

    /// `x`, if the test is `x == nil` and the compiler would make the same of `x ifNil:`.
    fn tested_for_nil(&self, test: NodeId) -> Option<NodeId> {
        let (receiver, arguments) = self.tree.send(test, b"==")?;
        let is_plain = self.compiler.inlines_nil_tests && self.tree[receiver] != Node::SUPER;
        (is_plain && self.tree.is_constant(arguments[0], Value::NIL)).then_some(receiver)
    }

    fn spellings(&self, id: NodeId) -> Vec<(Control, Cost)> {
        use Control::*;
        let Some((control, test, arms)) = self.tree.control(id) else { return Vec::new() };
        let tests_nil = self.tested_for_nil(test).is_some();
        // The oldest `ifNotNil:` keeps its receiver as its value, and has no second arm.
        let has_nil_arms = tests_nil && self.compiler.family != Family::BlockContexts;
        let or_padded = |natural, padded| vec![(natural, Cost::Natural), (padded, Cost::Padded)];
        let (natural, cost) = match (control, arms) {
            // A conditional with one arm is a statement, so its value does not matter.
            (IfTrue, _) => (vec![(IfNil, tests_nil), (IfTrue, true)], self.cost_of_second_arm(id)),
            (IfFalse, _) => (vec![(IfNotNil, tests_nil), (IfFalse, true)], Cost::Padded),
            (IfTrueIfFalse, &[first, second]) => {
                let short = vec![
                    (IfTrue, self.tree.is_just(second, Value::NIL)),
                    (IfNotNil, has_nil_arms && self.tree.is_just(first, Value::NIL)),
                    (IfFalse, self.tree.is_just(first, Value::NIL)),
                    (And, self.tree.is_just(second, Value::FALSE)),
                    (Or, self.tree.is_just(first, Value::TRUE)),
                ];
                (short, Cost::Natural)
            }
            (WhileTrue, []) => return or_padded(WhileTrueAlone, control),
            (WhileFalse, []) => return or_padded(WhileFalseAlone, control),
            (ToDo, _) => return or_padded(ToDo, ToByDo),
            _ => return vec![(control, Cost::Natural)],
        };
        let two_armed = [
            (IfNilIfNotNil, has_nil_arms),
            (IfNotNilIfNil, has_nil_arms),
            (IfTrueIfFalse, true),
            (IfFalseIfTrue, true),
        ];
        let at_cost =
            |cost| move |(control, fits): (Control, bool)| fits.then_some((control, cost));
        let natural = natural.into_iter().filter_map(at_cost(Cost::Natural));
        natural.chain(two_armed.into_iter().filter_map(at_cost(cost))).collect()
    }

    fn cost_of_second_arm(&self, guard: NodeId) -> Cost {
        match self.possible_arms.get(&guard).map(Vec::as_slice) {
            Some(&[only]) if self.tree.returns(only) => Cost::TakesReturn,
            Some(_) => Cost::TakesStatements,
            None => Cost::Padded,
        }
    }

    /// The arm that a one-armed conditional lacks: the statements after a guard, or none.
    fn missing_arm(&mut self, choice: &Choice) -> Attempt<NodeId> {
        let mut taken = Vec::new();
        if let Some(possible) = self.possible_arms.get(&choice.node)
            && let Some(block) = choice.block.and_then(|block| self.tree.block_mut(block))
        {
            self.fuel.spend(block.statements.len())?;
            let start =
                block.statements.iter().position(|&it| it == choice.node).map_or(0, |it| it + 1);
            let following = block.statements[start..].iter().zip(possible);
            let count = following.take_while(|(statement, possible)| statement == possible).count();
            taken.extend(block.statements.drain(start..start + count));
        }
        self.tree.add_block(BlockKind::Arm, taken)
    }

    fn apply(&mut self, choice: &Choice) -> Attempt<()> {
        use Control::*;
        let Some((control, mut receiver, arguments)) = self.tree.control(choice.node) else {
            return Ok(());
        };
        let mut arguments = arguments.to_vec();
        if let IfTrue | IfFalse | IfTrueIfFalse = control {
            if let IfNil | IfNotNil | IfNilIfNotNil | IfNotNilIfNil = choice.chosen {
                receiver = self.tested_for_nil(receiver).unwrap_or(receiver);
            }
            match (choice.chosen, control) {
                (IfTrue | And, IfTrueIfFalse) => arguments.truncate(1),
                (IfFalse | IfNotNil | Or, IfTrueIfFalse) => drop(arguments.remove(0)),
                (IfTrue | IfFalse | IfNil | IfNotNil, _) | (_, IfTrueIfFalse) => {}
                _ => arguments.insert(usize::from(control == IfTrue), self.missing_arm(choice)?),
            }
        }
        if let (IfNotNil | IfNilIfNotNil | IfNotNilIfNil, Some(&arm)) =
            (choice.chosen, arguments.last())
            && let Node::Assignment(Variable::Temp(temp), value) = self.tree[receiver]
            && self.can_be_argument(temp)
            && let Some(block) = self.tree.block_mut(arm)
        {
            block.arguments.push(temp);
            receiver = value;
        }
        match (choice.chosen, control) {
            (IfFalseIfTrue | IfNotNilIfNil, _) => arguments.reverse(),
            (WhileTrue | WhileFalse, _) if arguments.is_empty() => {
                arguments.push(self.tree.add_block(BlockKind::Loop, Vec::new())?);
            }
            (ToByDo, ToDo) => {
                let one = Constant { value: Value::Integer(1), text: "1".into(), literal: None };
                arguments.insert(1, self.tree.add(Node::Constant(one))?);
            }
            _ => {}
        }
        let selector = Selector::Inlined(choice.chosen);
        self.tree[choice.node] = Node::Send(receiver, Message { selector, arguments });
        Ok(())
    }

    fn can_be_argument(&self, temp: TempId) -> bool {
        let found = &self.program[temp];
        self.compiler.family != Family::BlockContexts
            && found.kind == TempKind::Local
            && found.stores == 1
            && !self.plain.contains(&temp)
    }

    /// Before closures, a brace array was made by `Array braceWith:with:` and its kin, or through
    /// `Array braceStream:`.
    fn brace_elements(&self, id: NodeId) -> Option<Vec<NodeId>> {
        const SHORT: [&[u8]; 5] = [
            b"braceWithNone",
            b"braceWith:",
            b"braceWith:with:",
            b"braceWith:with:with:",
            b"braceWith:with:with:with:",
        ];
        let is_array = |class| {
            self.compiler.family == Family::BlockContexts && self.tree.is_named(class, b"Array")
        };
        match &self.tree[id] {
            Node::Send(class, message) if SHORT.contains(&message.name()) && is_array(*class) => {
                Some(message.arguments.clone())
            }
            Node::Cascade(stream, messages) => {
                let (class, size) = self.tree.send(*stream, b"braceStream:")?;
                let (last, puts) = messages.split_last()?;
                let is_brace = is_array(class)
                    && last.name() == b"braceArray"
                    && puts.len() >= SHORT.len()
                    && self.tree.is_constant(size[0], Value::from_count(puts.len()).ok()?)
                    && puts.iter().all(|put| put.name() == b"nextPut:");
                is_brace.then(|| puts.iter().map(|put| put.arguments[0]).collect())
            }
            _ => None,
        }
    }
}
