//! The stack, temporaries and literals of methods.

use squeak_image::code::BytecodeSet::{self, SistaV1, V3};
use squeak_image::{MethodData, Value};

use super::verdict;
use crate::{kernel, named};

/// The verdict on an installed method with two temporaries. Its literals are an integer, an array
/// of one slot, a method, 66 bindings of `nil`, and the binding of its class.
#[track_caller]
fn judge_with(version: u32, set: BytecodeSet, lines: &str, edit: fn(&mut MethodData)) -> String {
    let mut image = kernel(version);
    let class = named(&image, "Object");
    let mut array = |slots: &[Value]| Value::from(image.add_array(slots.into()).unwrap());
    let short = array(&[Value::NIL]);
    let binding = array(&[Value::NIL; 2]);
    let own = array(&[Value::NIL, class.into()]);
    let mut literals = vec![Value::Integer(1), short, named(&image, "Object>>quit").into()];
    literals.extend([binding; 66].into_iter().chain([own]));
    let lines = Vec::from_iter(lines.split(", "));
    let mut method = MethodData::assemble(set, literals, &lines).unwrap();
    method.header.temporaries = 2;
    edit(&mut method);
    let selector = image.add_symbol("judged").unwrap();
    image.add_method(class, selector, method).unwrap();
    verdict(&image)
}

#[track_caller]
fn v3(lines: &str) -> String {
    judge_with(6504, V3, lines, |_| {})
}

#[track_caller]
fn sista(lines: &str) -> String {
    judge_with(68021, SistaV1, lines, |_| {})
}

#[test]
fn temporaries_are_never_popped() {
    assert_eq!(v3("push_nil, push_nil, send 0 1, return_top"), "");
    assert_eq!(v3("push_nil, send 0 1, return_self"), "error[stack-underflow]");
    assert_eq!(v3("push_nil, send 0 1 /131, return_self"), "error[stack-underflow]");
    assert_eq!(v3("return_top"), "error[stack-underflow]");
    assert_eq!(v3("push_closure 1 1 0, block_return_top, return_top"), "error[stack-underflow]");
}

#[test]
fn a_failed_primitive_may_store_its_error_code() {
    let store = "store_temp 1, return_self";
    assert_eq!(v3(store), "error[stack-underflow]");
    assert_eq!(judge_with(6504, V3, store, |method| method.header.primitive = 60), "");
    let in_spur = |lines| judge_with(68021, SistaV1, lines, |it| it.header.calls_primitive = true);
    assert_eq!(in_spur("call_primitive 60, store_temp 1, return_self"), "");
    assert_eq!(in_spur("call_primitive 60, pop, return_self"), "error[stack-underflow]");
    assert_eq!(
        in_spur("call_primitive 60, nop, store_temp 1, return_self"),
        "error[stack-underflow]"
    );
}

#[test]
fn the_stack_stays_within_the_frame() {
    let pushes = |count| "push_nil, ".repeat(count) + "return_top";
    assert_eq!(v3(&pushes(14)), "");
    assert_eq!(v3(&pushes(15)), "error[frame-overflow]");
    let large = |count| judge_with(6504, V3, &pushes(count), |it| it.header.large_frame = true);
    assert_eq!([large(54), large(55)], ["", "error[frame-overflow]"]);
    assert_eq!(sista(&pushes(14)), "");
    assert_eq!(sista(&pushes(54)), "warning[frame-overflow]");
    assert_eq!(sista(&pushes(55)), "error[frame-overflow]");
    assert_eq!(v3(&pushes(300)), "error[frame-overflow] error[frame-overflow]");
    let header_only = |method: &mut MethodData| method.header.temporaries = 17;
    assert_eq!(judge_with(6504, V3, "return_self", header_only), "error[frame-overflow]");
}

#[test]
fn paths_that_disagree_are_an_error_where_a_loop_repeats_them() {
    let leak = "push_true, jump_if_false 1, push_nil";
    assert_eq!(v3(&format!("{leak}, return_self")), "warning[stack-balance]");
    assert_eq!(v3("push_nil, jump -3"), "error[stack-balance]");
    let inner = "push_true, jump_if_false 1, push_nil, pop, jump -6";
    assert_eq!(v3(inner), "error[stack-balance]");
    let after_loop =
        "push_true, jump_if_true 4, push_nil, push_true, jump_if_true 0 /168, return_self";
    assert_eq!(v3(after_loop), "warning[stack-balance]");
    assert_eq!(v3("push_closure 1 2 0, push_nil, return_top"), "error[stack-balance]");
}

#[test]
fn temporaries_exist() {
    for (last, beyond) in [
        ("push_temp 1", "push_temp 2"),
        ("push_temp 1 /128", "push_temp 2 /128"),
        ("push_remote 9 1", "push_remote 0 2"),
    ] {
        assert_eq!(v3(&format!("{last}, return_top")), "");
        assert_eq!(v3(&format!("{beyond}, return_top")), "error[temporary-index]");
    }
    let closure = |index| {
        v3(&format!(
            "push_closure 3 0 0, push_nil, push_temp {index}, block_return_top, return_top"
        ))
    };
    assert_eq!([closure(0), closure(1)], ["", "error[temporary-index]"]);
    let block = |index| {
        v3(&format!(
            "push_context, push_integer 0, send_special 24, jump 2 /160, push_temp {index}, block_return_top, return_top"
        ))
    };
    assert_eq!([block(1), block(2)], ["", "error[temporary-index]"]);
}

#[test]
fn literals_are_what_the_code_takes_them_for() {
    let wrong = "error[literal-kind]";
    assert_eq!(v3("push_variable 3, push_variable 68, store_variable 62, return_top"), "");
    for lines in
        ["push_variable 0", "push_variable 1", "push_variable 2", "push_nil, store_variable 1"]
    {
        assert_eq!(v3(&format!("{lines}, return_top")), wrong);
    }
    let far = |method: &mut MethodData| method.literals[68] = Value::NIL;
    assert_eq!(judge_with(6504, V3, "push_variable 68, return_top", far), wrong);
    assert_eq!(v3("push_literal 69, return_top"), "");
    assert_eq!(v3("push_variable 70, return_top"), "error[literal-index]");
    assert_eq!(v3("jump 1, push_variable 0, return_self"), "");
    assert_eq!(sista("push_full_closure 2 0 0, return_top"), "");
    assert_eq!(sista("push_full_closure 3 0 0, return_top"), wrong);
}

#[test]
fn a_super_send_finds_its_class() {
    let unbound = |method: &mut MethodData| _ = method.literals.pop();
    let send = "push_self, send_super 0 0, return_top";
    assert_eq!(v3(send), "");
    assert_eq!(judge_with(6504, V3, send, unbound), "error[literal-kind]");
    let directed = "push_self, push_self, extend_b 64, send_super 0 0, return_top";
    assert_eq!(judge_with(68021, SistaV1, directed, unbound), "");
}

#[test]
fn code_that_is_not_followed_is_said_to_be() {
    assert_eq!(sista("call_mapped 1, pop, return_self"), "warning[unchecked-code]");
}
