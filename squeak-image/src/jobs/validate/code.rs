//! The code of methods: its stack on every path, and what it takes its literals for.

use alloc::vec::Vec;
use core::mem::discriminant;

use super::Validator;
use crate::meaning::code::{Flaw, LARGE_FRAME};
use crate::model::{Method, Slots};
use crate::records::{Code, Located};
use crate::vocabulary::slots::ASSOCIATION_VALUE;
use crate::vocabulary::{Kind, ObjectId, Opcode, Value};

pub(super) const RECENT_BINDINGS: usize = 1021;

impl<'i> Validator<'_, 'i> {
    #[inline]
    pub(super) fn check_code(&mut self, method: &Method<'i>) {
        let code = method.code();
        if code.is_quick() {
            return;
        }
        method.analyse_with(&code, self.has_block_copy, None, &mut self.analysis);
        if !self.analysis.flaws.is_empty() {
            method.analyse(&code, self.has_block_copy, &mut self.analysis);
            self.report_flaws(method, &code);
        }
        let uses = self.analysis.uses;
        let literals = method.literals();
        let has_right_literals = uses.variables.all(|index| self.has_binding(&literals, index))
            && uses.blocks.all(|index| self.is_code(literals.clone().nth(index)))
            && (!uses.sends_to_super || self.names_class(method));
        if !has_right_literals {
            self.report_literals(method, &code);
        }
    }

    /// Most uses of variables are of a few globals, so the last verdicts are kept.
    #[inline]
    fn has_binding(&mut self, literals: &Slots<'i>, index: usize) -> bool {
        let word = literals.stored_word(index);
        let place = common_io::parse::to_usize(word.unwrap_or(0) >> 2) % RECENT_BINDINGS;
        if word.is_some() && self.recent_bindings[place] == word {
            return true;
        }
        let is_binding = self.is_binding(literals.clone().nth(index));
        if is_binding {
            self.recent_bindings[place] = word;
        }
        is_binding
    }

    /// The VM reads and writes a variable's value without a look at what holds it.
    #[inline]
    fn is_binding(&self, literal: Option<Value>) -> bool {
        literal.is_none_or(|literal| self.with_slots(literal, ASSOCIATION_VALUE + 1).is_some())
    }

    fn is_code(&self, literal: Option<Value>) -> bool {
        literal.is_none_or(|literal| {
            self.image.resolve(literal).is_some_and(|object| object.kind() == Kind::Method)
        })
    }

    /// A super send starts above the value of the method's last literal.
    fn names_class(&self, method: &Method<'i>) -> bool {
        let last = self.smalltalk.outer_method(method.object()).slots().last();
        let binding = last.and_then(|last| self.with_slots(last, ASSOCIATION_VALUE + 1));
        let class = binding.and_then(|binding| binding.child(ASSOCIATION_VALUE));
        class.is_some_and(|class| class.shape().is_some() && class.slots().len() > 0)
    }

    #[cold]
    fn report_literals(&mut self, method: &Method<'i>, code: &Code<'_>) {
        let names_class = self.names_class(method);
        let fault = |located: Located| {
            let literal = method.literals().nth(located.literal()?);
            let fault = match located.opcode() {
                opcode if opcode.uses_variable() && !self.is_binding(literal) => {
                    "its literal is not the binding of a variable"
                }
                Opcode::PushFullClosure if !self.is_code(literal) => {
                    "its literal is not a compiled block"
                }
                Opcode::SendSuper if !located.is_directed() && !names_class => {
                    "it sends to super, but the last literal is not the binding of a class"
                }
                _ => return None,
            };
            Some((located.offset(), fault))
        };
        let mut reached =
            code.instructions().filter(|located| self.analysis.reaches(located.offset()));
        if let Some((offset, fault)) = reached.find_map(fault) {
            let id = method.object().id();
            let message = format_args!("at offset {offset}: {fault}");
            self.report(self.can_run(id), "literal-kind", id, message);
        }
    }

    /// Reports one flaw of each kind, and the worst.
    #[cold]
    fn report_flaws(&mut self, method: &Method<'i>, code: &Code<'_>) {
        let is_in_loop = self.loops(code);
        let greatest_depth = self.analysis.flow.greatest_depth();
        // Each with whether it is an error, and its offset.
        let mut worst: Vec<(bool, usize, Flaw)> = Vec::new();
        for &(offset, flaw) in &self.analysis.flaws {
            let is_harmful = match flaw {
                // What is left over is dropped at the return, unless a loop piles it up.
                Flaw::Disagreement { kept, other } => {
                    kept.scope() != other.scope() || is_in_loop.get(offset) == Some(&true)
                }
                // Spur's VMs keep frames on a stack, and make a context of few of them.
                Flaw::Overflow { .. } if self.image.layout.is_spur() => {
                    greatest_depth > LARGE_FRAME.into()
                }
                Flaw::UnknownEffect => false,
                _ => true,
            };
            let is_error = is_harmful && self.analysis.reaches(offset);
            match worst.iter_mut().find(|known| discriminant(&known.2) == discriminant(&flaw)) {
                Some(known) if is_error && !known.0 => *known = (is_error, offset, flaw),
                Some(_) => {}
                None => worst.push((is_error, offset, flaw)),
            }
        }
        let id = method.object().id();
        for (is_error, offset, flaw) in worst {
            let message = format_args!("at offset {offset}: {flaw}");
            self.report(is_error && self.can_run(id), code_of(flaw), id, message);
        }
    }

    /// For each offset, whether a jump that can run leads from there or later to there or earlier.
    fn loops(&self, code: &Code<'_>) -> Vec<bool> {
        let mut ends = alloc::vec![0; code.as_bytes().len()];
        for located in code.instructions().filter(|it| self.analysis.reaches(it.offset())) {
            if let Some(end) = located.target_offset().and_then(|target| ends.get_mut(target)) {
                *end = located.end();
            }
        }
        let mut farthest = 0;
        let is_in_loop = |(offset, end): (usize, usize)| {
            farthest = farthest.max(end);
            offset < farthest
        };
        ends.into_iter().enumerate().map(is_in_loop).collect()
    }

    /// Whether the method is installed or being run. Images also keep half-built and discarded
    /// methods, whose faults harm nothing.
    fn can_run(&self, id: ObjectId) -> bool {
        let is_installed = |code| {
            let method = self.smalltalk.outer_method(code);
            self.smalltalk.home_of(method.id()).is_some()
        };
        self.running_methods.contains(&id) || self.image.object(id).is_some_and(is_installed)
    }
}

fn code_of(flaw: Flaw) -> &'static str {
    match flaw {
        Flaw::Undefined => "opcode",
        Flaw::RunsOff => "code-end",
        Flaw::Target => "jump-target",
        Flaw::Literal { .. } => "literal-index",
        Flaw::Temporary { .. } => "temporary-index",
        Flaw::Underflow { .. } => "stack-underflow",
        Flaw::Overflow { .. } | Flaw::TooDeep => "frame-overflow",
        Flaw::Disagreement { .. } => "stack-balance",
        Flaw::UnknownEffect => "unchecked-code",
    }
}
