//! Literal indices, jump targets and the end of a method's code.

use alloc::vec::Vec;
use core::fmt;

use common_io::Severity;

use super::Validator;
use crate::code::{Code, End};
use crate::{ObjectId, Smalltalk};

/// What a walk through one method has found. It is kept for the next, to save allocations.
#[derive(Default)]
pub(super) struct Marks {
    starts: Vec<bool>,
    /// The offset and the target of each jump.
    jumps: Vec<(usize, i64)>,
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
                self.jumps.push((located.offset(), target));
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
        let Walked { end, end_offset, literals_needed } = self.marks.walk(code);
        if literals_needed > literal_count {
            let is_beyond = |literal| literal >= literal_count;
            let offset = code
                .instructions()
                .find(|located| located.literal().is_some_and(is_beyond))
                .map_or(0, |located| located.offset());
            self.report_code(
                "literal-index",
                id,
                offset,
                format_args!("it needs a literal beyond the method's {literal_count}"),
            );
        }
        match end {
            Some(End::Undefined) => {
                self.report_code("opcode", id, end_offset, "there is no such instruction");
            }
            Some(End::OutOfBytes) => self.report_code(
                "code-end",
                id,
                end_offset,
                "the code runs past the end of the method",
            ),
            _ => {}
        }
        if let Some(&(offset, target)) =
            self.marks.jumps.iter().find(|&&(_, target)| !self.marks.is_start(target))
        {
            self.report_code(
                "jump-target",
                id,
                offset,
                format_args!("no instruction starts at its target, {target}"),
            );
        }
    }

    #[cold]
    fn report_code(
        &mut self,
        code: &'static str,
        id: ObjectId,
        offset: usize,
        message: impl fmt::Display,
    ) {
        let severity =
            if can_run(self.smalltalk, id) { Severity::Error } else { Severity::Warning };
        self.report(severity, code, id, format_args!("at offset {offset}: {message}"));
    }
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
