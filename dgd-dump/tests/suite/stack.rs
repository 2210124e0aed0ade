//! The stack of a function, in every VM.

use dgd_dump::code::{
    Aggregate, BaseType, Body, Case, Cases, Class, Function, Instruction, Operation as Op,
    Prototype, StringRef, Switch, Target, Type, Vm,
};
use dgd_dump::{
    ConstantString, ErrorKind, HeaderFlags, KfunId, Kfuns, ObjectFlags, ProgramBuilder,
    ProgramFlags, Snapshot,
};

use crate::support::{CLASSIC, DRIVER, WORLD, header, verdict};

const NAMES: [&str; 7] =
    ["0.sscanf", "1.sscanf", "2.sscanf", "0.time", "0.asn_add", "0.call_out", "0.explode"];
const SSCANF: [u16; 3] = [128, 129, 130];
const ADD: u16 = 0;

/// A format version, and the VM of a program in it.
type Release = (u8, Vm);
const NEWEST: Release = (18, Vm::V2_4);

fn op(operation: Op) -> Instruction {
    Instruction::new(1, operation)
}

fn popped(mut instruction: Instruction) -> Instruction {
    instruction.pop = true;
    instruction
}

fn int(value: i32) -> Instruction {
    op(Op::PushInt4 { value })
}

fn local() -> Instruction {
    op(Op::PushLocal { local: -1 })
}

fn store() -> Instruction {
    op(Op::StoreLocal { local: -1 })
}

fn stores(count: u16) -> Instruction {
    op(Op::Stores { count })
}

fn kfun(number: u16, arguments: Option<u8>) -> Instruction {
    op(Op::CallKfunc { kfun: KfunId(number), arguments })
}

fn spread(values: i8) -> Instruction {
    op(Op::Spread { values, required: (values >= 0).then(|| BaseType::INT.into()) })
}

fn catch(handler: u16) -> Instruction {
    op(Op::Catch { target: Target(handler) })
}

fn ret() -> Instruction {
    op(Op::Return)
}

/// A body with one local variable and ample room. Each instruction's label is its position.
fn body(vm: Vm, code: &[Instruction]) -> Body {
    let mut body = Body::new(100, 1, code.to_vec());
    for (instruction, position) in body.instructions.iter_mut().zip(0..) {
        instruction.label = Some(Target(position));
    }
    body.frame.catch_depth = if vm == Vm::V2_4 { 9 } else { 0 };
    body
}

fn world_with(
    (version, vm): Release,
    flags: HeaderFlags,
    names: &[&str],
    function: Function,
) -> Snapshot<'static> {
    let mut header = header(version);
    header.flags = flags;
    let mut builder = ProgramBuilder::new(&header);
    builder.add_function("a", function).unwrap();
    builder.add_string("b").unwrap();
    let mut program = builder.finish().unwrap();
    match (version, vm) {
        (14, Vm::V2_0) => program.flags -= ProgramFlags::VM_2_1,
        (16.., _) => program.vm_minor = vm.minor(),
        _ => {}
    }
    let kfuns = Kfuns::new(Kfuns::usual(version).builtins(), names).unwrap();
    let mut world = Snapshot::new(header, kfuns).unwrap();
    world.add_master("/sys/driver", ObjectFlags::DRIVER, program).unwrap();
    world
}

fn function(body: Body) -> Function {
    Function::new(Prototype::new(BaseType::MIXED.into(), Vec::new()), body)
}

fn world(target: Release, body: Body) -> Snapshot<'static> {
    world_with(target, HeaderFlags::empty(), &NAMES, function(body))
}

fn judged(target: Release, code: &[Instruction]) -> String {
    verdict(&world(target, body(target.1, code)))
}

fn greatest_depth(world: &Snapshot<'_>) -> Result<u32, ErrorKind> {
    let program = world.program(DRIVER).unwrap().unwrap();
    let text = world.stored_text(&program).unwrap();
    let flow = text.functions().next().unwrap().flow();
    flow.map(|flow| flow.greatest_depth()).map_err(|error| error.kind())
}

/// `code` must leave exactly one value, and have at most `depth` on the way.
#[track_caller]
fn assert_expression(target: Release, code: &[Instruction], depth: u32) {
    let world = world(target, body(target.1, &[code, &[ret()]].concat()));
    assert_eq!(world.validate().to_string(), "");
    assert_eq!(greatest_depth(&world), Ok(depth));
}

#[test]
fn no_real_function_needs_more_than_it_states() {
    for bytes in [WORLD, CLASSIC] {
        let snapshot = dgd_dump::parse(bytes).unwrap();
        let mut exact = 0;
        for (id, _) in snapshot.objects() {
            let Some(program) = snapshot.program(id).unwrap() else { continue };
            for function in snapshot.stored_text(&program).unwrap().functions() {
                let flow = function.flow().unwrap();
                let Some(frame) = function.frame().unwrap() else {
                    assert_eq!(flow.end(), 0);
                    continue;
                };
                let needed = flow.greatest_depth() + u32::from(frame.locals);
                assert!(needed <= frame.stack_depth.into());
                exact += usize::from(needed == u32::from(frame.stack_depth));
            }
        }
        assert!(exact > 0);
    }
}

#[test]
fn a_function_returns_with_one_value() {
    assert_eq!(judged(NEWEST, &[ret()]), "error[stack-depth]");
    assert_eq!(judged(NEWEST, &[int(0), ret()]), "");
    assert_eq!(judged(NEWEST, &[int(0), int(0), ret()]), "error[stack-depth]");
    assert_eq!(judged(NEWEST, &[int(0)]), "error[no-return]");
    assert_eq!(judged(NEWEST, &[]), "error[no-return]");
    assert_eq!(greatest_depth(&world(NEWEST, body(Vm::V2_4, &[ret()]))), Err(ErrorKind::Malformed));
}

#[test]
fn each_operation_takes_its_values() {
    let array = op(Op::Aggregate { kind: Aggregate::Array, size: 3 });
    let call = op(Op::CallAfunc { function: 0, arguments: 4 });
    let checked = op(Op::CallCkfunc { kfun: KfunId(134), arguments: 1 });
    for (instruction, takes) in [
        (op(Op::Index), 2),
        (op(Op::Cast { to: BaseType::INT.into() }), 1),
        (op(Op::Instanceof { class: StringRef::default() }), 1),
        (store(), 1),
        (op(Op::StoreIndex), 3),
        (op(Op::StoreIndexIndex), 5),
        (array, 3),
        (call, 4),
        (checked, 1),
        (kfun(2, None), 1),
        (kfun(ADD, None), 2),
        (kfun(132, None), 3),
        (kfun(133, Some(5)), 5),
    ] {
        let after = |count| [vec![local(); count], vec![instruction.clone(), ret()]].concat();
        assert_eq!(judged(NEWEST, &after(takes)), "", "{instruction:?}");
        assert_eq!(judged(NEWEST, &after(takes - 1)), "error[stack-underflow]", "{instruction:?}");
    }
    assert_expression(NEWEST, &[kfun(131, None)], 1);
    assert_expression(NEWEST, &[local(), local(), op(Op::Index2), op(Op::StoreIndex)], 3);
}

#[test]
fn paths_must_agree() {
    let branch = op(Op::JumpZero { target: Target(3) });
    assert_eq!(
        judged(NEWEST, &[local(), branch.clone(), int(0), int(0), ret()]),
        "error[stack-depth] error[stack-depth]"
    );
    assert_eq!(judged(NEWEST, &[int(0), local(), branch.clone(), ret()]), "");
    // In VM 1.0 a branch pops only if it says so.
    let old = (13, Vm::V1_0);
    assert_eq!(judged(old, &[local(), branch.clone(), kfun(2, None), ret()]), "");
    assert_eq!(judged(old, &[int(0), local(), popped(branch.clone()), ret()]), "");
    assert_eq!(judged(old, &[branch, int(0), int(0), ret()]), "error[stack-underflow]");
}

fn switch(cases: Cases) -> String {
    let table = Box::new(Switch { default: Target(2), cases });
    judged(NEWEST, &[local(), op(Op::Switch { table }), int(0), ret(), ret()])
}

fn to<T, const N: usize>(target: u16, values: [T; N]) -> Vec<Case<T>> {
    values.map(|value| Case { value, target: Target(target) }).into()
}

#[test]
fn cases_are_followed_and_must_ascend() {
    const UNSORTED: &str = "error[switch-order]";
    let integers = |cases| switch(Cases::Integers { width: 1, cases });
    assert_eq!(integers(to(4, [1])), "error[stack-depth]");
    assert_eq!(integers(to(2, [1, 2])), "");
    assert_eq!(integers(to(2, [1, 1])), UNSORTED);
    assert_eq!(integers(to(2, [2, 1])), UNSORTED);
    let ranges = |cases| switch(Cases::Ranges { width: 1, cases });
    assert_eq!(ranges(to(2, [[1, 1], [2, 3]])), "");
    assert_eq!(ranges(to(2, [[1, 2], [2, 3]])), UNSORTED);
    assert_eq!(ranges(to(2, [[1, 3], [2, 4]])), UNSORTED);
    assert_eq!(ranges(to(2, [[2, 1]])), UNSORTED);
    let strings = |order: [u16; 2]| {
        let cases = to(2, order.map(|index| StringRef { inherit: 0, index }));
        switch(Cases::Strings { nil: None, cases })
    };
    assert_eq!([[0, 1], [1, 1], [1, 0]].map(strings), ["", UNSORTED, UNSORTED]);
}

#[test]
fn a_return_ends_the_innermost_catch_or_rlimits() {
    let rlimits = op(Op::Rlimits { approved: true });
    assert_expression(
        NEWEST,
        &[int(1), int(1), rlimits.clone(), popped(catch(5)), ret(), int(0), ret()],
        2,
    );
    assert_expression((17, Vm::V2_2), &[catch(2), ret()], 1);
    assert_expression((17, Vm::V2_3), &[catch(3), int(0), ret()], 1);
    assert_eq!(judged(NEWEST, &[int(1), int(1), rlimits, int(0), ret()]), "error[no-return]");
    // The handler lies within the catch.
    assert_eq!(judged(NEWEST, &[popped(catch(1)), int(0), ret(), ret()]), "error[stack-depth]");
}

#[test]
fn the_frame_must_have_room() {
    let with_room = |stack_depth| {
        let array = op(Op::Aggregate { kind: Aggregate::Array, size: 39 });
        let mut body = body(Vm::V2_4, &[vec![int(0); 39], vec![array, ret()]].concat());
        body.frame.stack_depth = stack_depth;
        verdict(&world(NEWEST, body))
    };
    let spare = "warning[frame-spare]";
    assert_eq!([40, 39, 8, 7].map(with_room), ["", spare, spare, "error[frame-size]"]);

    let with_catches = |catch_depth| {
        let limits = [int(1), int(1), op(Op::Rlimits { approved: true })];
        let catches = [popped(catch(7)), popped(catch(6)), ret(), ret(), ret(), int(0), ret()];
        let mut body = body(Vm::V2_4, &[&limits[..], &catches].concat());
        body.frame.catch_depth = catch_depth;
        verdict(&world(NEWEST, body))
    };
    assert_eq!([2, 1].map(with_catches), ["", "warning[catch-depth]"]);
}

#[test]
fn a_result_that_is_popped_at_once_needs_no_room() {
    let mut body = body(Vm::V2_4, &[popped(catch(4)), int(1), ret(), ret(), int(2), ret()]);
    body.frame.stack_depth = 2;
    assert_eq!(verdict(&world(NEWEST, body)), "");
}

#[test]
fn a_stack_that_no_frame_can_state() {
    let growth = [spread(i8::MIN), kfun(SSCANF[2], Some(1)), stores(0)];
    let code: Vec<_> = [local()].into_iter().chain(growth.into_iter().cycle().take(1600)).collect();
    assert_eq!(judged(NEWEST, &code), "error[frame-size] error[frame-size]");
}

#[test]
fn a_sum_goes_by_its_markers() {
    let sum = |terms| kfun(89, Some(terms));
    assert_expression(NEWEST, &[local(), int(-2), local(), int(-5), int(-6), sum(3)], 5);
    assert_expression(NEWEST, &[local(), local(), int(-8), sum(1)], 3);
    assert_expression(NEWEST, &[local(), local(), int(-1), sum(1)], 3);
    assert_expression(NEWEST, &[local(), local(), kfun(52, None), sum(1)], 3);
    assert_expression(NEWEST, &[local(), local(), local(), kfun(51, None), sum(1)], 3);
    assert_expression((13, Vm::V1_0), &[local(), local(), int(-5), int(-3), kfun(54, Some(2))], 4);
    assert_eq!(judged(NEWEST, &[local(), int(-2), sum(2), ret()]), "error[stack-underflow]");
    assert_eq!(judged(NEWEST, &[local(), local(), sum(1), ret()]), "warning[stack-unknown]");
}

#[test]
fn stores_drop_their_array_as_their_release_does() {
    let cast = op(Op::Cast { to: BaseType::INT.into() });
    assert_expression(
        NEWEST,
        &[local(), local(), local(), stores(2), cast, store(), op(Op::StoreIndex)],
        3,
    );
    assert_expression(NEWEST, &[local(), popped(stores(1)), store(), int(0)], 1);
    assert_expression((17, Vm::V2_2), &[local(), stores(1), store(), int(0)], 1);
    assert_expression((15, Vm::V2_1), &[local(), stores(1), store(), int(0)], 1);
    assert_expression((14, Vm::V2_1), &[local(), stores(2), popped(store()), store()], 1);
    assert_expression((14, Vm::V2_1), &[local(), stores(1), popped(store()), int(0)], 1);
    assert_eq!(judged(NEWEST, &[local(), stores(2), store(), ret()]), "error[code-sequence]");
}

#[test]
fn sscanf_in_each_revision() {
    let scan = |revision: usize, count| kfun(SSCANF[revision], Some(count));
    assert_expression(NEWEST, &[local(), local(), scan(2, 2), stores(1), store()], 2);
    assert_expression(NEWEST, &[local(), local(), scan(2, 2), popped(stores(0)), int(0)], 2);
    assert_expression(NEWEST, &[local(), spread(-4), scan(2, 1), stores(1), spread(2)], 3);
    assert_expression((14, Vm::V2_1), &[local(), local(), scan(1, 2), stores(1), store()], 2);
    assert_expression(NEWEST, &[local(), local(), popped(scan(1, 2)), stores(0), int(0)], 2);
    for faulty in [[scan(2, 2), ret()], [scan(2, 1), stores(0)], [popped(scan(2, 2)), stores(0)]] {
        let code = [&[local(), local()][..], &faulty].concat();
        assert_eq!(judged(NEWEST, &code), "error[code-sequence]");
    }
}

#[test]
fn lvalues_on_the_stack() {
    let lvalue = || op(Op::PushLocalLvalue { local: -1, required: None });
    let old = (13, Vm::V1_0);
    assert_expression(old, &[lvalue(), op(Op::Dup), op(Op::Store)], 2);
    assert_expression(old, &[local(), local(), lvalue(), kfun(SSCANF[0], Some(3))], 3);
    assert_expression(old, &[lvalue(), lvalue(), local(), int(2), kfun(60, None)], 4);

    let described = (14, Vm::V2_0);
    for (descriptor, beneath) in
        [(0, 0), (0x1700_0000, 1), (0x2000_0000, 2), (0x4100_0000, 2), (0x5000_0000, 4)]
    {
        let rest = vec![int(descriptor), local(), spread(0), kfun(SSCANF[0], Some(4))];
        let code = [vec![local(); 2 + beneath], rest].concat();
        assert_expression(described, &code, u32::try_from(beneath).unwrap() + 4);
    }
    let unknown = [int(0x6000_0000), local(), int(1), kfun(60, None), ret()];
    assert_eq!(judged(described, &unknown), "warning[stack-unknown]");
}

#[test]
fn a_spread_needs_a_call_with_a_count() {
    assert_expression(NEWEST, &[local(), spread(-1), kfun(133, Some(1))], 1);
    for call in [kfun(134, None), kfun(133, Some(0))] {
        assert_eq!(judged(NEWEST, &[local(), spread(-1), call, ret()]), "error[code-sequence]");
    }
    assert_eq!(judged((13, Vm::V1_0), &[local(), spread(-1), kfun(134, None), ret()]), "");
}

#[test]
fn a_path_ends_silently_at_an_extension() {
    let code = function(body(Vm::V2_4, &[local(), local(), local(), kfun(128, None), ret()]));
    let world = world_with(NEWEST, HeaderFlags::empty(), &["0.mine"], code);
    assert_eq!(verdict(&world), "warning[extension-kfun]");
    assert_eq!(greatest_depth(&world), Err(ErrorKind::Unsupported));
}

#[test]
fn the_flag_for_recompiled_code_must_be_true() {
    let flagged = |target: Release, code: &[Instruction]| {
        let function = function(body(target.1, code));
        verdict(&world_with(target, HeaderFlags::RECOMPILED, &NAMES, function))
    };
    assert_eq!(flagged((14, Vm::V2_1), &[int(0), int(0), kfun(ADD, None), ret()]), "");
    assert_eq!(flagged((14, Vm::V2_0), &[int(0), ret()]), "error[legacy-code]");
    for retired in [kfun(54, Some(1)), kfun(59, None), kfun(SSCANF[0], Some(2))] {
        let code = [local(), int(-2), retired, ret()];
        assert_eq!(flagged((14, Vm::V2_1), &code), "error[legacy-code]");
        assert_eq!(flagged((15, Vm::V2_1), &code), "");
    }
}

#[test]
fn recompiled_code_calls_no_stub() {
    for (name, count, takes, expected) in [
        ("0.dump_state", None, 0, "error[legacy-code]"),
        ("0.hash_md5", Some(1), 1, "error[legacy-code]"),
        ("1.dump_state", Some(0), 0, ""),
        ("0.instanceof", None, 2, ""),
    ] {
        let code = [vec![local(); takes], vec![kfun(128, count), ret()]].concat();
        let function = function(body(Vm::V2_1, &code));
        let world = world_with((14, Vm::V2_1), HeaderFlags::RECOMPILED, &[name], function);
        assert_eq!(verdict(&world), expected, "{name}");
    }
}

#[test]
fn send_datagram_is_unknown_with_network_extensions() {
    let depth = |names: &[&str]| {
        let function = function(body(Vm::V2_4, &[local(), kfun(128, None), ret()]));
        greatest_depth(&world_with(NEWEST, HeaderFlags::empty(), names, function))
    };
    assert_eq!(depth(&["0.send_datagram"]), Ok(1));
    assert_eq!(depth(&["0.send_datagram", "0.open_port"]), Err(ErrorKind::Unsupported));
}

#[test]
fn long_cases_are_compared_by_their_start() {
    let with_common_start = |length: usize| {
        let cases = to(2, [2, 3].map(|index| StringRef { inherit: 0, index }));
        let table =
            Box::new(Switch { default: Target(2), cases: Cases::Strings { nil: None, cases } });
        let code = [local(), op(Op::Switch { table }), int(0), ret()];
        let mut world = world(NEWEST, body(Vm::V2_4, &code));
        let mut program = world.program(DRIVER).unwrap().unwrap().into_owned().into_owned();
        let text = |end: &str| ConstantString::new(("x".repeat(length) + end).into_bytes());
        program.strings.extend(["b", "a"].map(text));
        world.set_control(DRIVER, program).unwrap();
        verdict(&world)
    };
    assert_eq!([255, 256].map(with_common_start), ["error[switch-order]", ""]);
}

#[test]
fn classes_and_pairs_must_be_there() {
    const MISSING: &str = "error[operand-range]";
    let class = |index| {
        let mut class = Type::from(BaseType::CLASS);
        class.class = Some(StringRef { inherit: 0, index });
        class
    };
    let cast = |index| judged(NEWEST, &[local(), op(Op::Cast { to: class(index) }), ret()]);
    assert_eq!([1, 2].map(cast), ["", MISSING]);
    let declared = |index| {
        let mut prototype = Prototype::new(class(index), Vec::new());
        prototype.class = Class::UNDEFINED;
        let function = Function::Decoded { prototype, body: None };
        verdict(&world_with(NEWEST, HeaderFlags::empty(), &NAMES, function))
    };
    assert_eq!([1, 2].map(declared), ["", MISSING]);
    let mapping = op(Op::Aggregate { kind: Aggregate::Mapping, size: 1 });
    assert_eq!(judged(NEWEST, &[local(), mapping, ret()]), MISSING);
}
