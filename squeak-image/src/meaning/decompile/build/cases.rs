//! `caseOf:` and `caseOf:otherwise:`.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::parse::to_usize;

use super::{Builder, Items, Outcome};
use crate::meaning::decompile::program::Op;
use crate::meaning::decompile::tree::{BlockKind, Control, Node};
use crate::meaning::decompile::{Attempt, Defeat};

/// The steps that compare the subject with one key.
struct Test {
    key: Range<usize>,
    /// Where the case's own code starts.
    arm: usize,
    /// Where the next test starts.
    next: usize,
    /// Whether it compares a copy, so that the subject is still there for the next.
    keeps_subject: bool,
}

impl<'i> Builder<'_, 'i> {
    /// The test that `steps` start with, while the subject is on top of the stack.
    fn case_test(&self, steps: Range<usize>) -> Attempt<Option<Test>> {
        let Some(depth) = self.steps.get(steps.start).and_then(|step| step.depth) else {
            return Ok(None);
        };
        let keeps_subject = self.op(steps.start) == Some(&Op::Duplicate);
        let start = steps.start + usize::from(keeps_subject);
        let subject = to_usize(depth) + usize::from(keeps_subject);
        // The key ends at the first message that the subject receives.
        let takes_subject = |&place: &usize| match (&self.steps[place].op, self.steps[place].depth)
        {
            (Op::Send { arguments, .. }, Some(depth)) => to_usize(depth) <= subject + arguments,
            _ => false,
        };
        let compare = (start..steps.end).find(takes_subject).unwrap_or(steps.end);
        self.fuel.spend(compare.saturating_sub(start))?;
        let arm = compare + 2 + usize::from(keeps_subject);
        let Some(&Op::Branch { when: false, target }) = self.op(compare + 1) else {
            return Ok(None);
        };
        let is_test = arm <= steps.end
            && self.steps[compare].op.sends(b"=")
            && (!keeps_subject || self.op(compare + 2) == Some(&Op::Pop));
        let next = self.within(target, arm..steps.end).filter(|_| is_test);
        Ok(next.map(|next| Test { key: start..compare, arm, next, keeps_subject }))
    }

    /// Whether `steps` start with the `caseError` that stands in for a missing `otherwise:`, and
    /// where that ends. Some compilers send it to the subject, and some to `self`.
    fn case_error(&self, steps: Range<usize>, has_subject: bool) -> Option<usize> {
        let send = steps.start + usize::from(!has_subject);
        let has_receiver = has_subject || self.op(steps.start) == Some(&Op::Push(Node::SELF));
        (has_receiver && send < steps.end && self.op(send)?.sends(b"caseError")).then_some(send + 1)
    }

    pub(super) fn case_of(
        &mut self,
        items: &mut Items<'i>,
        steps: Range<usize>,
    ) -> Attempt<Option<usize>> {
        let Some(mut test) = self.case_test(steps.clone())? else { return Ok(None) };
        let subject = self.take(items)?;
        let mut cases = Vec::new();
        let mut outcome = Outcome::Exit;
        let mut join = None;
        loop {
            let key = self.region_with(test.key.clone(), Outcome::Value)?;
            let own_join = self.join_after(test.arm..test.next, steps.end);
            if join.zip(own_join).is_some_and(|(one, other)| !self.lead_alike(one, other)) {
                return Err(Defeat::JUMP);
            }
            join = join.or(own_join);
            let (arm, arm_outcome) = match own_join {
                Some(_) => self.region(test.arm..test.next - 1)?,
                None => (self.region_with(test.arm..test.next, Outcome::Exit)?, Outcome::Exit),
            };
            outcome = outcome.join(arm_outcome)?;
            let key = self.tree.add_block(BlockKind::Arm, key)?;
            cases.push(self.add_choice(key, Control::Case, vec![arm])?);
            let is_last = !test.keeps_subject || self.op(test.next) == Some(&Op::Pop);
            match self.case_test(test.next..join.unwrap_or(steps.end))? {
                Some(next) if !is_last => test = next,
                _ => break,
            }
        }
        let mut arguments = vec![self.tree.add(Node::Brace(cases))?];
        let rest = test.next..join.unwrap_or(steps.end);
        let error_end = self.case_error(rest.clone(), test.keeps_subject);
        let end = match error_end.filter(|&end| join.is_none_or(|join| join == end)) {
            Some(end) => {
                outcome = outcome.join(Outcome::Value)?;
                end
            }
            None if test.keeps_subject && self.op(rest.start) != Some(&Op::Pop) => {
                return Err(Defeat::STACK);
            }
            None => {
                let start = rest.start + usize::from(test.keeps_subject);
                let (otherwise, other_outcome) = self.region(start..rest.end)?;
                outcome = outcome.join(other_outcome)?;
                arguments.push(self.tree.add_block(BlockKind::Arm, otherwise)?);
                rest.end
            }
        };
        let control = if arguments.len() == 1 { Control::CaseOf } else { Control::CaseOfOtherwise };
        items.push(outcome.item(self.tree.add_control(subject, control, arguments)?));
        Ok(Some(end))
    }
}
