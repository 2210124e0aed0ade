//! The three generations of blocks, each lowered to a body of its own.

use alloc::vec::Vec;

use super::{Draft, Lowering, MISSING, operand};
use crate::meaning::decompile::program::{Body, Op, Step, TempKind};
use crate::meaning::decompile::tree::{BodyId, Node, TempId};
use crate::meaning::decompile::{Attempt, Defeat};
use crate::model::Method;
use crate::records::Located;
use crate::vocabulary::instruction::effect::RECEIVER_ON_STACK;
use crate::vocabulary::{Opcode, Role, Value};

const CLOSURE_CODE: usize = 1;
const MAX_ARGUMENTS: usize = 15;

impl<'d> Draft<'d, '_> {
    /// Takes the instructions that `located` leads past.
    fn take_code(&mut self, located: Located) -> Attempt<&'d [Located]> {
        let end = located.target_offset().ok_or(Defeat::JUMP)?;
        let (code, rest) = self.rest.split_at(self.rest.partition_point(|it| it.offset() < end));
        self.rest = rest;
        Ok(code)
    }
}

impl<'i> Lowering<'_, 'i> {
    /// After `thisContext blockCopy: n` and a jump, the code pops its arguments into the method's
    /// temporaries, the last one first.
    pub(super) fn block_context(&mut self, draft: &mut Draft<'_, 'i>) -> Attempt<Option<BodyId>> {
        let ([.., context, count], [jump, rest @ ..]) = (&draft.steps[..], draft.rest) else {
            return Ok(None);
        };
        let is_context = context.op == Op::Push(Node::Reserved("thisContext"));
        let Op::Push(Node::Constant(count)) = &count.op else { return Ok(None) };
        if !is_context || jump.opcode() != Opcode::Jump {
            return Ok(None);
        }
        let count = count.value.as_count().ok_or(Defeat::STACK)?;
        draft.fold().and_then(|_| draft.fold())?;
        draft.rest = rest;
        let (pops, code) = draft.take_code(*jump)?.split_at_checked(count).ok_or(Defeat::STACK)?;
        let argument = |&pop: &Located| match pop.opcode() {
            Opcode::PopIntoTemporary => draft.temp(operand(pop, 0)?),
            _ => Err(Defeat::STACK),
        };
        let arguments = pops.iter().rev().map(argument).collect::<Attempt<_>>()?;
        let body = BodyId(self.program.bodies.len());
        let owner = self.program[draft.body].owner;
        self.program.bodies.push(Body { owner, arguments, locals: Vec::new(), steps: Vec::new() });
        self.fill(draft.unit, body, draft.frame, code)?;
        Ok(Some(body))
    }

    /// The temporaries that the last steps push for a closure to copy.
    fn copied(&mut self, draft: &mut Draft<'_, 'i>, count: usize) -> Attempt<Vec<TempId>> {
        let mut copied = Vec::new();
        for _ in 0..count {
            let temp = draft.fold()?.pushed_temp().ok_or(Defeat::STACK)?;
            let found = &mut self.program.temps[temp.0];
            if found.kind == TempKind::Shared {
                return Err(Defeat::TEMPORARY);
            }
            found.is_copied = true;
            copied.push(temp);
        }
        copied.reverse();
        Ok(copied)
    }

    /// The code follows, and starts by pushing a `nil` for each of its temporaries. Those look like
    /// operands, but are still on the stack wherever the block returns.
    pub(super) fn inline_closure(
        &mut self,
        draft: &mut Draft<'_, 'i>,
        located: Located,
    ) -> Attempt<Op<'i>> {
        let arguments = operand(located, 1)?;
        if arguments > MAX_ARGUMENTS {
            return Err(Defeat::STACK);
        }
        let copied = self.copied(draft, operand(located, 2)?)?;
        let code = draft.take_code(located)?;
        let mut locals = code.iter().take_while(|it| it.opcode() == Opcode::PushNil).count();
        let mut inner_end = 0;
        for located in code {
            let is_own = located.offset() >= inner_end;
            if is_own && located.opcode() == Opcode::PushClosure {
                inner_end = located.target_offset().unwrap_or(0);
            } else if is_own
                && located.role() == Role::Return
                && let Some(depth) = draft.unit.flow.state_at(located.offset())
            {
                let result = located.effect().map_or(0, |effect| effect.pops);
                let left = depth.get().saturating_sub(depth.floor() + result);
                locals = locals.min(common_io::parse::to_usize(left));
            }
        }
        let (body, frame) = self.add_body(arguments, &copied, locals);
        self.fill(draft.unit, body, &frame, &code[locals..])?;
        Ok(Op::Block(body))
    }

    pub(super) fn full_closure(
        &mut self,
        draft: &mut Draft<'_, 'i>,
        located: Located,
    ) -> Attempt<Op<'i>> {
        if operand(located, 2)? & RECEIVER_ON_STACK as usize != 0 {
            return Err(Defeat::STACK);
        }
        let copied = self.copied(draft, operand(located, 1)?)?;
        let code = draft.unit.method.object().child(operand(located, 0)?);
        let code = code.and_then(|code| code.as_method()).ok_or(MISSING)?;
        self.compiled_block(code, &copied).map(Op::Block)
    }

    fn compiled_block(&mut self, code: Method<'i>, copied: &[TempId]) -> Attempt<BodyId> {
        let header = code.header();
        let given = usize::from(header.arguments) + copied.len();
        let locals = usize::from(header.temporaries).checked_sub(given).ok_or(Defeat::TEMPORARY)?;
        let (body, frame) = self.add_body(header.arguments.into(), copied, locals);
        let unit = self.unit(code)?;
        self.fill(&unit, body, &frame, &unit.instructions)?;
        Ok(body)
    }

    /// Pharo makes a block that captures nothing when it compiles, and keeps it as a literal.
    pub(super) fn ready_made_block(&mut self, literal: Value) -> Attempt<Option<BodyId>> {
        let smalltalk = self.decompiler.smalltalk;
        let Some(closure) = smalltalk.image().resolve(literal).filter(|it| it.shape().is_some())
        else {
            return Ok(None);
        };
        let name = smalltalk.class_name(closure).unwrap_or_default();
        if name.starts_with(b"ConstantBlockClosure") {
            let slot = |name| smalltalk.named_slot(closure, name);
            let arguments =
                slot("numArgs").and_then(Value::as_count).filter(|&it| it <= MAX_ARGUMENTS);
            let (arguments, result) = arguments.zip(slot("literal")).ok_or(MISSING)?;
            let body = self.add_body(arguments, &[], 0).0;
            let push = Step { op: Op::Push(self.constant(result, None)?), depth: Some(0) };
            self.program.bodies[body.0].steps.push(push);
            return Ok(Some(body));
        }
        let code = closure.child(CLOSURE_CODE).and_then(|code| code.as_method());
        let code = code.filter(|_| name == b"CleanBlockClosure");
        code.map(|code| self.compiled_block(code, &[])).transpose()
    }

    /// A new array that goes straight into a temporary holds those that closures share.
    pub(super) fn vector(&mut self, draft: &mut Draft<'_, 'i>, size: usize) -> Attempt<Op<'i>> {
        let (pop, rest) = draft.rest.split_first().ok_or(Defeat::STACK)?;
        if pop.opcode() != Opcode::PopIntoTemporary {
            return Err(Defeat::STACK);
        }
        draft.rest = rest;
        let holder = draft.temp(operand(*pop, 0)?)?;
        let owner = self.program[draft.body].owner;
        let held = &self.program[holder];
        if held.kind != TempKind::Local || held.owner != owner || held.loads + held.stores > 0 {
            return Err(Defeat::TEMPORARY);
        }
        let first = self.program.temps.len();
        self.add_temps(owner, TempKind::Shared, size);
        self.program.temps[holder.0].kind = TempKind::Vector(first..first + size);
        Ok(Op::Vector(holder))
    }
}
