//! What drivers make of a snapshot, and upgrading it for the newest.

use dgd_dump::code::{
    Aggregate, BaseType, Body, Function, Instruction, Operation as Op, Prototype, StringRef,
    Target as Label, Type,
};
use dgd_dump::{
    Callout, ErrorKind, HeaderFlags, KfunId, KfunStatus, Kfuns, NewValue, ObjectFlags, ObjectId,
    ProgramBuilder, ProgramFlags, Snapshot, Target, Width,
};

use crate::support::{CLASSIC, DRIVER, header, reread};

const FIRST: KfunId = KfunId::FIRST_NAMED;

/// A world that `release` wrote, whose driver object has a function of this `code` before a return.
/// Release 1.5 compiles for VM 2.0.
fn world(release: &str, names: &[&str], code: Vec<Instruction>) -> Snapshot<'static> {
    let (version, builtins) = match release {
        "1.5" => (14, 89),
        "1.5.20" => (14, 90),
        "1.6.11" => (16, 90),
        "1.6.22" | "1.7.6" => (17, 117),
        _ => (18, 120),
    };
    let mut header = header(version);
    header.driver_version = format!("DGD {release}").into();
    header.flags.set(HeaderFlags::RECOMPILED, release == "1.5.20");
    let mut builder = ProgramBuilder::new(&header);
    builder.add_variable("first", BaseType::MIXED.into()).unwrap();
    let body = Body::new(20, 1, [code, vec![keep(Op::Return)]].concat());
    let prototype = Prototype::new(BaseType::MIXED.into(), Vec::new());
    builder.add_function("run", Function::new(prototype, body)).unwrap();
    let mut program = builder.finish().unwrap();
    if release == "1.5" {
        program.flags.remove(ProgramFlags::VM_2_1);
    }
    let mut world = Snapshot::new(header, Kfuns::new(builtins, names).unwrap()).unwrap();
    world.add_master("/sys/driver", ObjectFlags::DRIVER, program).unwrap();
    reread(&world)
}

fn idle_world(release: &str, names: &[&str]) -> Snapshot<'static> {
    world(release, names, vec![int(0)])
}

fn keep(operation: Op) -> Instruction {
    Instruction::new(1, operation)
}

fn popped(mut instruction: Instruction) -> Instruction {
    instruction.pop = true;
    instruction
}

fn labelled(label: u16, mut instruction: Instruction) -> Instruction {
    instruction.label = Some(Label(label));
    instruction
}

fn int(value: i32) -> Instruction {
    keep(i8::try_from(value).map_or(Op::PushInt4 { value }, |value| Op::PushInt1 { value }))
}

fn local(local: i8) -> Instruction {
    keep(Op::PushLocal { local })
}

fn call(kfun: KfunId, arguments: Option<u8>) -> Instruction {
    keep(Op::CallKfunc { kfun, arguments })
}

fn codes(world: &Snapshot<'_>, target: &Target) -> Vec<&'static str> {
    let found = world.validate_for(target).into_iter().map(|finding| finding.code);
    found.filter(|code| code.starts_with("target-")).collect()
}

fn advice(world: &Snapshot<'_>, label: &str) -> String {
    let summary = world.summary();
    let lines = summary.lines().filter(|(own, _)| *own == label);
    Vec::from_iter(lines.map(|(_, line)| line)).join("\n")
}

/// The upgraded world, which must suit the newest driver.
#[track_caller]
fn upgraded(old: &Snapshot<'_>) -> Snapshot<'static> {
    let new = reread(&old.upgraded().unwrap());
    assert!(codes(&new, &Target::newest()).is_empty(), "{}", new.validate_for(&Target::newest()));
    new
}

#[track_caller]
fn assert_rewritten(release: &str, names: &[&str], old: Vec<Instruction>, new: Vec<Instruction>) {
    let world = upgraded(&world(release, names, old));
    let functions = world.program(DRIVER).unwrap().unwrap().code.functions().into_owned();
    let Function::Decoded { body: Some(body), .. } = &functions[0] else { panic!() };
    let mut expected = body.clone();
    expected.instructions = [new, vec![keep(Op::Return)]].concat();
    assert_eq!(*body, expected);
}

/// Gives the driver object callouts with 0 to 6 arguments, and then two free entries.
fn with_callouts(mut world: Snapshot<'static>) -> Snapshot<'static> {
    for count in 0..=6 {
        let arguments =
            Vec::from_iter((0..count).map(|number| NewValue::from(format!("{number}"))));
        world.add_callout(DRIVER, "run", 500, &arguments).unwrap();
    }
    let mut free = [Callout::default(); 2];
    (free[0].argument_count, free[1].seconds) = (9, 8);
    world
        .edit_data(DRIVER, |data| {
            data.first_free_callout = 8;
            data.callouts.to_mut().extend(free);
            Ok(())
        })
        .unwrap();
    world.add_callout(DRIVER, "run", 500, &[]).unwrap();
    world
}

fn callouts(world: &Snapshot<'_>) -> String {
    let mut values = world.values();
    let object = values.object(DRIVER).unwrap().unwrap();
    #[expect(deprecated, reason = "this also runs without the feature `serde`")]
    values.callouts_json(&object, 0).unwrap()
}

#[test]
fn the_advice_ends_before_the_first_driver_that_gets_a_file_wrong() {
    let asn = vec![int(0), int(0), int(0), call(FIRST, Some(3))];
    for (world, releases, expected) in [
        (idle_world("1.7.9", &[]), "1.7.9 or later", &[][..]),
        (idle_world("1.6.11", &["0.status", "0.shutdown"]), "1.6.11 or later", &[]),
        (idle_world("1.5.20", &[]), "1.5.20 or later", &["target-floats"]),
        (idle_world("1.5", &[]), "1.5 to 1.5.20", &["target-version"]),
        (idle_world("1.6.22", &["0.zz"]), "1.6.22", &["target-kfun"]),
        (world("1.6.22", &["0.asn_div"], asn), "1.6.22 to 1.7.5", &["target-kfun-call"]),
        (with_callouts(idle_world("1.7.9", &[])), "1.7.9 or later", &[]),
        (
            with_callouts(idle_world("1.6.22", &[])),
            "1.6.22 to 1.7.6",
            &["target-callout-arguments"],
        ),
        (
            with_callouts(idle_world("1.6.11", &[])),
            "1.6.11",
            &["target-callout-arguments", "target-free-callouts"],
        ),
    ] {
        assert_eq!(advice(&world, "needs driver"), format!("DGD {releases}"));
        assert_eq!(codes(&world, &Target::newest()), expected, "{releases}");
        assert_eq!(advice(&world, "newest driver").lines().count(), expected.len());
        assert!(codes(&world, &Target::of(&world)).is_empty(), "{releases}");
    }
}

#[test]
fn a_target_is_one_build_of_one_release() {
    let newest = idle_world("1.7.9", &["0.time"]);
    let mut wide = newest.header().machine;
    wide.string_length = Width::Four;
    let wide = newest.converted(wide, 512).unwrap();
    let isinf = world("1.7.9", &[], vec![int(0), call(KfunId(117), None)]);
    let before_isinf =
        Snapshot::new(newest.header().clone(), Kfuns::new(117, [""; 0]).unwrap()).unwrap();
    let mut lax = newest.header().clone();
    lax.typechecking = 1;
    let lax = Snapshot::new(lax, newest.kfuns().clone()).unwrap();
    let old = idle_world("1.7.6", &["0.time"]);
    let mut early = old.header().clone();
    early.driver_version = "DGD 1.6.16".into();
    let early = Snapshot::new(early, old.kfuns().clone()).unwrap();
    let mut recompiled = old.clone();
    let mut program = old.program(DRIVER).unwrap().unwrap().into_owned().into_owned();
    program.vm_minor = 4;
    recompiled.set_control(DRIVER, program).unwrap();
    for (world, target, expected) in [
        (&newest, &wide, &[][..]),
        (&wide, &newest, &["target-width"]),
        (&newest, &old, &["target-version"]),
        (&newest, &isinf, &["target-kfun"]),
        (&isinf, &before_isinf, &["target-kfun-call"]),
        (&newest, &lax, &["target-typechecking"]),
        (&old, &early, &[]),
        (&recompiled, &early, &["target-vm"]),
    ] {
        assert_eq!(codes(world, &Target::of(target)), expected);
    }
}

#[test]
fn the_least_configuration_has_room_for_everything() {
    let mut world = idle_world("1.7.9", &[]);
    let config = world.least_config();
    assert_eq!((config.objects, config.call_outs, config.swap_size, config.users), (2, 1, 1024, 1));
    assert_eq!(config.driver_object.as_deref(), Some("/sys/driver"));
    world
        .assign(DRIVER, "first", &world.literal("({ ([ 1 : 1, 2 : 2, 3 : 3 ]) })").unwrap())
        .unwrap();
    assert_eq!(world.least_array_size().unwrap(), 3);
}

#[test]
fn each_kfun_has_its_callers_and_its_fate() {
    use KfunStatus::{Broken, Missing, Present, Retired};
    let names = ["0.time", "0.strlen", "0.hash_md5", "1.sscanf", "0.ports"];
    let world = world("1.5.20", &names, vec![popped(call(FIRST, None)), call(FIRST, None)]);
    let uses = world.kfun_uses(&Target::newest()).unwrap();
    let named = uses.iter().filter(|kfun| kfun.id >= FIRST);
    let found = Vec::from_iter(named.map(|kfun| (kfun.status, kfun.callers.len())));
    assert_eq!(found, [(Present, 1), (Retired, 0), (Broken, 0), (Broken, 0), (Missing, 0)]);
    let caller = &uses.iter().find(|kfun| kfun.id == FIRST).unwrap().callers[0];
    assert_eq!((caller.program(), caller.function()), (ObjectId(0), &b"run"[..]));
}

#[test]
fn an_upgrade_keeps_callouts() {
    for release in ["1.5", "1.5.20", "1.6.11", "1.7.6", "1.7.9"] {
        let old = with_callouts(idle_world(release, &[]));
        let new = upgraded(&old);
        assert_eq!((new.header().version, callouts(&new)), (18, callouts(&old)));
        assert_eq!(new.data(DRIVER).unwrap().unwrap().callouts.get(0).unwrap().milliseconds, 2000);
    }
}

#[test]
fn unknown_kfuns_become_stubs_or_go_unless_they_are_called() {
    let mut names = Vec::from_iter((0..8).map(|number| format!("0.zz{number}")));
    names.push("0.time".into());
    let names = Vec::from_iter(names.iter().map(String::as_str));
    assert_rewritten(
        "1.7.6",
        &names[6..],
        vec![call(KfunId(130), None)],
        vec![call(KfunId(130), None)],
    );
    assert_rewritten("1.7.6", &names, vec![call(KfunId(136), None)], vec![call(KfunId(134), None)]);

    let calling = world("1.7.6", &names, vec![call(FIRST, None)]);
    let refusal = calling.upgraded().unwrap_err();
    assert!(refusal.cause().ends_with("0.zz0 (in /sys/driver::run)"), "{refusal}");
    let extended = Target::of(&idle_world("1.7.9", &names));
    assert_eq!(calling.upgraded_for(&extended).unwrap().kfuns().len(), 9);
}

#[test]
fn code_for_the_first_vm_is_refused_by_name() {
    let refusal = dgd_dump::parse(CLASSIC).unwrap().upgraded().unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Unsupported);
    assert!(
        refusal.cause().contains("/obj/mixed") && refusal.cause().contains("1.5.20"),
        "{refusal}"
    );
}

#[test]
fn only_the_markers_of_a_sum_move() {
    let sum = |kfun, empty: i32| {
        let aggregates = [int(empty), int(-3), int(-4), int(empty - 2)];
        let end = [int(-5), int(9), call(KfunId(1), None)];
        let range = [&[local(-1), int(0)][..], &end, &[call(KfunId(51), None)]].concat();
        [&aggregates[..], &range, &[local(-1), int(-2), call(KfunId(kfun), Some(4))]].concat()
    };
    assert_rewritten("1.5", &[], sum(54, -3), sum(89, -6));
}

#[test]
fn old_lvalues_become_stores() {
    let class = StringRef { inherit: 0, index: 1 };
    let mut of_class = Type::from(BaseType::CLASS);
    of_class.class = Some(class);
    let jump = || vec![local(-1), int(1), keep(Op::Jump { target: Label(0) })];
    let lvalues = [jump(), vec![labelled(0, int(0x3100_00ff)), int(1), int(0x1700_0000)]].concat();
    let stores = vec![
        keep(Op::Cast { to: of_class }),
        keep(Op::StoreFarGlobal { inherit: 0, variable: 0 }),
        keep(Op::Cast { to: BaseType::INT.into() }),
        keep(Op::StoreLocalIndex { local: -1 }),
    ];
    let two = || keep(Op::Stores { count: 2 });

    let old = [vec![int(7), int(8)], lvalues.clone(), vec![popped(call(FIRST, Some(4))), int(0)]];
    let scan = vec![labelled(0, call(FIRST, Some(4))), popped(two())];
    let new = [vec![int(7), int(8)], jump(), scan, stores.clone(), vec![int(0)]];
    assert_rewritten("1.5", &["0.sscanf"], old.concat(), new.concat());

    let old = [lvalues, vec![local(-1), int(2), call(KfunId(60), None)]];
    let kept = vec![labelled(0, local(-1)), keep(Op::StoreLocal { local: -2 }), two()];
    assert_rewritten("1.5", &[], old.concat(), [jump(), kept, stores, vec![local(-2)]].concat());

    let old = vec![local(-1), int(1), call(KfunId(59), None)];
    assert_rewritten("1.5", &[], old, vec![local(-1), keep(Op::Instanceof { class })]);
}

#[test]
fn retired_kfuns_get_their_successors() {
    let store = || keep(Op::StoreLocal { local: -1 });
    let one = || keep(Op::Stores { count: 1 });
    let old = vec![int(7), int(8), popped(call(FIRST, Some(2))), one(), store(), int(0)];
    let new = vec![int(7), int(8), call(FIRST, Some(2)), popped(one()), store(), int(0)];
    assert_rewritten("1.5.20", &["1.sscanf"], old, new);

    let new = vec![call(KfunId(129), Some(0))];
    assert_rewritten("1.5", &["0.shutdown", "1.shutdown"], vec![call(FIRST, None)], new);

    let new = vec![
        int(7),
        keep(Op::Aggregate { kind: Aggregate::Array, size: 1 }),
        popped(keep(Op::StoreLocal { local: -2 })),
        keep(Op::PushFarString { string: StringRef { inherit: 0, index: 2 } }),
        local(-2),
        keep(Op::Spread { values: -1, required: None }),
        call(FIRST, Some(2)),
    ];
    assert_rewritten("1.5", &["0.hash_md5"], vec![int(7), call(FIRST, Some(1))], new);
}
