//! Where findings and changes lie, as data, and the jobs that generic code reaches.

use dgd_dump::{Dgd, Findings, Format, NewValue, Part, Snapshot};

use crate::support::{DRIVER, PARTIAL, SECONDARY, WORLD, header, patched, place_of, small_world};

fn located(world: &Snapshot<'_>) -> Findings {
    let mut findings = world.validate();
    Dgd::locate(world, &mut findings);
    findings
}

#[test]
fn a_finding_leads_to_the_bytes_of_its_record() {
    let mut world = small_world(header(18));
    world.assign(DRIVER, "second", &vec![1.into(), "text".into()].into()).unwrap();
    let file = world.to_vec().unwrap();
    for (field, code, path, first_field) in [
        ("objects[0].references", "object-references", "objects[0].references", ""),
        (
            "objects[0].data.arrays[0].elements[1].low",
            "value-index",
            "objects[0].data.arrays[0].elements[1]",
            ".kind",
        ),
    ] {
        let damaged = patched(&file, field, 9);
        let findings = located(&Snapshot::parse(&damaged).unwrap());
        let finding = findings.iter().find(|finding| finding.code == code).unwrap();
        assert_eq!(finding.path, path);
        assert_eq!(finding.place.parts()[..2], [Part::Field("objects"), Part::Index(0)]);
        let start = place_of(&file, &format!("{path}{first_field}")).start;
        assert_eq!(finding.place.offset(), Some(start as u64));
    }
}

#[test]
fn a_finding_in_the_secondary_has_no_offset() {
    let mut secondary = SECONDARY.to_vec();
    let swap = Snapshot::parse(SECONDARY).unwrap().swap().physical_count();
    secondary[512..][..swap * 512].fill(0xff);
    let mut world = Snapshot::parse(PARTIAL).unwrap();
    world.attach_secondary(&secondary).unwrap();
    let findings = located(&world);
    let unreadable =
        Vec::from_iter(findings.iter().filter(|finding| finding.code == "unreadable-block"));
    assert!(!unreadable.is_empty());
    assert!(unreadable.iter().all(|finding| finding.place.offset().is_none()));
}

#[test]
fn a_change_names_its_object_and_its_part() {
    let old = small_world(header(18));
    let mut new = old.clone();
    new.assign(DRIVER, "first", &NewValue::Int(1)).unwrap();
    new.add_callout(DRIVER, "run", 5, &[]).unwrap();
    let changes = old.diff(&new);
    let object = [Part::Field("object"), Part::Name("/sys/driver".into())];
    let variable = [Part::Field("variable"), Part::Name("first".into())];
    assert_eq!(changes[1].place.parts(), [object.clone(), variable].concat());
    let callout = [Part::Field("callout"), Part::Index(1)];
    assert_eq!(changes[0].place.parts(), [object, callout].concat());
}

#[test]
fn generic_code_gets_one_function() {
    let mut listing = dgd_dump::Listing::in_memory();
    Dgd::disassemble_only(&Dgd::parse(WORLD).unwrap(), b"/sys/driver::load", &mut listing).unwrap();
    assert!(listing.into_string().starts_with("static typechecked object load("));
}

#[cfg(feature = "serde")]
#[test]
fn generic_code_gets_the_facts() {
    let world = Dgd::parse(WORLD).unwrap();
    assert_eq!(serde_json::to_value(Dgd::facts(&world).unwrap()).unwrap()["version"], 18);
}
