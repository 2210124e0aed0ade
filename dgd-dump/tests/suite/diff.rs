//! What `diff` says, and what it leaves out.

use dgd_dump::code::{Function, Operation};
use dgd_dump::{Content, Endian, Machine, NewValue, ObjectId, Program, Snapshot, Width};

use crate::support::{
    CLASSIC, DRIVER, PARTIAL, SECONDARY, WORLD, data_of, header, patched, small_world,
};

/// Each change, with its details indented below it.
fn report(old: &Snapshot<'_>, new: &Snapshot<'_>) -> String {
    let lines = old.diff(new).into_iter().flat_map(|change| {
        let head = change.to_string();
        std::iter::once(head).chain(change.details.into_iter().map(|line| format!("  {line}")))
    });
    Vec::from_iter(lines).join("\n")
}

fn holding(first: &NewValue) -> Snapshot<'static> {
    let mut world = small_world(header(18));
    world.set_variable(DRIVER, "first", first).unwrap();
    world
}

fn literal(text: &str) -> Snapshot<'static> {
    let world = small_world(header(18));
    holding(&world.literal(text).unwrap())
}

/// The report on a change to one program of the sample.
fn program_report(name: &str, change: impl FnOnce(&mut Program<'static>)) -> String {
    let old = dgd_dump::parse(WORLD).unwrap();
    let id = old.find_object(name).unwrap();
    let mut program = old.program(id).unwrap().unwrap().into_owned().into_owned();
    change(&mut program);
    let mut new = old.clone();
    new.set_control(id, program).unwrap();
    report(&old, &dgd_dump::parse(&new.to_vec().unwrap()).unwrap())
}

#[test]
fn the_layout_of_the_file_is_no_change() {
    let mut partial = dgd_dump::parse(PARTIAL).unwrap();
    partial.attach_secondary(SECONDARY).unwrap();
    let mut machine = Machine::new(Endian::Big, Width::Four);
    machine.set_index_width(Width::Four);
    for world in [dgd_dump::parse(WORLD).unwrap(), dgd_dump::parse(CLASSIC).unwrap(), partial] {
        for other in [world.merged(), world.scrubbed(), world.converted(machine, 777)] {
            assert_eq!(report(&world, &other.unwrap()), "");
        }
        assert_eq!(report(&world, &world.clone().into_owned()), "");
    }
}

#[test]
fn passing_time_is_no_change_and_another_time_is() {
    let with_delay = |delay| {
        let mut world = small_world(header(18));
        world.add_callout(DRIVER, "tick", delay, &[]).unwrap();
        world
    };
    for delay in [100, 1000] {
        let mut later = with_delay(delay);
        later.callouts_mut().timestamp += 3;
        let later = patched(&later.to_vec().unwrap(), "header.uptime", 3 << 24);
        assert_eq!(report(&with_delay(delay), &dgd_dump::parse(&later).unwrap()), "");
    }
    assert_eq!(
        report(&with_delay(100), &with_delay(160)),
        "~ callout /sys/driver 1: tick() in 100 s -> tick() in 160 s\n  it is due at another time"
    );
}

#[test]
fn the_order_within_one_second_is_compared() {
    let mut old = small_world(header(18));
    for _ in 0..2 {
        old.add_callout(DRIVER, "tick", 1000, &[]).unwrap();
    }
    let mut new = old.clone();
    new.callouts_mut().heap.to_mut().swap(0, 1);
    assert_eq!(
        report(&old, &new),
        "~ schedule /sys/driver 2\n  this callout now runs before /sys/driver 1"
    );
    new = old.clone();
    new.callouts_mut().short_count = 7;
    assert!(report(&old, &new).starts_with("+ error callout-list\n"), "{}", report(&old, &new));
}

#[test]
fn details_give_the_path_into_a_value() {
    for (old, new, details) in [
        (r#"([ "a" : ({ 1, 2 }) ])"#, r#"([ "a" : ({ 1, 3 }) ])"#, r#"["a"][1]: 2 -> 3"#),
        (r#"([ "a" : 1, "c" : 3 ])"#, r#"([ "a" : 1, "b" : 2, "c" : 3 ])"#, r#"["b"]: added 2"#),
        ("({ 1, 2, 3, 4 })", "({ 1, 3, 4 })", "[1]: removed 2"),
        ("({ 1 })", "({ 0.5, 1 })", "[0]: added 0.5"),
        ("([ ({ 1 }) : 5 ])", "([ ({ 2 }) : 5 ])", "(key 0)[0]: 1 -> 2"),
    ] {
        let changes = literal(old).diff(&literal(new));
        assert_eq!(changes.len(), 1);
        assert_eq!(changes[0].to_string(), format!("~ variable /sys/driver first: {old} -> {new}"));
        assert_eq!(changes[0].details, [details]);
    }
}

#[test]
fn a_long_string_shows_where_it_differs() {
    let story = |end: &str| NewValue::from(format!("{}{end}", "and so on ".repeat(6000)));
    let nested = |end| holding(&vec![story("cook"), story(end)].into());
    let report = report(&nested("cook"), &nested("maid"));
    assert!(report.contains("\n  [1]: ...\"") && report.ends_with("and so on maid\""), "{report}");
    assert!(report.len() < 500);
}

#[test]
fn sharing_and_the_hidden_variable_are_compared() {
    let apart = literal("({ ({ 1 }), ({ 1 }) })");
    let mut shared = apart.clone();
    shared
        .edit_data(DRIVER, |data| {
            let outer = data.arrays.iter_mut().find(|array| array.elements.len() == 2).unwrap();
            outer.elements.to_mut().copy_within(..1, 1);
            Ok(())
        })
        .unwrap();
    assert_eq!(apart.diff(&shared)[0].details, ["[1]: now shared with an earlier place"]);
    assert_eq!(shared.diff(&apart)[0].details, ["[1]: no longer shared with an earlier place"]);

    let mut hidden = apart.clone();
    hidden.set_variable_at(DRIVER, 2, &7.into()).unwrap();
    assert_eq!(report(&apart, &hidden), "+ variable /sys/driver (hidden): 7");
}

#[test]
fn the_high_half_of_a_value_counts_only_where_it_is_used() {
    let changes = |value: NewValue| {
        let file = holding(&value).to_vec().unwrap();
        let changed = patched(&file, "objects[0].data.variables[0].high", 0x4000);
        dgd_dump::parse(&file).unwrap().diff(&dgd_dump::parse(&changed).unwrap()).len()
    };
    assert_eq!([5.into(), 0.5.into(), DRIVER.into()].map(changes), [0, 1, 1]);
}

#[test]
fn equal_blocks_differ_if_an_object_that_they_name_is_gone() {
    let mut old = small_world(header(18));
    let clone = old.add_clone(DRIVER).unwrap();
    old.set_variable(DRIVER, "first", &clone.into()).unwrap();
    assert!(matches!(
        data_of(&old, DRIVER).variables.get(0).unwrap().content(),
        Content::Object(_)
    ));
    let file = old.to_vec().unwrap();
    let changed = patched(&file, "objects[1].count", 99);
    assert_eq!(
        report(&dgd_dump::parse(&file).unwrap(), &dgd_dump::parse(&changed).unwrap()),
        "~ variable /sys/driver first: </sys/driver#1> -> nil"
    );
}

#[test]
fn the_slots_of_masters_are_no_change() {
    let world = |names: [&str; 2]| {
        let mut world = small_world(header(18));
        for name in names {
            let program = dgd_dump::ProgramBuilder::new(world.header()).finish().unwrap();
            world.add_master(name, dgd_dump::ObjectFlags::empty(), program).unwrap();
        }
        let first: ObjectId = world.find_object("/a").unwrap();
        world.set_variable(DRIVER, "first", &first.into()).unwrap();
        world
    };
    assert_eq!(report(&world(["/a", "/b"]), &world(["/b", "/a"])), "");
}

#[test]
fn a_function_shows_its_instructions_by_label_and_name() {
    let old = dgd_dump::parse(WORLD).unwrap();
    let mut new = old.clone();
    new.edit_code(old.find_object("/sys/driver").unwrap(), "load", |code| {
        code.replace(code.label_at(11)?, Operation::PushLocal { local: 0 }.into()).map(drop)
    })
    .unwrap();
    let expected = "\
~ function /sys/driver::load
  @@ -6 +6 @@
     push_local local1
     jump_zero L1
  -  push_local local1
  +  push_local arg1
     jump L2
   L1:";
    assert_eq!(report(&old, &new), expected);
}

#[test]
fn every_table_of_a_program_is_compared() {
    type Edit = fn(&mut Program<'static>);
    let edits: [(Edit, &str); 6] = [
        (|program| program.symbols.to_mut().swap(0, 1), "-symbol 0: "),
        (|program| program.inherits.to_mut()[1].variable_offset += 1, "+inherit 1: /lib/"),
        (|program| program.calls.to_mut()[0].function += 1, "+call 0: "),
        (|program| program.compiled += 1, "+compiled at "),
        (
            |program| program.strings.push(dgd_dump::ConstantString::new("new")),
            "+ string constant: \"new\"",
        ),
        (
            |program| {
                let Function::Decoded { body: Some(body), .. } = &mut program.code.to_mut()[0]
                else {
                    panic!("the first function has code")
                };
                body.instructions.iter_mut().for_each(|instruction| instruction.line += 2);
            },
            " has moved from line ",
        ),
    ];
    for (edit, detail) in edits {
        let report = program_report("/obj/diamond", edit);
        assert!(
            report.starts_with("~ program /obj/diamond\n") && report.contains(detail),
            "{report}"
        );
    }
}
