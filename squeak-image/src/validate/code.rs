//! Literal indices, jump targets and the end of a method's code.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use common_io::Severity;

use super::Validator;
use crate::code::{Code, End, Located, Opcode, Role};
use crate::{ObjectId, Smalltalk};

/// What a walk through one method has found. It is kept for the next, to save allocations.
#[derive(Default)]
pub(super) struct Marks {
    starts: Vec<bool>,
    /// The target of each jump.
    jumps: Vec<i64>,
}

/// What else such a walk has found.
pub(super) struct Walked {
    end: Option<End>,
    pub(super) end_offset: usize,
    literals_needed: usize,
}

impl Marks {
    #[inline(always)]
    pub(super) fn walk(&mut self, code: &Code<'_>) -> Walked {
        self.starts.clear();
        self.starts.resize(code.as_bytes().len(), false);
        self.jumps.clear();
        let (starts, mut instructions, mut literals_needed) =
            (&mut self.starts[..], code.instructions(), 0);
        loop {
            instructions.skip_simple(|offset, literals| {
                starts[offset] = true;
                literals_needed = literals_needed.max(literals);
            });
            let Some(located) = instructions.next_reachable() else { break };
            starts[located.offset()] = true;
            literals_needed = literals_needed.max(located.literals_needed());
            if let Some(target) = located.target() {
                self.jumps.push(target);
            }
        }
        Walked { end: instructions.end(), end_offset: instructions.offset(), literals_needed }
    }

    pub(super) fn is_start(&self, offset: i64) -> bool {
        usize::try_from(offset).is_ok_and(|offset| self.starts.get(offset) == Some(&true))
    }
}

impl Validator<'_, '_> {
    #[inline]
    pub(super) fn check_code(&mut self, id: ObjectId, literal_count: usize, code: &Code<'_>) {
        if code.is_quick() {
            return;
        }
        let walked = self.marks.walk(code);
        if walked.literals_needed > literal_count
            || matches!(walked.end, Some(End::Undefined | End::OutOfBytes))
            || self.marks.jumps.iter().any(|&target| !self.marks.is_start(target))
        {
            self.report_code(id, literal_count, code, &walked);
        }
    }

    /// Reports one fault of each kind, and one that control can reach if there is any.
    #[cold]
    fn report_code(&mut self, id: ObjectId, literals: usize, code: &Code<'_>, walked: &Walked) {
        let instructions: Vec<_> =
            code.instructions().take_while(|located| located.end() <= walked.end_offset).collect();
        let reached = reached(&instructions, walked.end_offset);
        let worst = |is_bad: &dyn Fn(&Located) -> bool| {
            let bad = instructions.iter().filter(|located| is_bad(located));
            bad.min_by_key(|located| !reached[located.offset()])
        };
        let literal = worst(&|located| located.literal().is_some_and(|index| index >= literals));
        let jump = worst(&|located| located.target().is_some_and(|to| !self.marks.is_start(to)));
        let can_run = can_run(self.smalltalk, id);
        let mut report = |name, offset: usize, message: fmt::Arguments<'_>| {
            let severity =
                if can_run && reached[offset] { Severity::Error } else { Severity::Warning };
            self.report(severity, name, id, format_args!("at offset {offset}: {message}"));
        };
        if let Some(located) = literal {
            let message = format_args!("it needs a literal beyond the method's {literals}");
            report("literal-index", located.offset(), message);
        }
        match walked.end {
            Some(End::Undefined) => {
                report("opcode", walked.end_offset, format_args!("there is no such instruction"));
            }
            Some(End::OutOfBytes) => {
                let message = format_args!("the code runs past the end of the method");
                report("code-end", walked.end_offset, message);
            }
            _ => {}
        }
        if let Some((offset, target)) = jump.and_then(|jump| Some((jump.offset(), jump.target()?)))
        {
            let message = format_args!("no instruction starts at its target, {target}");
            report("jump-target", offset, message);
        }
    }
}

/// For each offset up to `end`, whether control gets there. Compilers leave dead jumps after
/// returns, and one that leads past the code makes the trailer look like instructions.
fn reached(instructions: &[Located], end: usize) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; end + 1], vec![0]);
    while let Some(offset) = pending.pop() {
        if reached.get_mut(offset).is_none_or(|seen| core::mem::replace(seen, true)) {
            continue;
        }
        let Ok(index) = instructions.binary_search_by_key(&offset, Located::offset) else {
            continue;
        };
        let located = &instructions[index];
        let goes_on = match located.opcode().role() {
            Role::Return => false,
            Role::Jump => instructions[..index].last().is_some_and(makes_block),
            _ => true,
        };
        pending.extend(goes_on.then(|| located.end()));
        pending.extend(located.target().and_then(|target| usize::try_from(target).ok()));
    }
    reached
}

/// Before closures, a block was made by `blockCopy:` and followed a jump over its code.
fn makes_block(located: &Located) -> bool {
    const BLOCK_COPY: i64 = 24;
    located.opcode() == Opcode::SendSpecial && located.operands().eq([BLOCK_COPY])
}

/// Images keep half-built and discarded methods, which harm nothing.
fn can_run(smalltalk: &Smalltalk<'_>, id: ObjectId) -> bool {
    let first = smalltalk.active_process().and_then(|process| process.stack().next()?.method());
    first.is_some_and(|method| method.object().id() == id)
        || smalltalk
            .image()
            .object(id)
            .is_some_and(|code| smalltalk.home_of(smalltalk.outer_method(code).id()).is_some())
}
