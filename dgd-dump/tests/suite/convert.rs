//! Merging, scrubbing and converting.

use dgd_dump::common_io::{Format, Role};
use dgd_dump::{Content, Dgd, Endian, ErrorKind, Float96, Machine, NewValue, Snapshot, Width};

use crate::support::{
    CLASSIC, DRIVER, PARTIAL, SECONDARY, WORLD, contents, data_of, header, reread, small_world,
    with_second_generation,
};

fn stale_byte_count(snapshot: &Snapshot<'_>) -> usize {
    let mut count = 0;
    let note = |span: &dgd_dump::common_io::Span<'_>| {
        if matches!(span.role, Role::Padding | Role::Free) {
            count += span.bytes.iter().filter(|&&byte| byte != 0).count();
        }
        Ok(())
    };
    Dgd::map(snapshot, note).unwrap();
    count
}

fn large_machine() -> Machine {
    let mut machine = Machine::new(Endian::Big, Width::Four);
    machine.set_index_width(Width::Four);
    machine.string_length = Width::Four;
    machine
}

#[test]
fn scrubbing_leaves_no_stale_byte() {
    for file in [WORLD, CLASSIC] {
        let snapshot = dgd_dump::parse(file).unwrap();
        assert!(stale_byte_count(&snapshot) > 0);
        let scrubbed = reread(&snapshot.scrubbed().unwrap());
        assert_eq!(stale_byte_count(&scrubbed), 0);
        assert!(
            scrubbed
                .objects()
                .all(|(_, object)| object.name_pointer <= 1 && object.data_pointer == 0)
        );
        assert!(scrubbed.scrubbed().unwrap() == scrubbed);
    }
}

#[test]
fn merging_an_incremental_snapshot_keeps_its_newest_generation() {
    let file = with_second_generation(WORLD);
    let incremental = dgd_dump::parse(&file).unwrap();
    let merged = reread(&incremental.merged().unwrap());
    assert_eq!((incremental.generation_count(), merged.generation_count()), (2, 1));
    assert_eq!(merged.header().uptime, 99);
    assert_eq!(merged.swap().physical_count(), merged.swap().logical_count());
    for (id, _) in merged.objects() {
        assert_eq!(merged.data(id).unwrap(), incremental.data(id).unwrap());
    }
}

#[test]
fn an_older_generation_can_be_read() {
    let file = with_second_generation(WORLD);
    assert_eq!(dgd_dump::parse_generation(&file, 0).unwrap().to_vec().unwrap(), WORLD);
    assert_eq!(dgd_dump::parse_generation(&file, 1).unwrap().to_vec().unwrap(), file);
    assert_eq!(dgd_dump::parse_generation(&file, 2).unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn merging_a_partial_snapshot_keeps_each_reference_alive_or_dead() {
    let mut partial = dgd_dump::parse(PARTIAL).unwrap();
    assert_eq!(partial.merged().unwrap_err().kind(), ErrorKind::NeedsCompanion);
    assert_eq!(partial.attach_secondary(CLASSIC).unwrap_err().kind(), ErrorKind::NeedsCompanion);
    partial.attach_secondary(SECONDARY).unwrap();
    let merged = reread(&partial.merged().unwrap());
    let referents = |snapshot: &Snapshot<'_>| {
        let mut found = Vec::new();
        for (id, _) in snapshot.objects() {
            let Some(data) = snapshot.data(id).unwrap() else { continue };
            for cell in data.arrays.iter().flat_map(|array| &array.elements).chain(&data.variables)
            {
                if let Content::Object(reference) = cell.content() {
                    found.push(snapshot.referent(id, reference));
                }
            }
        }
        found
    };
    assert!(!merged.is_partial());
    assert!(referents(&merged).contains(&None) && referents(&merged).iter().any(Option::is_some));
    assert_eq!(referents(&merged), referents(&partial));
}

#[test]
fn what_does_not_fit_is_refused_by_name() {
    let mut world = small_world(header(18)).converted(large_machine(), 512).unwrap();
    world.set_variable_at(DRIVER, 0, &"x".repeat(70_000).into()).unwrap();
    let error = world.converted(Machine::new(Endian::Big, Width::Four), 512).unwrap_err();
    assert_eq!(
        error.to_string(),
        "objects[0].data.strings[0].length: 70000 does not fit in 2 bytes (in /sys/driver)"
    );
    assert_eq!(world.converted(large_machine(), 511).unwrap_err().kind(), ErrorKind::Malformed);
}

#[test]
fn integers_and_floats_widen_but_do_not_narrow() {
    let mut world = small_world(header(18));
    let point = NewValue::Lightweight { master: DRIVER, variables: vec![(-2).into(), 0.5.into()] };
    world.set_variable_at(DRIVER, 0, &point).unwrap();
    let mut machine = large_machine();
    machine.int = Width::Eight;
    let wide = reread(&world.converted(machine, 1024).unwrap());
    let elements = contents(&data_of(&wide, DRIVER).arrays[0].elements);
    assert_eq!(elements[2..], [Content::Int(-2), Content::LargeFloat(Float96::from_f64(0.5))]);
    assert_eq!(wide.converted(large_machine(), 1024).unwrap_err().kind(), ErrorKind::DoesNotFit);
}

#[test]
fn the_mark_for_lightweight_objects_moves_with_the_uindex() {
    let mut world = small_world(header(3));
    world.add_clone(DRIVER).unwrap();
    let value = NewValue::Lightweight { master: DRIVER, variables: vec![NewValue::Nil; 2] };
    world.set_variable_at(DRIVER, 0, &value).unwrap();
    let wide = reread(&world.converted(large_machine(), 512).unwrap());
    assert_eq!(wide.object(DRIVER).unwrap().clones, 0x8000_0001);
}
