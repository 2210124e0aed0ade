//! Running steps on a stack of expressions.
//!
//! A region of steps starts with an empty stack, and is left only at its end or by a return. Each
//! jump must be part of a control message whose regions lie within the one at hand.

mod cases;
mod conditionals;
mod loops;

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::program::{Op, Program, Step, destination};
use super::tree::{
    Block, BlockKind, BodyId, Control, Fate, Message, Name, Node, NodeId, Selector, TempId, Tree,
    Variable,
};
use super::{Attempt, Defeat, Family, Fuel};
use crate::vocabulary::Value;
use crate::vocabulary::limits::MAX_SYNTAX_DEPTH;

/// What the steps of a region have made so far, in the order in which it runs.
#[derive(Debug)]
enum Item<'i> {
    Statement(NodeId),
    /// A statement that control never gets past.
    Exit(NodeId),
    Value(NodeId),
    /// A value that has been duplicated, and the messages that its copies got.
    Cascade(NodeId, Vec<Message<'i>>),
    /// A copy of the cascade's receiver below it.
    Copy,
}

type Items<'i> = Vec<Item<'i>>;

/// How a region ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    /// With the value of its last statement on the stack.
    Value,
    Nothing,
    /// Control never gets to its end.
    Exit,
}

impl Outcome {
    /// That of a choice between two regions.
    fn join(self, other: Self) -> Attempt<Self> {
        match (self, other) {
            (Self::Exit, either) | (either, Self::Exit) => Ok(either),
            _ if self == other => Ok(self),
            _ => Err(Defeat::STACK),
        }
    }

    fn item<'i>(self, node: NodeId) -> Item<'i> {
        match self {
            Self::Value => Item::Value(node),
            Self::Nothing => Item::Statement(node),
            Self::Exit => Item::Exit(node),
        }
    }
}

struct Builder<'b, 'i> {
    program: &'b Program<'i>,
    family: Family,
    /// The temporaries that have proved to be no block's arguments.
    plain: &'b BTreeSet<TempId>,
    fuel: &'b Fuel,
    tree: Tree<'i>,
    body: BodyId,
    steps: &'b [Step<'i>],
    /// The target and the place of each backward jump in the body, sorted.
    back_jumps: Vec<(usize, usize)>,
    nesting: usize,
}

/// The tree of a program, and the block at its root.
pub(super) fn build<'i>(
    program: &Program<'i>,
    family: Family,
    plain: &BTreeSet<TempId>,
    fuel: &Fuel,
) -> Attempt<(Tree<'i>, NodeId)> {
    let mut builder = Builder {
        program,
        family,
        plain,
        fuel,
        tree: Tree::default(),
        body: BodyId(0),
        steps: &[],
        back_jumps: Vec::new(),
        nesting: 0,
    };
    let root = builder.body(BodyId(0), Outcome::Exit)?;
    Ok((builder.tree, root))
}

impl<'b, 'i> Builder<'b, 'i> {
    fn body(&mut self, id: BodyId, wanted: Outcome) -> Attempt<NodeId> {
        let body = &self.program[id];
        let back_jump = |(place, step): (usize, &Step<'_>)| match step.op {
            Op::Jump(target) if target <= place => Some((target, place)),
            _ => None,
        };
        let mut back_jumps: Vec<_> = body.steps.iter().enumerate().filter_map(back_jump).collect();
        back_jumps.sort_unstable();
        let outer_jumps = core::mem::replace(&mut self.back_jumps, back_jumps);
        let outer_body = core::mem::replace(&mut self.body, id);
        let outer_steps = core::mem::replace(&mut self.steps, &body.steps);
        let statements = self.region_with(0..body.steps.len(), wanted)?;
        self.back_jumps = outer_jumps;
        self.body = outer_body;
        self.steps = outer_steps;
        let block = Block::new(BlockKind::Real(id), statements);
        self.tree.add(Node::Block(Block { arguments: body.arguments.clone(), ..block }))
    }

    /// The statements of a region that must end as `wanted`, or not at all.
    fn region_with(&mut self, range: Range<usize>, wanted: Outcome) -> Attempt<Vec<NodeId>> {
        let (statements, outcome) = self.region(range)?;
        if outcome == wanted || outcome == Outcome::Exit {
            Ok(statements)
        } else {
            Err(Defeat::STACK)
        }
    }

    fn region(&mut self, range: Range<usize>) -> Attempt<(Vec<NodeId>, Outcome)> {
        self.nesting += 1;
        if self.nesting > MAX_SYNTAX_DEPTH / 2 {
            return Err(Defeat::TOO_DEEP);
        }
        let mut items = Items::new();
        let mut place = range.start;
        while place < range.end && !matches!(items.last(), Some(Item::Exit(_))) {
            self.fuel.spend(1)?;
            place = self.step(&mut items, place, range.end)?;
        }
        let rest = self.steps.get(place..range.end).ok_or(Defeat::JUMP)?;
        if rest.iter().any(|step| step.depth.is_some()) {
            return Err(Defeat::JUMP);
        }
        self.nesting -= 1;
        self.finish(items)
    }

    fn finish(&mut self, mut items: Items<'i>) -> Attempt<(Vec<NodeId>, Outcome)> {
        let outcome = match items.last() {
            Some(Item::Exit(_)) => Outcome::Exit,
            Some(Item::Statement(_)) | None => Outcome::Nothing,
            Some(_) => {
                let value = self.take(&mut items)?;
                items.push(Item::Statement(value));
                Outcome::Value
            }
        };
        let statement = |item| match item {
            Item::Statement(node) | Item::Exit(node) => Ok(node),
            // Old compilers save the pop before a return.
            Item::Value(node) if outcome == Outcome::Exit => {
                self.tree.set_fate(node, Fate::Left);
                Ok(node)
            }
            _ => Err(Defeat::STACK),
        };
        Ok((items.into_iter().map(statement).collect::<Attempt<_>>()?, outcome))
    }

    fn op(&self, place: usize) -> Option<&'b Op<'i>> {
        self.steps.get(place).map(|step| &step.op)
    }

    /// The place in `range`, or at its end, that is as good as `target`. Some compilers let a jump
    /// to a jump go straight to where that leads.
    fn within(&self, target: usize, range: Range<usize>) -> Option<usize> {
        if (range.start..=range.end).contains(&target) {
            return Some(target);
        }
        self.lead_alike(target, range.end).then_some(range.end)
    }

    fn lead_alike(&self, first: usize, second: usize) -> bool {
        destination(self.steps, first) == destination(self.steps, second)
    }

    /// Runs the step at `place`, or the control message that starts there, and gives the next
    /// place.
    fn step(&mut self, items: &mut Items<'i>, place: usize, end: usize) -> Attempt<usize> {
        if let Some(back) = self.loop_end(place, end) {
            return self.repetition(items, place, back).map(|()| back + 1);
        }
        let item = match self.op(place).ok_or(Defeat::JUMP)? {
            Op::Push(node) => Item::Value(self.tree.add(node.clone())?),
            Op::Store(variable) => Item::Value(self.assignment(items, *variable)?),
            Op::PopInto(variable) => Item::Statement(self.assignment(items, *variable)?),
            Op::Pop => {
                let node = self.take_result(items)?;
                self.tree.set_fate(node, Fate::Popped);
                Item::Statement(node)
            }
            Op::Duplicate => return self.duplicate(items, place, end),
            &Op::Send { selector, arguments, is_super } => {
                let is_popped = place + 1 < end && self.op(place + 1) == Some(&Op::Pop);
                let took_pop = self.send(items, selector, arguments, is_super, is_popped)?;
                return Ok(place + 1 + usize::from(took_pop));
            }
            &Op::Brace(count) => Item::Value(self.brace(items, count)?),
            &Op::Block(body) => Item::Value(self.body(body, Outcome::Value)?),
            &Op::Vector(temp) => Item::Statement(self.tree.add(Node::Vector(temp))?),
            &Op::Jump(target) if target == place + 1 => return Ok(target),
            &Op::Jump(target) if place + 1 == end && self.lead_alike(target, end) => {
                return Ok(end);
            }
            Op::Jump(_) => return Err(Defeat::JUMP),
            &Op::Branch { when, target } => {
                return self.conditional(items, place..end, when, target);
            }
            &Op::Shortcut { when, target, outcome } => {
                return self.shortcut(items, place..end, when, target, outcome);
            }
            &Op::Return { is_quick } => {
                let value = if is_quick { self.take(items)? } else { self.take_result(items)? };
                Item::Exit(self.tree.add(Node::Return(value))?)
            }
        };
        items.push(item);
        Ok(place + 1)
    }

    /// Takes the value that was computed last.
    fn take(&mut self, items: &mut Items<'i>) -> Attempt<NodeId> {
        match items.pop() {
            Some(Item::Value(node)) => Ok(node),
            Some(Item::Cascade(array, messages)) => self.filled_array(array, &messages),
            _ => Err(Defeat::STACK),
        }
    }

    /// Pharo makes a long brace array by `Array new:`, and `at:put:` to a copy for each element.
    fn filled_array(&mut self, array: NodeId, messages: &[Message<'i>]) -> Attempt<NodeId> {
        let is_number = |node, number| {
            Value::from_count(number).is_ok_and(|it| self.tree.is_constant(node, it))
        };
        let is_new = self.tree.send(array, b"new:").is_some_and(|(class, size)| {
            self.tree.is_named(class, b"Array") && is_number(size[0], messages.len())
        });
        let element = |(index, message): (usize, &Message<'i>)| {
            let is_put = message.name() == b"at:put:" && is_number(message.arguments[0], index + 1);
            is_put.then(|| message.arguments[1])
        };
        let elements: Option<_> = messages.iter().enumerate().map(element).collect();
        self.tree.add(Node::Brace(elements.filter(|_| is_new).ok_or(Defeat::STACK)?))
    }

    /// Takes a value that another lies below. Any statements between the two must be part of it.
    fn take_operand(&mut self, items: &mut Items<'i>) -> Attempt<NodeId> {
        let mut statements = vec![self.take(items)?];
        while let Some(&Item::Statement(statement)) = items.last() {
            items.pop();
            if matches!(statements[..], [value] if self.is_result_of(statement, value)) {
                statements.clear();
            }
            statements.push(statement);
        }
        let first = statements.pop().ok_or(Defeat::STACK)?;
        if !statements.is_empty() {
            self.tree.guard(first).ok_or(Defeat::STACK)?;
            statements.reverse();
            self.tree.add_second_arm(first, statements)?;
        }
        Ok(first)
    }

    fn take_operands(&mut self, items: &mut Items<'i>, count: usize) -> Attempt<Vec<NodeId>> {
        let mut operands =
            (0..count).map(|_| self.take_operand(items)).collect::<Attempt<Vec<_>>>()?;
        operands.reverse();
        Ok(operands)
    }

    fn is_result_of(&self, statement: NodeId, value: NodeId) -> bool {
        self.tree.is_constant(value, Value::NIL) && self.tree.loops_to_nil(statement, self.family)
    }

    fn assignment(&mut self, items: &mut Items<'i>, variable: Variable<'i>) -> Attempt<NodeId> {
        let value = self.take(items)?;
        self.tree.add(Node::Assignment(variable, value))
    }

    /// Takes a value, or the loop before it if it is that loop's `nil`.
    fn take_result(&mut self, items: &mut Items<'i>) -> Attempt<NodeId> {
        let mut node = self.take(items)?;
        if let Some(&Item::Statement(statement)) = items.last()
            && self.is_result_of(statement, node)
        {
            items.pop();
            node = statement;
        }
        Ok(node)
    }

    fn brace(&mut self, items: &mut Items<'i>, count: usize) -> Attempt<NodeId> {
        let mut elements = self.take_operands(items, count.saturating_sub(1))?;
        if count > 0 {
            elements.insert(0, self.take(items)?);
        }
        self.tree.add(Node::Brace(elements))
    }

    fn duplicate(&mut self, items: &mut Items<'i>, place: usize, end: usize) -> Attempt<usize> {
        if let Some(next) = self.nil_test(items, place..end)? {
            return Ok(next);
        }
        if let Some(next) = self.case_of(items, place..end)? {
            return Ok(next);
        }
        if !matches!(items.last(), Some(Item::Cascade(..))) {
            let receiver = self.take(items)?;
            items.push(Item::Cascade(receiver, Vec::new()));
        }
        items.push(Item::Copy);
        Ok(place + 1)
    }

    /// Says whether the pop that follows was used up, as it is within a cascade.
    fn send(
        &mut self,
        items: &mut Items<'i>,
        selector: Name<'i>,
        count: usize,
        is_super: bool,
        is_popped: bool,
    ) -> Attempt<bool> {
        let arguments = self.take_operands(items, count)?;
        let message = Message { selector: Selector::Sent(selector), arguments };
        let goes_on = matches!(items.last(), Some(Item::Copy));
        if goes_on && !is_popped {
            return Err(Defeat::STACK);
        }
        items.truncate(items.len() - usize::from(goes_on));
        let (receiver, mut messages) = match items.pop() {
            Some(Item::Value(receiver)) => (receiver, Vec::new()),
            Some(Item::Cascade(receiver, messages)) => (receiver, messages),
            _ => return Err(Defeat::STACK),
        };
        if is_super && messages.is_empty() && self.tree[receiver] == Node::SELF {
            self.tree[receiver] = Node::SUPER;
        }
        if is_super != (self.tree[receiver] == Node::SUPER) {
            return Err(Defeat("it sends to super what is not self"));
        }
        if goes_on {
            messages.push(message);
            items.push(Item::Cascade(receiver, messages));
            return Ok(true);
        }
        let node = if !messages.is_empty() {
            messages.push(message);
            self.tree.add(Node::Cascade(receiver, messages))?
        } else if selector.bytes == b"fromBraceStack:" && self.family == Family::BlockContexts {
            self.stacked_brace(items, receiver, message.arguments[0])?
        } else if selector.bytes == b"toBraceStack:" && self.family == Family::BlockContexts {
            return Err(Defeat("it assigns to a brace array"));
        } else {
            self.tree.add(Node::Send(receiver, message))?
        };
        items.push(Item::Value(node));
        Ok(false)
    }

    /// Squeak 2.2 leaves the elements on the stack, and has a class take them from there.
    fn stacked_brace(
        &mut self,
        items: &mut Items<'i>,
        class: NodeId,
        count: NodeId,
    ) -> Attempt<NodeId> {
        let Node::Constant(count) = &self.tree[count] else { return Err(Defeat::STACK) };
        let brace = self.brace(items, count.value.as_count().ok_or(Defeat::STACK)?)?;
        if self.tree.is_named(class, b"Array") {
            return Ok(brace);
        }
        let selector = Selector::Sent(Name { bytes: b"as:", literal: None });
        self.tree.add(Node::Send(brace, Message { selector, arguments: vec![class] }))
    }

    fn add_choice(
        &mut self,
        test: NodeId,
        control: Control,
        arms: Vec<Vec<NodeId>>,
    ) -> Attempt<NodeId> {
        let arms = arms.into_iter().map(|arm| self.tree.add_block(BlockKind::Arm, arm));
        let arms = arms.collect::<Attempt<_>>()?;
        self.tree.add_control(test, control, arms)
    }
}
