//! Branches that lead forward: `ifTrue:` and its kin, and `ifNil:` with a value.

use alloc::vec;
use core::ops::Range;

use super::{Builder, Item, Items, Outcome};
use crate::meaning::decompile::program::Op;
use crate::meaning::decompile::tree::{Constant, Control, Node};
use crate::meaning::decompile::{Attempt, Defeat};
use crate::vocabulary::Value;

impl<'i> Builder<'_, 'i> {
    /// Where the last step of `arm` jumps to, if it does so to pass over other arms before `end`.
    pub(super) fn join_after(&self, arm: Range<usize>, end: usize) -> Option<usize> {
        match *self.op(arm.clone().last()?)? {
            Op::Jump(target) if !arm.contains(&target) => self.within(target, arm.end..end),
            _ => None,
        }
    }

    /// The branch is the first of `steps`, and the message must end within them.
    pub(super) fn conditional(
        &mut self,
        items: &mut Items<'i>,
        steps: Range<usize>,
        when: bool,
        target: usize,
    ) -> Attempt<usize> {
        let test = self.take(items)?;
        let start = steps.start + 1;
        let target = self.within(target, start..steps.end).ok_or(Defeat::JUMP)?;
        let Some(join) = self.join_after(start..target, steps.end) else {
            let arm = self.region_with(start..target, Outcome::Nothing)?;
            let control = if when { Control::IfFalse } else { Control::IfTrue };
            items.push(Item::Statement(self.add_choice(test, control, vec![arm])?));
            return Ok(target);
        };
        let (first, first_outcome) = self.region(start..target - 1)?;
        let (second, second_outcome) = self.region(target..join)?;
        let arms = if when { vec![second, first] } else { vec![first, second] };
        let node = self.add_choice(test, Control::IfTrueIfFalse, arms)?;
        items.push(first_outcome.join(second_outcome)?.item(node));
        Ok(join)
    }

    pub(super) fn shortcut(
        &mut self,
        items: &mut Items<'i>,
        steps: Range<usize>,
        when: bool,
        target: usize,
        outcome: bool,
    ) -> Attempt<usize> {
        if target > steps.end {
            return Err(Defeat::JUMP);
        }
        let test = self.take(items)?;
        let second = self.region_with(steps.start + 1..target, Outcome::Value)?;
        let (value, text) = if outcome { (Value::TRUE, "true") } else { (Value::FALSE, "false") };
        let constant = Node::Constant(Constant { value, text: text.into(), literal: None });
        let known = vec![self.tree.add(constant)?];
        let arms = if when { vec![known, second] } else { vec![second, known] };
        items.push(Item::Value(self.add_choice(test, Control::IfTrueIfFalse, arms)?));
        Ok(target)
    }

    /// A copy of the receiver is compared with `nil`, and the arm drops the receiver for its own
    /// value.
    pub(super) fn nil_test(
        &mut self,
        items: &mut Items<'i>,
        steps: Range<usize>,
    ) -> Attempt<Option<usize>> {
        let ops = [1, 2, 3, 4].map(|ahead| self.op(steps.start + ahead));
        let [
            Some(Op::Push(Node::Constant(nil))),
            Some(compare),
            Some(&Op::Branch { when, target }),
            Some(Op::Pop),
        ] = ops
        else {
            return Ok(None);
        };
        let start = steps.start + ops.len() + 1;
        if nil.value != Value::NIL || !compare.sends(b"==") || start > steps.end {
            return Ok(None);
        }
        let receiver = self.take(items)?;
        let target = self.within(target, start..steps.end).ok_or(Defeat::JUMP)?;
        let arm = self.region_with(start..target, Outcome::Value)?;
        let control = if when { Control::IfNotNil } else { Control::IfNil };
        items.push(Item::Value(self.add_choice(receiver, control, vec![arm])?));
        Ok(Some(target))
    }
}
