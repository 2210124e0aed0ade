//! Backward jumps: `whileTrue:` and its kin, `repeat`, and the loops that count.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Builder, Item, Items, Outcome};
use crate::meaning::decompile::program::{Op, Step, TempKind};
use crate::meaning::decompile::tree::{
    Block, BlockKind, Constant, Control, Node, NodeId, TempId, Variable,
};
use crate::meaning::decompile::{Attempt, Defeat, Family};
use crate::vocabulary::Value;

/// How many steps test the counter and branch. It takes as many to increase the counter.
const COUNTING_STEPS: usize = 4;

/// A loop of the shape `[counter <= limit] whileTrue: [body. counter := counter + step]`.
struct Count<'b, 'i> {
    counter: TempId,
    limit: &'b Node<'i>,
    step: &'b Constant,
    body: Range<usize>,
}

/// The assignments before such a loop.
struct Setup {
    start: NodeId,
    /// Whether the start is left on the stack, as the loop's value.
    has_value: bool,
    /// The temporary that the compiler made up for the limit, and the limit.
    hidden_limit: Option<(TempId, NodeId)>,
}

impl<'b, 'i> Builder<'b, 'i> {
    /// The last jump before `end` that leads back to `head`.
    pub(super) fn loop_end(&self, head: usize, end: usize) -> Option<usize> {
        let before = self.back_jumps.partition_point(|&jump| jump < (head, end));
        self.back_jumps[..before].last().filter(|jump| jump.0 == head).map(|jump| jump.1)
    }

    pub(super) fn repetition(
        &mut self,
        items: &mut Items<'i>,
        head: usize,
        back: usize,
    ) -> Attempt<()> {
        self.fuel.spend(back - head)?;
        let exit = (head..back).find_map(|place| match self.steps[place].op {
            Op::Branch { when, target } if !(head..=back).contains(&target) => {
                Some((place, when, target))
            }
            _ => None,
        });
        let Some((branch, when, target)) = exit else {
            let body = self.loop_block(head..back, Outcome::Nothing)?;
            items.push(Item::Exit(self.tree.add_control(body, Control::Repeat, Vec::new())?));
            return Ok(());
        };
        if !self.lead_alike(target, back + 1) {
            return Err(Defeat::JUMP);
        }
        if let Some(count) = self.count(head..back).filter(|count| count.body.start == branch + 1)
            && let Some(setup) = self.setup(items, &count)?
        {
            return self.counting_loop(items, &count, setup);
        }
        let test = self.loop_block(head..branch, Outcome::Value)?;
        let mut arguments = vec![self.loop_block(branch + 1..back, Outcome::Nothing)?];
        arguments.retain(|&body| !self.tree.statements(body).is_empty());
        let control = if when { Control::WhileFalse } else { Control::WhileTrue };
        items.push(Item::Statement(self.tree.add_control(test, control, arguments)?));
        Ok(())
    }

    fn loop_block(&mut self, steps: Range<usize>, outcome: Outcome) -> Attempt<NodeId> {
        let statements = self.region_with(steps, outcome)?;
        self.tree.add_block(BlockKind::Loop, statements)
    }

    /// Whether `temp` may still turn out to belong to an inlined block.
    fn can_bind(&self, temp: TempId) -> bool {
        let found = &self.program[temp];
        found.kind == TempKind::Local
            && found.owner == self.program[self.body].owner
            && !self.plain.contains(&temp)
    }

    fn count(&self, steps: Range<usize>) -> Option<Count<'b, 'i>> {
        let (test, rest) = self.steps[steps.clone()].split_first_chunk::<COUNTING_STEPS>()?;
        let (inner, increase) = rest.split_last_chunk::<COUNTING_STEPS>()?;
        let [load, limit, compare, branch] = test.each_ref().map(|it| &it.op);
        let [load_again, step, add, store] = increase.each_ref().map(|it| &it.op);
        let (Op::Push(limit), Op::Push(Node::Constant(step))) = (limit, step) else { return None };
        let counter = load.pushed_temp().filter(|&counter| self.can_bind(counter))?;
        let size = step.text.parse::<f64>().ok().filter(|&size| size != 0.0)?;
        let body = steps.start + COUNTING_STEPS..steps.end - COUNTING_STEPS;
        let leaves = |step: &Step<'_>| {
            step.op.target().is_some_and(|target| !(body.start..=body.end).contains(&target))
        };
        // A compiler that notes what it inlines tells of a loop that was written out.
        let is_noted = |control: Control| self.program.has_symbol(control.selector());
        let may_count =
            self.program.noted.is_empty() || is_noted(Control::ToDo) || is_noted(Control::ToByDo);
        let is_count = may_count
            && matches!(branch, Op::Branch { when: false, .. })
            && load_again == load
            && compare.sends(if size > 0.0 { b"<=" } else { b">=" })
            && add.sends(b"+")
            && *store == Op::PopInto(Variable::Temp(counter))
            && !inner.iter().any(leaves);
        is_count.then_some(Count { counter, limit, step, body })
    }

    /// Whether any of `steps` passes `test`, or any step of the blocks that they make.
    fn any_op(&self, steps: &[Step<'i>], test: &dyn Fn(&Op<'i>) -> bool) -> Attempt<bool> {
        self.fuel.spend(steps.len())?;
        for step in steps {
            let inner = match step.op {
                Op::Block(body) => &self.program[body].steps[..],
                _ => &[],
            };
            if test(&step.op) || self.any_op(inner, test)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn assigns(&self, steps: Range<usize>, variable: Variable<'i>) -> Attempt<bool> {
        let test = |op: &Op<'i>| matches!(op, Op::Store(it) | Op::PopInto(it) if *it == variable);
        self.any_op(&self.steps[steps], &test)
    }

    /// The value that `item` assigns to `temp`, and whether it also stays on the stack.
    fn assigned(&self, item: Option<&Item<'i>>, temp: TempId) -> Option<(NodeId, bool)> {
        let (&Item::Statement(node) | &Item::Value(node)) = item? else { return None };
        match self.tree[node] {
            Node::Assignment(variable, value) if variable == Variable::Temp(temp) => {
                Some((value, matches!(item, Some(Item::Value(_)))))
            }
            _ => None,
        }
    }

    /// Takes the assignments that set the loop up, if `to:do:` would mean the same as they do.
    fn setup(&self, items: &mut Items<'i>, count: &Count<'b, 'i>) -> Attempt<Option<Setup>> {
        if self.family != Family::BlockContexts
            && self.assigns(count.body.clone(), Variable::Temp(count.counter))?
        {
            return Ok(None);
        }
        if let Some(setup) = self.setup_with_hidden_limit(items, count) {
            items.truncate(items.len() - 2);
            return Ok(Some(setup));
        }
        // Squeak's compilers read a variable anew each time round; Pharo's reads it once.
        let is_steady = match *count.limit {
            Node::Variable(variable) => {
                let is_private = matches!(variable, Variable::Temp(temp) if self.program[temp].kind != TempKind::Shared);
                (is_private || self.family != Family::Opal)
                    && variable != Variable::Temp(count.counter)
                    && !self.assigns(count.body.clone(), variable)?
            }
            _ => true,
        };
        let assigned = self.assigned(items.last(), count.counter).filter(|_| is_steady);
        items.truncate(items.len() - usize::from(assigned.is_some()));
        Ok(assigned.map(|(start, has_value)| Setup { start, has_value, hidden_limit: None }))
    }

    /// Squeak's compilers compute the limit before the start, and Pharo's has done it both ways.
    fn setup_with_hidden_limit(&self, items: &Items<'i>, count: &Count<'b, 'i>) -> Option<Setup> {
        let Node::Variable(Variable::Temp(temp)) = *count.limit else { return None };
        let found = &self.program[temp];
        if temp <= count.counter || !self.can_bind(temp) || found.loads != found.stores {
            return None;
        }
        let [earlier, later] = items.last_chunk()?;
        let assigned = |start, limit| {
            self.assigned(Some(start), count.counter).zip(self.assigned(Some(limit), temp))
        };
        let is_opal = self.family == Family::Opal;
        let limit_first = assigned(later, earlier)
            .filter(|&((start, _), _)| !is_opal || matches!(self.tree[start], Node::Constant(_)));
        let ((start, has_value), (limit, false)) =
            limit_first.or_else(|| assigned(earlier, later).filter(|_| is_opal))?
        else {
            return None;
        };
        Some(Setup { start, has_value, hidden_limit: Some((temp, limit)) })
    }

    fn counting_loop(
        &mut self,
        items: &mut Items<'i>,
        count: &Count<'b, 'i>,
        setup: Setup,
    ) -> Attempt<()> {
        let statements = self.region_with(count.body.clone(), Outcome::Nothing)?;
        let mut block = Block::new(BlockKind::Loop, statements);
        block.hidden.extend(setup.hidden_limit.map(|(temp, _)| temp));
        let limit = match setup.hidden_limit {
            Some((_, limit)) => limit,
            None => self.tree.add(count.limit.clone())?,
        };
        let goes_by_one = count.step.value == Value::Integer(1);
        let reads_counter = |op: &Op<'i>| op.pushed_temp() == Some(count.counter);
        let only_repeats = self.family == Family::Opal
            && goes_by_one
            && !setup.has_value
            && self.tree.is_constant(setup.start, Value::Integer(1))
            && !self.any_op(&self.steps[count.body.clone()], &reads_counter)?;
        if only_repeats {
            block.hidden.push(count.counter);
            let block = self.tree.add(Node::Block(block))?;
            let node = self.tree.add_control(limit, Control::TimesRepeat, vec![block])?;
            items.push(Item::Statement(node));
            return Ok(());
        }
        block.arguments.push(count.counter);
        let mut arguments = vec![limit];
        if !goes_by_one {
            arguments.push(self.tree.add(Node::Constant(count.step.clone()))?);
        }
        arguments.push(self.tree.add(Node::Block(block))?);
        let control = if goes_by_one { Control::ToDo } else { Control::ToByDo };
        let node = self.tree.add_control(setup.start, control, arguments)?;
        items.push(if setup.has_value { Item::Value(node) } else { Item::Statement(node) });
        Ok(())
    }
}
