//! Assignments, searches and upgrades, on real snapshots and on generated ones.

use dgd_dump::{
    ErrorKind, Listing, NewValue, ObjectId, ObjectKind, ReferenceKind, Snapshot, Target, Value,
};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use testkit::corpus::check_each;

fn for_each_real(check: impl Fn(&str, &Snapshot<'_>) + Sync) {
    let Some(files) = crate::small_snapshots() else { return };
    check_each(&files, |file| {
        let (bytes, secondary) = (file.bytes(), file.secondary());
        let mut snapshot = dgd_dump::parse(&bytes).unwrap();
        secondary.iter().for_each(|secondary| snapshot.attach_secondary(secondary).unwrap());
        check(&file.name, &snapshot);
    });
}

fn for_each_generated(check: impl Fn(&Snapshot<'_>)) {
    let config = Config { cases: 200, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let run = runner.run(&dgd_dump::generate::strategy(), |world| {
        if !world.is_partial() {
            check(&world);
        }
        Ok(())
    });
    run.unwrap();
}

fn shown(snapshot: &Snapshot<'_>, id: ObjectId) -> String {
    let mut values = snapshot.values();
    let mut listing = Listing::in_memory();
    if let Some(object) = values.object(id).unwrap() {
        values.list(&object, &mut listing).unwrap();
    }
    listing.into_string()
}

fn has_shared_parts(literal: &str) -> bool {
    let is_label = |word: &str| {
        word.strip_prefix('#')
            .is_some_and(|rest| rest.starts_with(|one: char| one.is_ascii_digit()))
    };
    literal.split(' ').any(is_label) || literal.contains("\"... (")
}

/// Another value that the variable can have.
fn other_than(value: Value<'_>) -> NewValue {
    match value {
        Value::Int(number) if number != 0 => NewValue::Int(!number),
        Value::Int(_) => NewValue::Int(0),
        Value::Float(_) | Value::LargeFloat(_) => NewValue::Float(12345.5),
        _ => NewValue::Nil,
    }
}

/// Overwrites up to `most` variables of each object, and sets each back to what it was shown as.
/// Gives how many there were.
fn assert_shown_values_read_back(snapshot: &Snapshot<'_>, most: usize) -> usize {
    let mut changed = snapshot.merged().unwrap();
    let mut values = snapshot.values();
    let mut count = 0;
    for (id, _) in snapshot.objects() {
        let Some(object) = values.object(id).unwrap() else { continue };
        let before = shown(snapshot, id);
        for (line, variable) in before.lines().zip(object.variables()).take(most) {
            let (name, literal) = line.trim_start().split_once(" = ").unwrap();
            let value = match changed.literal(literal) {
                _ if has_shared_parts(literal) => continue,
                Err(error) if error.kind() == ErrorKind::LimitExceeded => continue,
                value => value.unwrap_or_else(|error| panic!("{line:.200}: {error}")),
            };
            for value in [other_than(variable.value()), value] {
                changed
                    .assign(id, name, &value)
                    .unwrap_or_else(|error| panic!("{line:.200}: {error}"));
            }
            count += 1;
        }
        // Without strict typechecking, a destructed object is shown as nil, and nil is 0.
        let nil = if snapshot.header().has_nil() { "nil" } else { "0" };
        let [before, after] = [before, shown(&changed, id)].map(|text| text.replace("nil", nil));
        assert!(after == before, "{before:.2000}\nbecame {after:.2000}");
    }
    assert!(
        changed.validate().error_count() <= snapshot.validate().error_count(),
        "{}",
        changed.validate()
    );
    count
}

#[test]
fn what_is_shown_of_generated_values_reads_back() {
    let [assigned, qualified] = [const { std::cell::Cell::new(0) }; 2];
    for_each_generated(|world| {
        assigned.set(assigned.get() + assert_shown_values_read_back(world, usize::MAX));
        let inherits = world.objects().any(|(id, _)| shown(world, id).contains("::variable0 = "));
        qualified.set(qualified.get() + usize::from(inherits));
    });
    assert!(assigned.get() > 500 && qualified.get() > 10, "{assigned:?}, {qualified:?}");
}

#[test]
fn what_is_shown_of_real_values_reads_back() {
    for_each_real(|name, snapshot| {
        // That release gives the new arrays of outdated clones a value that no array can have.
        if !name.contains("v2-1.1.53") {
            assert_shown_values_read_back(snapshot, 80);
        }
    });
}

#[test]
fn a_clone_is_unreferenced_exactly_if_no_reference_is_found() {
    for_each_generated(|world| {
        let found = world.unreferenced_clones().unwrap();
        for (id, _) in world.objects().filter(|(_, object)| object.kind() == ObjectKind::Clone) {
            let mut references = Vec::new();
            world.references_to(id, |found| found.map(|found| references.push(found))).unwrap();
            let is_held = references.iter().any(|reference| reference.holder != id);
            assert_eq!(found.idle.contains(&id) || found.active.contains(&id), !is_held);
            for reference in references.iter().filter(|one| !one.place.starts_with("callout(")) {
                assert_eq!(reference.kind, ReferenceKind::Value);
                let cleared =
                    world.with_assignment(reference.holder, &reference.place, "nil").unwrap();
                let mut left = 0;
                cleared.references_to(id, |found| found.map(|_| left += 1)).unwrap();
                assert_eq!(left, references.len() - 1);
            }
        }
    });
}

fn assert_upgrade_keeps_the_state(old: &Snapshot<'_>, target: &Target) {
    let bytes = old.upgraded_for(target).unwrap().to_vec().unwrap();
    let new = dgd_dump::parse(&bytes).unwrap();
    let findings = new.validate_for(target);
    assert!(findings.iter().all(|finding| finding.code == "extension-kfun"), "{findings}");
    assert_eq!((new.header().version, new.is_partial(), new.generation_count()), (18, false, 1));
    assert!(old.objects().all(|(id, _)| shown(old, id) == shown(&new, id)));
}

#[test]
fn real_snapshots_are_upgraded_unless_they_have_code_for_the_first_vm() {
    for_each_real(|name, old| {
        if old.facts().unwrap().vm_versions.unwrap().contains(&dgd_dump::code::Vm::V1_0) {
            assert_eq!(old.upgraded().unwrap_err().kind(), ErrorKind::Unsupported);
        } else if name.contains("extension") {
            assert_eq!(old.upgraded().unwrap_err().kind(), ErrorKind::NotFound);
            assert_upgrade_keeps_the_state(old, &Target::of(old));
        } else {
            assert_upgrade_keeps_the_state(old, &Target::newest());
        }
    });
}

#[test]
fn generated_snapshots_are_upgraded() {
    for_each_generated(|old| {
        if old.header().version >= 14 && old.precompiled().is_empty() {
            assert_upgrade_keeps_the_state(old, &Target::newest());
        }
    });
}

#[test]
fn a_driver_restores_what_it_wrote() {
    for_each_real(|name, snapshot| {
        let findings = snapshot.validate_for(&Target::of(snapshot));
        let objects = findings.iter().any(|finding| finding.code.starts_with("target-"));
        // That one has old calls of `sscanf`, which the driver that wrote it runs wrongly.
        assert_eq!(objects, name.contains("v18-head-from-1.5.20"), "{findings}");
    });
}
