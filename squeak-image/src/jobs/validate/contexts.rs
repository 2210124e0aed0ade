//! Contexts and closures, against the code that they run.

use hashbrown::HashSet;

use super::Validator;
use crate::meaning::Context;
use crate::meaning::code::{Depth, Flaw, Scope};
use crate::model::{Method, Object};
use crate::records::Code;
use crate::vocabulary::slots::{
    CLOSURE_FIXED_SLOTS, CLOSURE_OUTER_CONTEXT, CLOSURE_START_PC, CONTEXT_CLOSURE, CONTEXT_DEPTH,
    CONTEXT_PC, CONTEXT_SENDER, PROCESS_CONTEXT,
};
use crate::vocabulary::{ObjectId, Role, Value};

/// How sure a process is to go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// The image starts with it.
    Active,
    /// It is on a run queue or a semaphore.
    Listed,
}

/// A context on the stack of a process that can go on.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    standing: Standing,
    is_top: bool,
}

/// A program counter, put by so that each method is followed once however many contexts run it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Counter {
    method: ObjectId,
    holder: ObjectId,
    slot: usize,
    pc: i64,
}

impl<'i> Validator<'_, 'i> {
    /// Checks what must hold for any context or closure, even one that never runs again.
    pub(super) fn check_activation(&mut self, object: Object<'i>) {
        let holder = object.id();
        let context = self.smalltalk.as_context(object);
        if context.is_some_and(|context| context.live_slots() > object.slots().len()) {
            self.error("stack-depth", holder, "its stack is deeper than it has slots");
        }
        let Some((method, slots)) = self.smalltalk.program_counters(object) else { return };
        self.counters.extend(slots.iter().filter_map(|&slot| {
            Some(Counter { method, holder, slot, pc: object.slot(slot)?.as_integer()? })
        }));
    }

    /// Follows the senders of a process, and notes its contexts for [`Self::check_counters`].
    pub(super) fn check_stack(&mut self, process: Object<'i>, standing: Standing) {
        let code = if standing == Standing::Active { "active-process" } else { "context" };
        let smalltalk = self.smalltalk;
        let as_context = |object: Option<Object<'i>>| smalltalk.as_context(object?);
        let top = as_context(process.child(PROCESS_CONTEXT));
        let Some(mut context) = top.filter(|top| top.method().is_some() && top.pc().is_some())
        else {
            return self.error(code, process.id(), "it has no context with a method and a pc");
        };
        let mut own = HashSet::new();
        loop {
            let object = context.object();
            let frame = Frame { standing, is_top: own.is_empty() };
            own.insert(object.id());
            // A copied process shares the contexts of another, which are checked already.
            if self.frames.try_insert(object.id(), frame).is_err() {
                return;
            }
            self.check_frame(context, standing);
            if object.slot(CONTEXT_SENDER) == Some(Value::NIL) {
                return;
            }
            let sender = as_context(object.child(CONTEXT_SENDER));
            let Some(sender) = sender.filter(|sender| !own.contains(&sender.object().id())) else {
                let message = "its sender is not a context, or closes a loop";
                return self.error(code, object.id(), message);
            };
            context = sender;
        }
    }

    fn check_frame(&mut self, context: Context<'i>, standing: Standing) {
        let object = context.object();
        let id = object.id();
        match context.method() {
            Some(method) => _ = self.running_methods.insert(method.object().id()),
            None => self.error("context", id, "it has no method"),
        }
        // The VM answers a return to an ended context with `cannotReturn:`, which stops only that
        // process.
        let has_ended = object.slot(CONTEXT_PC) == Some(Value::NIL);
        if has_ended && standing == Standing::Listed {
            return;
        }
        if context.pc().is_none() {
            self.error("pc", id, "its pc is not an integer");
        }
        if object.slot(CONTEXT_DEPTH).and_then(Value::as_count).is_none() {
            self.error("stack-depth", id, "its stack pointer is not a count");
        }
        if self.smalltalk.has_closures()
            && !context.is_block_context()
            && let Some(closure) = object.slot(CONTEXT_CLOSURE).filter(|&slot| slot != Value::NIL)
            && !self.is_closure(closure)
        {
            self.error("context", id, "its closure is neither nil nor a closure");
        }
    }

    /// Whether a return from the block can look for its home. Only a compiled block can do
    /// without an outer context.
    fn is_closure(&self, value: Value) -> bool {
        let Some(closure) = self.with_slots(value, CLOSURE_FIXED_SLOTS) else { return false };
        let is_full = closure.child(CLOSURE_START_PC).is_some_and(|it| it.as_method().is_some());
        let is_inline = closure.slot(CLOSURE_START_PC).and_then(Value::as_integer).is_some();
        match closure.child(CLOSURE_OUTER_CONTEXT) {
            Some(outer) => (is_full || is_inline) && self.smalltalk.as_context(outer).is_some(),
            None => is_full && closure.slot(CLOSURE_OUTER_CONTEXT) == Some(Value::NIL),
        }
    }

    pub(super) fn check_counters(&mut self) {
        let mut counters = core::mem::take(&mut self.counters);
        counters.sort_unstable();
        for group in counters.chunk_by(|first, second| first.method == second.method) {
            let method = self.image.object(group[0].method);
            let Some(method) = method.and_then(|object| object.as_method()) else { continue };
            let code = method.code();
            method.analyse(&code, self.has_block_copy, &mut self.analysis);
            let needs = self.running_methods.contains(&group[0].method).then(|| self.needs(&code));
            for counter in group {
                self.check_counter(counter, &method, &code, needs.as_ref());
            }
        }
    }

    fn check_counter(
        &mut self,
        &Counter { holder, slot, pc, .. }: &Counter,
        method: &Method<'i>,
        code: &Code<'_>,
        needs: Option<&Needs>,
    ) {
        let flow = &self.analysis.flow;
        let frame = self.frames.get(&holder).copied();
        let offset = method.offset_of(pc);
        let Some(offset) = offset.filter(|&at| flow.starts_instruction(at) || at == flow.end())
        else {
            // Terminating a process can leave its pc in code that never runs.
            let is_past_end =
                offset.is_some_and(|at| (flow.end()..=code.as_bytes().len()).contains(&at));
            let is_active = frame.is_some_and(|frame| frame.standing == Standing::Active);
            let is_error = is_active || (!is_past_end && self.is_on_stack(holder));
            let smalltalk = self.smalltalk;
            let name = smalltalk.method_name(method.object());
            let message =
                format_args!("its pc, {pc}, is not the start of an instruction of {name}");
            return self.report(is_error, "pc", holder, message);
        };
        let context = self.image.object(holder).and_then(Context::new);
        let (Some(frame), Some(context), Some(needs), CONTEXT_PC) = (frame, context, needs, slot)
        else {
            return;
        };
        self.check_needs(context, needs);
        if !frame.is_top && self.follows_return(code, offset) {
            return;
        }
        match self.analysis.flow.state_at(offset) {
            Some(depth) if needs.is_balanced => self.check_depth(context, frame, depth),
            None if needs.is_balanced && frame.standing == Standing::Active => {
                self.error("pc", holder, format_args!("no path through its code leads to {pc}"));
            }
            _ => {}
        }
    }

    /// Whether any process holds `context`, even one that only `resume` could start.
    #[cold]
    fn is_on_stack(&self, context: ObjectId) -> bool {
        let contexts = self.stacked_contexts.get_or_init(|| {
            let mut contexts = HashSet::new();
            for process in self.smalltalk.processes() {
                _ = process.stack().all(|context| contexts.insert(context.object().id()));
            }
            contexts
        });
        contexts.contains(&context)
    }

    /// A context in the middle of a return waits there while blocks of `ensure:` run.
    fn follows_return(&self, code: &Code<'_>, offset: usize) -> bool {
        let before = offset.checked_sub(1).filter(|&at| self.analysis.flow.starts_instruction(at));
        let before = before.and_then(|at| code.instruction_at(at));
        before.is_some_and(|located| located.role() == Role::Return)
    }

    fn check_depth(&mut self, context: Context<'i>, frame: Frame, depth: Depth) {
        let id = context.object().id();
        let scope = match context.closure() {
            _ if context.is_block_context() => Scope::BlockContext,
            Some(closure) if closure.child(CLOSURE_START_PC).is_none() => Scope::Closure,
            _ => Scope::Method,
        };
        if scope != depth.scope() {
            let message = "it runs a block and its pc is outside one, or the other way round";
            return self.error("context", id, message);
        }
        let Some(held) = context.object().slot(CONTEXT_DEPTH).and_then(Value::as_integer) else {
            return;
        };
        // A sender lacks the result that it waits for, unless it was interrupted.
        let lacking = i64::from(depth.get()) - held;
        if lacking != 0 && (lacking != 1 || frame.is_top) {
            let message =
                format_args!("its stack pointer is {held}, but at its pc the code has {depth}");
            self.error("context-depth", id, message);
        }
    }

    /// What the method that was last followed asks of its contexts.
    fn needs(&self, code: &Code<'_>) -> Needs {
        let analysis = &self.analysis;
        let is_balanced =
            analysis.reached_flaws().all(|(_, it)| matches!(it, Flaw::Overflow { .. }));
        let reached = code.instructions().filter(|located| analysis.reaches(located.offset()));
        let slots = reached
            .filter(|located| located.opcode().uses_slot())
            .map(|located| located.operand(0).map_or(usize::MAX, |index| index.saturating_add(1)));
        Needs { is_balanced, receiver_slots: slots.max().unwrap_or(0) }
    }

    fn check_needs(&mut self, context: Context<'i>, needs: &Needs) {
        let id = context.object().id();
        let receiver = context.receiver().unwrap_or(Value::NIL);
        let slots = needs.receiver_slots;
        let is_dangling = matches!(receiver, Value::Raw(_));
        if slots > 0 && !is_dangling && self.with_slots(receiver, slots).is_none() {
            let message = format_args!("its code uses {slots} slots, which its receiver lacks");
            self.error("context", id, message);
        }
    }
}

struct Needs {
    /// Whether the depth at each instruction is certain.
    is_balanced: bool,
    receiver_slots: usize,
}
