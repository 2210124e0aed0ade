//! The depth of the stack along the paths through a method.

use squeak_image::code::BytecodeSet::{SistaV1, V3};
use squeak_image::code::{BytecodeSet, Code, Depth, Scope};
use squeak_image::common_io::flow::Flow;
use squeak_image::{Body, ErrorKind, MethodData, Result, Value};

use crate::{kernel, named};

/// For a method with one temporary, whose literals are 3 and the two selectors for braces.
fn flow(set: BytecodeSet, lines: &str) -> Result<Flow<Depth>> {
    let mut image = kernel(6521);
    let [from, to] = ["fromBraceStack:", "toBraceStack:"].map(|it| image.add_symbol(it).unwrap());
    let literals = vec![Value::Integer(3), from.into(), to.into()];
    let mut method = MethodData::assemble(set, literals, &Vec::from_iter(lines.split(", ")))?;
    method.header.temporaries = 1;
    let id = image.add_instance(named(&image, "CompiledMethod"), Body::Method(method.into()))?;
    image.object(id).unwrap().as_method().unwrap().flow()
}

fn depths(set: BytecodeSet, lines: &str) -> Vec<u32> {
    flow(set, lines).unwrap().reached().map(|(_, depth)| depth.get()).collect()
}

#[test]
fn effects_allow_for_operands_and_prefixes() {
    let last = |set, bytes: &[u8]| {
        let effect = Code::new(set, bytes).instructions().last().unwrap().effect();
        effect.map(|effect| (effect.pops, effect.pushes))
    };
    assert_eq!(last(V3, &[0xf0]), Some((3, 1)));
    assert_eq!(last(V3, &[193]), Some((3, 1)));
    assert_eq!(last(V3, &[136]), Some((1, 2)));
    assert_eq!(last(V3, &[138, 0x85]), Some((5, 1)));
    assert_eq!(last(V3, &[138, 5]), Some((0, 1)));
    assert_eq!(last(SistaV1, &[225, 1, 234, 2]), Some((11, 1)));
    assert_eq!(last(SistaV1, &[225, 64, 235, 1]), Some((3, 1)));
    assert_eq!(last(SistaV1, &[235, 1]), Some((2, 1)));
    assert_eq!(last(SistaV1, &[224, 0x10, 250, 8, 0]), Some((9, 1)));
    assert_eq!(last(SistaV1, &[249, 0, 0x42]), Some((2, 1)));
    assert_eq!(last(SistaV1, &[249, 0, 0x82]), Some((3, 1)));
    assert_eq!(last(SistaV1, &[248, 0xff, 0x7f]), Some((0, 0)));
    assert_eq!(last(SistaV1, &[248, 0, 0x80]), None);
}

#[test]
fn branches_and_loops_are_followed() {
    let branch = "push_true, jump_if_false 2, push_nil, jump 1, push_self, return_top";
    assert_eq!(depths(V3, branch), [1, 2, 1, 2, 1, 2]);
    assert_eq!(depths(SistaV1, "push_nil, pop, extend_b 255, jump 250"), [1, 2, 1, 1]);
    let entered_from_behind = "jump 3, push_nil, pop, return_self, extend_b 255, jump 249";
    assert_eq!(depths(SistaV1, entered_from_behind), [1, 1, 2, 1, 1, 1]);
}

#[test]
fn inline_blocks_have_stacks_of_their_own() {
    let closure = "push_nil, push_closure 2 2 1, push_temp 2, block_return_top, return_top";
    assert_eq!(depths(V3, closure), [1, 2, 3, 4, 2]);
    let inside = flow(V3, closure).unwrap().state_at(5).unwrap();
    assert_eq!((inside.scope(), inside.floor()), (Scope::Closure, 3));

    for count in ["push_literal 0", "push_literal 0 /128", "push_literal 0 /132"] {
        let block = format!(
            "push_context, {count}, send_special 24, jump 2 /160, pop_into_temp 0, \
             block_return_top, return_top"
        );
        assert_eq!(depths(V3, &block), [1, 2, 3, 2, 3, 2, 2]);
    }
    let comparison = "push_self, push_integer 1, send_special 24, jump 1 /160, pop, return_top";
    assert_eq!(depths(V3, comparison), [1, 2, 3, 2, 2]);
}

#[test]
fn early_braces_move_their_elements() {
    let built = "push_nil, push_nil, push_self, push_integer 2, send 1 1, return_top";
    assert_eq!(depths(V3, built), [1, 2, 3, 4, 5, 2]);
    assert_eq!(depths(V3, "push_self, push_literal 0, send 2 1, return_top"), [1, 2, 3, 5]);
}

#[test]
fn code_without_certain_depths_has_no_flow() {
    for (lines, kind, cause) in [
        ("pop, return_self", ErrorKind::Malformed, "it needs 1 values, but the stack has 0"),
        ("push_nil", ErrorKind::Malformed, "the code runs past the end of the method"),
        ("trap, return_self", ErrorKind::Unsupported, "the stack is not followed"),
        ("push_true, jump_if_true 1, push_nil, return_self", ErrorKind::Malformed, "paths meet"),
    ] {
        let error = flow(SistaV1, lines).unwrap_err();
        assert!(error.kind() == kind && error.cause().starts_with(cause), "{error}");
    }
    assert_eq!(depths(V3, "push_temp 9, push_literal 9, return_top"), [1, 2, 3]);
}
