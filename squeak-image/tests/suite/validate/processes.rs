//! The scheduler, semaphores, and contexts against their code.

use squeak_image::code::BytecodeSet::V3;
use squeak_image::{Body, Image, MethodData, ObjectId, Shape, Value};

use super::{add_fixed, reached, specials, verdict, verdict_with};
use crate::{kernel, named, sample, top_context};

const SCHEDULER: &[usize] = &[3, 1];
const QUEUES: &[usize] = &[3, 1, 0];
const QUEUE: &[usize] = &[3, 1, 0, 0];
const ACTIVE: &[usize] = &[3, 1, 1];

fn copy(image: &mut Image<'_>, id: ObjectId) -> ObjectId {
    image.add_object(image.object(id).unwrap().to_data()).unwrap()
}

/// Puts two processes like the active one on `list`.
fn enlist(image: &mut Image<'_>, list: ObjectId) -> [ObjectId; 2] {
    let [first, last] = [0, 1].map(|end| {
        let context = copy(image, top_context(image));
        let slots = [Value::NIL, context.into(), 1.into(), list.into()];
        let process = add_fixed(image, "Process", &slots);
        image.set_slot(list, end, process).unwrap();
        process
    });
    image.set_slot(first, 0, last).unwrap();
    assert_eq!(verdict(image), "");
    [first, last]
}

/// Starts the image in new code, `offset` bytes in and with `depth` values. Gives the context.
fn start_in(image: &mut Image<'_>, lines: &str, offset: i64, depth: i64) -> ObjectId {
    let method = MethodData::assemble(V3, vec![], &Vec::from_iter(lines.split(", "))).unwrap();
    let class = named(image, "CompiledMethod");
    let method = image.add_instance(class, Body::Method(method.into())).unwrap();
    let context = image.add_startup_context(method, Value::NIL).unwrap();
    image.set_slot(context, 1, 5 + offset).unwrap();
    image.set_slot(context, 2, depth).unwrap();
    context
}

#[test]
fn each_priority_has_a_run_queue() {
    let image = kernel(6504);
    for priority in [0.into(), 2.into(), Value::NIL] {
        assert_eq!(verdict_with(&image, reached(&image, ACTIVE), 2, priority), "error[priority]");
    }
    assert_eq!(verdict_with(&image, reached(&image, SCHEDULER), 0, 5), "error[run-queue]");
    assert_eq!(verdict_with(&image, reached(&image, QUEUES), 0, Value::NIL), "error[run-queue]");
}

#[test]
fn a_run_queue_leads_through_processes_to_its_last() {
    for (version, ended) in [(6504, "error[run-queue]"), (6521, "warning[run-queue]")] {
        let mut image = kernel(version);
        let queue = reached(&image, QUEUE);
        let [first, last] = enlist(&mut image, queue);
        for (holder, slot, value) in [
            (queue, 0, Value::TRUE),
            (queue, 0, reached(&image, ACTIVE).into()),
            (queue, 1, Value::NIL),
            (first, 0, first.into()),
            (first, 3, 5.into()),
            (last, 0, Value::TRUE),
        ] {
            assert_eq!(verdict_with(&image, holder, slot, value), "error[run-queue]");
        }
        assert_eq!(verdict_with(&image, last, 1, Value::NIL), ended);
        assert_eq!(verdict_with(&image, last, 1, Value::TRUE), "error[context]");
        assert_eq!(verdict_with(&image, last, 2, 2), "error[priority]");
    }
}

#[test]
fn semaphores_count_signals_and_hold_processes() {
    let mut image = kernel(6504);
    let semaphore = add_fixed(&mut image, "Semaphore", &[Value::NIL, Value::NIL, 0.into()]);
    let [first, _] = enlist(&mut image, semaphore);
    assert_eq!(verdict_with(&image, semaphore, 0, Value::TRUE), "error[semaphore]");
    assert_eq!(verdict_with(&image, semaphore, 2, Value::NIL), "warning[semaphore]");
    assert_eq!(verdict_with(&image, first, 1, Value::NIL), "warning[semaphore]");
    let twin = copy(&mut image, semaphore);
    assert_eq!(verdict(&image), "", "no process waits on a copy");
    assert_eq!(verdict_with(&image, specials(&image), 17, twin), "error[semaphore]");
    let external = image.add_array(vec![semaphore.into()]).unwrap();
    for (slot, value) in [(17, semaphore), (41, semaphore), (38, external)] {
        let mut image = image.clone();
        image.set_slot(specials(&image), slot, value).unwrap();
        assert_eq!(verdict_with(&image, semaphore, 2, Value::NIL), "error[semaphore]");
    }
}

#[test]
fn a_stack_pointer_is_the_depth_of_the_code() {
    let mut image = kernel(6504);
    let lines = "push_nil, push_self, send_special 18, return_top";
    let context = start_in(&mut image, lines, 3, 2);
    let wrong = "error[context-depth]";
    let at = |image: &Image<'_>| [0, 1, 2, 3].map(|depth| verdict_with(image, context, 2, depth));
    assert_eq!(at(&image), [wrong, wrong, "", wrong]);
    assert_eq!(verdict_with(&image, context, 2, Value::NIL), "error[stack-depth]");
    start_in(&mut image, "return_self", 0, 0);
    assert_eq!(at(&image), [wrong, "", "", wrong], "a sender waits for a result");
    assert_eq!(verdict_with(&image, context, 1, 9), "", "it is in the middle of its return");
    assert_eq!(verdict_with(&image, context, 1, Value::NIL), "error[pc]");
    assert_eq!(verdict_with(&image, context, 3, Value::TRUE), "error[context]");
}

#[test]
fn a_pc_is_an_error_where_a_process_can_come_to_it() {
    let mut image = kernel(6504);
    let context = start_in(&mut image, "jump 1, pop, return_self", 0, 0);
    assert_eq!(verdict_with(&image, context, 1, 6), "error[pc]");
    let stray = copy(&mut image, context);
    assert_eq!(verdict_with(&image, stray, 1, 4), "warning[pc]");
    add_fixed(&mut image, "Process", &[Value::NIL, stray.into(), 1.into(), Value::NIL]);
    assert_eq!(verdict_with(&image, stray, 1, 4), "error[pc]");
}

#[test]
fn a_context_has_a_closure_just_when_its_pc_is_in_a_block() {
    let mut image = kernel(6504);
    let lines = "push_closure 2 0 0, push_nil, block_return_top, return_top";
    let context = start_in(&mut image, lines, 4, 0);
    assert_eq!(verdict(&image), "error[context]");
    let outer = copy(&mut image, context);
    let body = Body::Pointers(Shape::Mixed, vec![outer.into(), 9.into(), 0.into()]);
    let closure = image.add_instance(named(&image, "BlockClosure"), body).unwrap();
    image.set_slot(context, 4, closure).unwrap();
    assert_eq!(verdict(&image), "");
    assert_eq!(verdict_with(&image, context, 1, 5), "error[context]");
    for (slot, value) in [(0, Value::NIL), (0, Value::TRUE), (1, Value::NIL)] {
        assert_eq!(verdict_with(&image, closure, slot, value), "error[context]");
    }
    assert!(verdict_with(&image, context, 4, 5).starts_with("error[context]"));
}

#[test]
fn a_receiver_has_the_slots_that_the_code_uses() {
    let mut image = sample();
    let context = top_context(&image);
    for (slots, expected) in [(1, "error[context]"), (2, "")] {
        let receiver = image.add_array(vec![0.into(); slots]).unwrap();
        assert_eq!(verdict_with(&image, context, 5, receiver), expected);
    }
}

#[test]
fn code_that_only_a_context_holds_can_run() {
    let mut image = kernel(6504);
    start_in(&mut image, "pop, return_self", 0, 0);
    assert_eq!(verdict(&image), "error[stack-underflow]");
}
