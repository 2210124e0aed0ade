//! Finding the second arms that leave no jump behind.
//!
//! `test ifTrue: [^x] ifFalse: [y]` has the same instructions as `test ifTrue: [^x]. y`. But
//! Squeak's compilers number the literals of a second arm before those of the first, and compute an
//! arm's last statement for its value. Both tell what the author wrote.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::vec::Vec;

use super::tree::{Control, Fate, Message, Name, Node, NodeId, Selector, Tree, Variable};
use super::{Attempt, Defeat, Family, Fuel};
use crate::vocabulary::Value;
use crate::vocabulary::limits::MAX_SYNTAX_DEPTH;

/// For a guard, the statements after it that could be its second arm, for all that the code tells.
pub(super) type PossibleArms = BTreeMap<NodeId, Vec<NodeId>>;

/// A literal of a node, or one of its children.
#[derive(Clone, Copy)]
enum Part {
    Literal(usize),
    Child(NodeId),
}

struct Arranger<'a, 'i> {
    tree: &'a mut Tree<'i>,
    family: Family,
    fuel: &'a Fuel,
    /// The literals that the compiler has yet to come to.
    unseen: BTreeSet<usize>,
    possible_arms: PossibleArms,
    nesting: usize,
}

pub(super) fn arrange(
    tree: &mut Tree<'_>,
    root: NodeId,
    family: Family,
    fuel: &Fuel,
) -> Attempt<PossibleArms> {
    let mut arranger = Arranger {
        tree,
        family,
        fuel,
        unseen: BTreeSet::new(),
        possible_arms: PossibleArms::new(),
        nesting: 0,
    };
    if family != Family::Opal {
        arranger.unseen = arranger.literals([root])?.into_iter().collect();
    }
    arranger.visit(root)?;
    Ok(arranger.possible_arms)
}

/// The parts of a node, in the order in which Squeak's compilers give literals their places.
fn parts(node: &Node<'_>) -> Vec<Part> {
    let name = |name: Name<'_>| name.literal.map(Part::Literal);
    let variable = |variable| match variable {
        Variable::Named(named) => name(named),
        Variable::Temp(_) => None,
    };
    let selector = |message: &Message<'_>| match message.selector {
        Selector::Sent(sent) => name(sent),
        Selector::Inlined(_) => None,
    };
    let children = node.children().map(Part::Child);
    match node {
        Node::Constant(constant) => constant.literal.map(Part::Literal).into_iter().collect(),
        Node::Variable(own) | Node::Assignment(own, _) => {
            variable(*own).into_iter().chain(children).collect()
        }
        Node::Send(_, message) => match message.selector {
            Selector::Sent(_) => selector(message).into_iter().chain(children).collect(),
            Selector::Inlined(Control::ToDo | Control::ToByDo) => children.collect(),
            Selector::Inlined(_) => children.rev().collect(),
        },
        Node::Cascade(receiver, messages) => {
            let messages = messages.iter().flat_map(|message| {
                let arguments = message.arguments.iter().copied().map(Part::Child);
                selector(message).into_iter().chain(arguments)
            });
            core::iter::once(Part::Child(*receiver)).chain(messages).collect()
        }
        _ => children.collect(),
    }
}

impl Arranger<'_, '_> {
    /// The literals below `nodes`, in the compiler's order and with repeats.
    fn literals(&self, nodes: impl IntoIterator<Item = NodeId>) -> Attempt<Vec<usize>> {
        let mut pending: Vec<_> = nodes.into_iter().map(Part::Child).collect();
        pending.reverse();
        let mut literals = Vec::new();
        while let Some(part) = pending.pop() {
            self.fuel.spend(1)?;
            match part {
                Part::Literal(literal) => literals.push(literal),
                Part::Child(child) => pending.extend(parts(&self.tree[child]).into_iter().rev()),
            }
        }
        Ok(literals)
    }

    /// Those of them that are unseen, each once.
    fn new_literals(&self, nodes: impl IntoIterator<Item = NodeId>) -> Attempt<Vec<usize>> {
        if self.unseen.is_empty() {
            return Ok(Vec::new());
        }
        let mut met = BTreeSet::new();
        let mut literals = self.literals(nodes)?;
        literals.retain(|&literal| self.unseen.contains(&literal) && met.insert(literal));
        Ok(literals)
    }

    fn visit(&mut self, id: NodeId) -> Attempt<()> {
        if let Some(block) = self.tree.block_mut(id) {
            let mut rest = VecDeque::from(core::mem::take(&mut block.statements));
            let mut statements = Vec::new();
            while let Some(statement) = self.statement(&mut rest)? {
                statements.push(statement);
            }
            if let Some(block) = self.tree.block_mut(id) {
                block.statements = statements;
            }
        } else {
            for part in parts(&self.tree[id]) {
                match part {
                    Part::Literal(literal) => drop(self.unseen.remove(&literal)),
                    Part::Child(child) => self.visit(child)?,
                }
            }
        }
        self.tree.measure(id)
    }

    /// Takes the next statement, with those after it that are part of it.
    fn statement(&mut self, rest: &mut VecDeque<NodeId>) -> Attempt<Option<NodeId>> {
        let Some(statement) = rest.pop_front() else { return Ok(None) };
        if self.is_only(rest, Value::NIL) && self.tree.loops_to_nil(statement, self.family) {
            rest.clear();
        }
        let may_have_arm =
            self.tree.guard(statement).is_some_and(|on| on || self.family == Family::Opal);
        let arm = if may_have_arm { self.second_arm(statement, rest)? } else { Vec::new() };
        self.visit(statement)?;
        if !arm.is_empty() {
            self.tree.add_second_arm(statement, arm)?;
        }
        Ok(Some(statement))
    }

    fn is_only(&self, rest: &VecDeque<NodeId>, value: Value) -> bool {
        rest.len() == 1 && self.tree.is_constant(rest[0], value)
    }

    fn second_arm(&mut self, guard: NodeId, rest: &mut VecDeque<NodeId>) -> Attempt<Vec<NodeId>> {
        if self.is_only(rest, Value::NIL) {
            return Ok(rest.drain(..).collect());
        }
        let mut arm = Vec::new();
        self.nesting += 1;
        if self.nesting > MAX_SYNTAX_DEPTH / 2 {
            return Err(Defeat::TOO_DEEP);
        }
        while self.family != Family::Opal && !rest.is_empty() && self.goes_on(guard, &arm, rest)? {
            arm.extend(self.statement(rest)?);
        }
        self.nesting -= 1;
        if arm.is_empty() && self.family == Family::Closures {
            let ends_arm =
                |&it: &NodeId| !self.has_effect_form(it) || self.tree.fate(it) == Fate::Popped;
            let end = rest.iter().position(ends_arm).map_or(0, |last| last + 1);
            self.fuel.spend(if end == 0 { rest.len() } else { end })?;
            if end > 0 && self.keeps_order(guard, rest.range(..end))? {
                self.possible_arms.insert(guard, rest.range(..end).copied().collect());
            }
        }
        Ok(arm)
    }

    /// Whether the next statement is part of the guard's second `arm`.
    fn goes_on(&self, guard: NodeId, arm: &[NodeId], rest: &VecDeque<NodeId>) -> Attempt<bool> {
        let last = arm.last().filter(|&&last| self.has_effect_form(last));
        if let Some(&last) = last {
            return Ok(self.tree.fate(last) != Fate::Popped);
        }
        let own = self.new_literals([guard])?;
        if let Some(wanted) = self.wanted_before(guard, &own)? {
            return Ok(self.new_literals(rest.iter().copied())?.contains(&wanted));
        }
        // The oldest compilers would have saved the pop between the conditional and a return.
        let is_popped = arm.last().is_some_and(|&last| self.tree.fate(last) == Fate::Popped);
        if is_popped
            && self.family == Family::BlockContexts
            && matches!(self.tree[rest[0]], Node::Return(_))
        {
            return self.keeps_order(guard, rest.range(..1));
        }
        self.fuel.spend(rest.len())?;
        let ends_arm = |&it: &NodeId| match self.tree.fate(it) {
            Fate::Popped => self.has_effect_form(it),
            // Only the pop after an assignment or a conditional is ever saved.
            Fate::Left => {
                !matches!(self.tree[it], Node::Assignment(..)) && self.tree.control(it).is_none()
            }
            Fate::Unmarked => false,
        };
        let Some(end) = rest.iter().position(ends_arm) else { return Ok(false) };
        // If a later guard can take that statement as well, it is left to that.
        let can_take = |(place, &later): (usize, &NodeId)| {
            self.tree.guard(later) == Some(true)
                && self.keeps_order(later, rest.range(place + 1..=end)).unwrap_or(false)
        };
        Ok(self.keeps_order(guard, rest.range(..=end))?
            && !rest.range(..end).enumerate().any(can_take))
    }

    /// A literal that got its place before the guard's `own` did, and that no second arm within
    /// the guard can account for.
    fn wanted_before(&self, guard: NodeId, own: &[usize]) -> Attempt<Option<usize>> {
        let sorted: BTreeSet<_> = own.iter().copied().collect();
        if let Some((_, &gap)) = sorted.iter().zip(&self.unseen).find(|(own, next)| own != next) {
            return Ok(Some(gap));
        }
        let Some((_, &wanted)) = own.iter().zip(&self.unseen).find(|(own, next)| own != next)
        else {
            return Ok(None);
        };
        let after_inner_guards = self.tree.descendants(guard).flat_map(|id| {
            let statements = self.tree.statements(id).iter().copied();
            statements.skip_while(|&it| self.tree.guard(it) != Some(true)).skip(1)
        });
        let is_unexplained =
            self.new_literals(after_inner_guards).is_ok_and(|it| !it.contains(&wanted));
        Ok(is_unexplained.then_some(wanted))
    }

    /// Whether the literals get the same places if `arm` is the guard's as if it follows that.
    fn keeps_order<'r>(
        &self,
        guard: NodeId,
        arm: impl Iterator<Item = &'r NodeId> + Clone,
    ) -> Attempt<bool> {
        let arm_first = self.new_literals(arm.clone().copied().chain([guard]))?;
        Ok(arm_first == self.new_literals([guard].into_iter().chain(arm.copied()))?)
    }

    /// Whether a statement has other instructions when its value is not wanted.
    fn has_effect_form(&self, id: NodeId) -> bool {
        let is_nil = |&arm: &NodeId| self.tree.is_just(arm, Value::NIL);
        match self.tree.control(id) {
            Some((Control::IfTrueIfFalse, _, arms)) => arms.iter().any(is_nil),
            Some((control, ..)) => !matches!(control, Control::CaseOf | Control::CaseOfOtherwise),
            None => matches!(
                self.tree[id],
                Node::Assignment(..) | Node::Constant(_) | Node::Variable(_) | Node::Reserved(_)
            ),
        }
    }
}
