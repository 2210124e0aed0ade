//! Listings, facts and outlines.

use dgd_dump::code::{Function, Instruction, Operation};
use dgd_dump::{ErrorKind, Listing, NewValue, Program, Snapshot};

use crate::support::{CLASSIC, PARTIAL, SECONDARY, WORLD};

fn listing_of(snapshot: &Snapshot<'_>, name: &str) -> dgd_dump::Result<String> {
    let mut listing = Listing::in_memory();
    snapshot.disassemble_only(name.as_bytes(), &mut listing)?;
    Ok(listing.into_string().split_whitespace().collect::<Vec<_>>().join(" "))
}

fn changes(old: &Snapshot<'_>, new: &Snapshot<'_>) -> Vec<String> {
    old.outline().diff(&new.outline()).iter().map(ToString::to_string).collect()
}

/// The world with a change to the program of its driver object.
fn with_driver(change: impl FnOnce(&mut Program<'static>)) -> Snapshot<'static> {
    let mut snapshot = dgd_dump::parse(WORLD).unwrap();
    let id = snapshot.find_object("/sys/driver").unwrap();
    let mut program = snapshot.program(id).unwrap().unwrap().into_owned().into_owned();
    change(&mut program);
    snapshot.set_control(id, program).unwrap();
    snapshot
}

fn code_of<'p>(program: &'p mut Program<'static>, function: usize) -> &'p mut Vec<Instruction> {
    let Function::Decoded { body: Some(body), .. } = &mut program.code.to_mut()[function] else {
        panic!()
    };
    &mut body.instructions
}

#[test]
fn lists_one_function_or_the_program_of_a_clone() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    let say = listing_of(&snapshot, "/sys/driver::say").unwrap();
    assert!(say.starts_with("static typechecked void say(string arg1) ;"), "{say}");
    assert!(say.contains("call_kfunc send_message pop"), "{say}");
    let diamond = listing_of(&snapshot, "/obj/diamond#18").unwrap();
    assert!(diamond.starts_with("program /obj/diamond ; object"), "{diamond}");
    assert!(diamond.contains("private inherit /lib/quiet"), "{diamond}");
    for name in ["/obj/none", "/sys/driver::none", "::"] {
        assert_eq!(listing_of(&snapshot, name).unwrap_err().kind(), ErrorKind::NotFound);
    }
}

#[test]
fn names_reach_into_precompiled_programs() {
    let snapshot = dgd_dump::parse(CLASSIC).unwrap();
    let mixed = listing_of(&snapshot, "/obj/mixed").unwrap();
    assert!(mixed.contains("/lib/counter::total") && !mixed.contains('?'), "{mixed}");
    assert_eq!(listing_of(&snapshot, "/obj/native").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn marks_what_does_not_resolve_or_decode() {
    let snapshot = with_driver(|program| {
        code_of(program, 0)[0].operation = Operation::PushGlobal { variable: 200 };
        program.code.to_mut()[1] = Function::Raw(vec![0].into());
    });
    let driver = listing_of(&snapshot, "/sys/driver").unwrap();
    assert!(driver.contains("push_global ?200") && driver.contains("undecodable"), "{driver}");
}

#[test]
fn a_partial_snapshot_needs_its_secondary_for_programs() {
    let mut snapshot = dgd_dump::parse(PARTIAL).unwrap();
    let alone = snapshot.facts().unwrap();
    assert_eq!((alone.partial, alone.functions), (true, None));
    let refusal = snapshot.disassemble(&mut Listing::in_memory()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::NeedsCompanion);
    snapshot.attach_secondary(SECONDARY).unwrap();
    let joined = snapshot.facts().unwrap();
    assert_eq!((joined.objects, joined.functions), (alone.objects, Some(76)));
}

#[test]
fn facts_count_each_kind_of_object() {
    let facts = dgd_dump::parse(WORLD).unwrap().facts().unwrap();
    let kinds = [facts.masters, facts.clones, facts.issues, facts.destructed, facts.free_slots];
    assert_eq!((kinds, facts.stale_clones), ([19, 12, 3, 2, 4], 3));
    assert_eq!(facts.opcodes.unwrap()[&63], 104);
}

#[test]
fn one_edit_is_one_change() {
    let old = dgd_dump::parse(WORLD).unwrap();
    let mut new = old.clone();
    new.set_variable(old.find_object("/obj/values").unwrap(), "one", &NewValue::Int(2)).unwrap();
    assert_eq!(changes(&old, &new), ["~ variable /obj/values one: 1 -> 2"]);

    let longer = with_driver(|program| {
        let unused = Instruction::new(3, Operation::PushInt1 { value: 0 });
        code_of(program, 0).insert(0, unused);
    });
    assert_eq!(changes(&old, &longer), ["~ function /sys/driver::say"]);
}

#[test]
fn placement_and_stale_bytes_are_no_change() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    assert_eq!(changes(&snapshot, &snapshot.scrubbed().unwrap()), [""; 0]);
    let moved =
        with_driver(|program| code_of(program, 0).iter_mut().for_each(|code| code.line += 5));
    assert_eq!(changes(&snapshot, &moved), [""; 0]);
}
