//! The scheduler, semaphores, and the processes that they hold.

use super::Validator;
use super::contexts::Standing;
use crate::model::Object;
use crate::vocabulary::slots::{
    ASSOCIATION_VALUE, LIST_FIRST, LIST_LAST, PROCESS_CONTEXT, PROCESS_LIST, PROCESS_NEXT,
    PROCESS_PRIORITY, SCHEDULER_ACTIVE_PROCESS, SCHEDULER_QUEUES, SEMAPHORE_SIGNALS,
};
use crate::vocabulary::{ObjectId, Special, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum List {
    RunQueue,
    Semaphore,
}

impl<'i> Validator<'_, 'i> {
    pub(super) fn check_scheduler(&mut self, specials: Object<'i>) {
        let slot = Special::SchedulerAssociation as usize;
        let binding = self.child_with_slots(specials, slot, ASSOCIATION_VALUE + 1);
        let scheduler = binding.and_then(|it| self.child_with_slots(it, ASSOCIATION_VALUE, 2));
        let process = scheduler.and_then(|scheduler| {
            self.child_with_slots(scheduler, SCHEDULER_ACTIVE_PROCESS, PROCESS_LIST + 1)
        });
        let Some((scheduler, process)) = scheduler.zip(process) else {
            let message = "it leads to no scheduler with an active process";
            return self.error("active-process", specials.id(), message);
        };
        let queues = self.child_with_slots(scheduler, SCHEDULER_QUEUES, 1);
        self.priorities = queues.map(|queues| queues.slots().len());
        self.listed_processes.insert(process.id());
        self.check_priority(process);
        self.check_stack(process, Standing::Active);
        let Some(queues) = queues else {
            return self.error("run-queue", scheduler.id(), "it has no array of run queues");
        };
        for (priority, queue) in (1..).zip(queues.slots()) {
            match self.with_slots(queue, LIST_LAST + 1) {
                Some(queue) => self.check_list(queue, List::RunQueue),
                None => {
                    let message = format_args!("the queue of priority {priority} is not a list");
                    self.error("run-queue", queues.id(), message);
                }
            }
        }
    }

    /// Checks a semaphore. It `is_signalled` if the VM itself signals it, and so reads its count.
    pub(super) fn check_semaphore(&mut self, semaphore: Object<'i>, is_signalled: bool) {
        if !self.semaphores.insert(semaphore.id()) {
            return;
        }
        if semaphore.slot(SEMAPHORE_SIGNALS).and_then(Value::as_integer).is_none() {
            self.report(is_signalled, "semaphore", semaphore.id(), "it has no count of signals");
        }
        // The copy of a semaphore names processes that wait on another, or did once.
        let first = self.child_with_slots(semaphore, LIST_FIRST, PROCESS_LIST + 1);
        let is_copy = first.and_then(|first| first.slot(PROCESS_LIST)).is_some_and(|list| {
            list != semaphore.into() && (list == Value::NIL || self.is_list(list))
        });
        if is_signalled || !is_copy {
            self.check_list(semaphore, List::Semaphore);
        }
    }

    fn is_list(&self, value: Value) -> bool {
        self.with_slots(value, LIST_LAST + 1).is_some()
    }

    /// The VM takes processes from the front of a list until it has taken the last.
    fn check_list(&mut self, list: Object<'i>, kind: List) {
        let code = if kind == List::RunQueue { "run-queue" } else { "semaphore" };
        let mut link = list.slot(LIST_FIRST).unwrap_or(Value::NIL);
        if link == Value::NIL {
            return;
        }
        let last = list.child(LIST_LAST).map(|last| last.id());
        loop {
            if link == Value::NIL {
                return self.error(code, list.id(), "its processes do not lead to its last");
            }
            let Some(process) = self.with_slots(link, PROCESS_LIST + 1) else {
                return self.report_link(code, list.id(), link, "is not a process");
            };
            if !self.listed_processes.insert(process.id()) {
                return self.report_link(code, list.id(), link, "is active, or listed twice");
            }
            if process.slot(PROCESS_LIST).is_some_and(|it| it != Value::NIL && !self.is_list(it)) {
                self.error(code, process.id(), "what it takes itself to be on is not a list");
            }
            self.check_priority(process);
            if process.slot(PROCESS_CONTEXT) == Some(Value::NIL) {
                // Terminated processes stay on semaphores that nobody signals any more.
                let is_error = kind == List::RunQueue && !self.image.layout.is_spur();
                self.report(is_error, code, list.id(), format_args!("{link} on it has ended"));
            } else {
                self.check_stack(process, Standing::Listed);
            }
            link = process.slot(PROCESS_NEXT).unwrap_or(Value::NIL);
            if Some(process.id()) == last {
                // The link stays when the process is moved to another list.
                if link != Value::NIL && self.with_slots(link, PROCESS_LIST + 1).is_none() {
                    self.report_link(code, list.id(), link, "is not a process");
                }
                return;
            }
        }
    }

    fn report_link(&mut self, code: &'static str, list: ObjectId, link: Value, fault: &str) {
        let smalltalk = self.smalltalk;
        self.error(code, list, format_args!("{} on it {fault}", smalltalk.describe(link)));
    }

    fn check_priority(&mut self, process: Object<'i>) {
        let Some(highest) = self.priorities else { return };
        let priority = process.slot(PROCESS_PRIORITY).unwrap_or(Value::NIL);
        if !priority.as_count().is_some_and(|priority| (1..=highest).contains(&priority)) {
            let message = format_args!(
                "its priority is {priority}, and the run queues are for 1 to {highest}"
            );
            self.error("priority", process.id(), message);
        }
    }
}
