//! Contexts, closures and the active process.

use common_io::Severity;
use hashbrown::HashMap;

use super::Validator;
use crate::{Object, ObjectId, ProcessState, Value};

/// A program counter, put by so that each method is walked once however many contexts run it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Counter {
    method: ObjectId,
    holder: ObjectId,
    pc: i64,
}

impl<'i> Validator<'_, 'i> {
    pub(super) fn check_activation(&mut self, object: Object<'i>) {
        if self
            .smalltalk
            .as_context(object)
            .is_some_and(|context| context.live_slots() > object.slots().len())
        {
            self.report(
                Severity::Error,
                "stack-depth",
                object.id(),
                "its stack is deeper than it has slots",
            );
        }
        let Some((method, slots)) = self.smalltalk.program_counters(object) else { return };
        let counters = slots.iter().filter_map(|&slot| object.slot(slot)?.as_integer());
        self.counters.extend(counters.map(|pc| Counter { method, holder: object.id(), pc }));
    }

    pub(super) fn check_processes(&mut self) {
        self.check_active_process();
        let mut counters = core::mem::take(&mut self.counters);
        counters.sort_unstable();
        let mut on_stacks = None;
        for group in counters.chunk_by(|first, second| first.method == second.method) {
            let Some(method) =
                self.image.object(group[0].method).and_then(|object| object.as_method())
            else {
                continue;
            };
            let code = method.code();
            let (walked, first) =
                (self.marks.walk(&code), (method.initial_pc() as u64).cast_signed());
            for &Counter { holder, pc, .. } in group {
                if self.marks.is_start(pc - first)
                    || usize::try_from(pc - first) == Ok(walked.end_offset)
                {
                    continue;
                }
                // Terminating a process can leave its pc in code that never runs.
                let is_past_end = usize::try_from(pc - first).is_ok_and(|offset| {
                    (walked.end_offset..=code.as_bytes().len()).contains(&offset)
                });
                let is_active =
                    on_stacks.get_or_insert_with(|| self.contexts_on_stacks()).get(&holder);
                let is_live = is_active.is_some_and(|&is_active| is_active || !is_past_end);
                let name = self.smalltalk.method_name(method.object());
                let message =
                    format_args!("its pc, {pc}, is not the start of an instruction of {name}");
                self.report(
                    if is_live { Severity::Error } else { Severity::Warning },
                    "pc",
                    holder,
                    message,
                );
            }
        }
    }

    /// The contexts of all processes, each with whether it is the active one's.
    fn contexts_on_stacks(&self) -> HashMap<ObjectId, bool> {
        let mut contexts = HashMap::new();
        for process in self.smalltalk.processes() {
            for id in process.stack().map(|context| context.object().id()) {
                if contexts.contains_key(&id) {
                    break;
                }
                contexts.insert(id, process.state() == ProcessState::Active);
            }
        }
        contexts
    }

    fn check_active_process(&mut self) {
        let Some(specials) = self.smalltalk.special_objects() else { return };
        let Some(process) = self.smalltalk.active_process() else {
            return self.report(
                Severity::Error,
                "active-process",
                specials.id(),
                "it leads to no scheduler with an active process",
            );
        };
        if !process.stack().next().is_some_and(|top| top.method().is_some() && top.pc().is_some()) {
            self.report(
                Severity::Error,
                "active-process",
                process.object().id(),
                "it has no context with a method and a pc",
            );
        } else if let Some(last) =
            process.stack().last().filter(|last| last.object().slot(0) != Some(Value::NIL))
        {
            self.report(
                Severity::Error,
                "active-process",
                last.object().id(),
                "its sender is not a context, or closes a loop",
            );
        }
    }
}
