//! Who refers to what, what takes the room, and the JSON of many objects.

use dgd_dump::{Content, NewValue, ObjectId, ReferenceKind, Snapshot};

use crate::assign::set;
use crate::support::{DRIVER, WORLD, header, small_world};

/// A small world with so many clones of its driver object, in the slots from 1.
fn with_clones(count: usize) -> Snapshot<'static> {
    let mut world = small_world(header(18));
    for _ in 0..count {
        world.add_clone(DRIVER).unwrap();
    }
    world
}

fn references(world: &Snapshot<'_>, target: u32) -> Vec<(u32, String, ReferenceKind)> {
    let mut all = Vec::new();
    world
        .references_to(ObjectId(target), |found| {
            found.map(|found| all.push((found.holder.0, found.place, found.kind)))
        })
        .unwrap();
    all
}

fn share_first(world: &mut Snapshot<'_>, id: ObjectId) {
    let first = world.data(id).unwrap().unwrap().variables.get(0).unwrap().content();
    world.assign(id, "second", &NewValue::Existing(first)).unwrap();
}

#[test]
fn references_are_found_in_every_kind_of_place() {
    use ReferenceKind::{Key, Lightweight, Value};
    let mut world = with_clones(2);
    let value =
        r#"#1=({ #1, ([ "a\n" : @, @ : 1, ({ @ }) : @ ]), </sys/driver#-1>{ second = @ } })"#;
    set(&mut world, DRIVER, "first", &value.replace('@', "</sys/driver#1>")).unwrap();
    set(&mut world, ObjectId(2), "first", "({ </sys/driver#1> })").unwrap();
    share_first(&mut world, ObjectId(2));
    let arguments = [1.into(), 2.into(), 3.into(), vec![ObjectId(1).into()].into()];
    world.add_callout(ObjectId(2), "tick", 1, &arguments).unwrap();
    let expected = [
        (0, r#"first[1]["a\n"]"#, Value),
        (0, "first[1][</sys/driver#1>]", Key),
        (0, "first[1].key(2)[0]", Value),
        (0, "first[1].value(2)", Value),
        (0, "first[2].second", Value),
        (2, "first[0]", Value),
        (2, "second[0]", Value),
        (2, "callout(1)[3][0]", Value),
    ];
    assert_eq!(references(&world, 1), expected.map(|(id, place, kind)| (id, place.into(), kind)));
    assert_eq!(references(&world, 0), [(0, "first[2]".into(), Lightweight)]);
    assert_eq!(references(&world, 2), []);
}

#[test]
fn a_reference_to_an_earlier_object_in_the_slot_is_none() {
    let mut world = with_clones(1);
    let stale = Content::Object(dgd_dump::ObjectRef { object: ObjectId(1), count: 1 });
    let pairs = vec![(NewValue::Existing(stale), 1.into())];
    world.assign(DRIVER, "first", &NewValue::Mapping(pairs)).unwrap();
    assert_eq!(references(&world, 1), []);
    assert_eq!(world.unreferenced_clones().unwrap().idle, [ObjectId(1)]);
    set(&mut world, DRIVER, "first[</sys/driver#1>]", "2").unwrap();
    assert_eq!(world.data(DRIVER).unwrap().unwrap().arrays[0].elements.len(), 2);
    assert_eq!(references(&world, 1).len(), 1);
}

#[test]
fn a_clone_is_unreferenced_unless_another_object_holds_it() {
    let mut world = with_clones(4);
    set(&mut world, ObjectId(1), "first", "({ </sys/driver#1>, ([ </sys/driver#2> : 1 ]) })")
        .unwrap();
    world.add_callout(ObjectId(3), "tick", 1, &[ObjectId(4).into()]).unwrap();
    let found = world.unreferenced_clones().unwrap();
    assert_eq!((found.idle, found.active), (vec![ObjectId(1)], vec![ObjectId(3)]));
}

#[test]
fn the_census_counts_by_master_and_names_the_bulk_of_large_values() {
    let mut world = with_clones(2);
    let log = format!(r#"([ "small" : 1, "log" : ({{ "{0}", "{0}" }}) ])"#, "x".repeat(500));
    set(&mut world, ObjectId(1), "first", &log).unwrap();
    share_first(&mut world, ObjectId(1));
    set(&mut world, ObjectId(2), "second", "#1=({ #1, 2, 3 })").unwrap();
    world.add_callout(ObjectId(2), "tick", 1, &["y".repeat(100).into()]).unwrap();
    let census = world.census(3).unwrap();
    let [family] = census.masters[..] else { panic!("{census:?}") };
    let sectors = world.swap().logical_count() - world.swap().free_count();
    assert_eq!((family.clones, family.callouts, family.bytes), (2, 1, sectors as u64 * 512));
    let values = census.values.iter().map(|value| (value.holder.0, &*value.place, value.bytes));
    let expected = [(1, r#"first["log"]"#, 1016), (2, "callout(1)[0]", 100), (2, "second", 24)];
    assert_eq!(Vec::from_iter(values), expected);
    assert_eq!(world.census(0).unwrap().values, []);
}

#[test]
#[expect(deprecated)]
fn a_name_has_one_spelling_by_which_it_is_found() {
    let mut world = dgd_dump::parse(WORLD).unwrap();
    let id = world.find_object("/obj/values").unwrap();
    for (stored, spelt) in
        [("é€😀".as_bytes(), r#""/\u00e9\u20ac\ud83d\ude00""#), (b"\xe9", r#""/\u00e9""#)]
    {
        world.set_name(id, stored).unwrap();
        assert_eq!(world.values().name_json(id).unwrap(), spelt);
        assert_eq!(
            world.object_called(serde_json::from_str::<String>(spelt).unwrap()).unwrap(),
            id
        );
    }
}

#[test]
fn an_inventory_does_not_count_the_mark_for_lightweight_objects_as_clones() {
    let mut world = small_world(header(3));
    let point = NewValue::Lightweight { master: DRIVER, variables: vec![NewValue::Nil; 2] };
    world.assign(DRIVER, "first", &point).unwrap();
    world.add_clone(DRIVER).unwrap();
    assert_eq!(world.object(DRIVER).unwrap().clones, 0x8001);
    let entries = world.inventory(None, Default::default(), |error| panic!("{error}")).unwrap();
    assert_eq!(Vec::from_iter(entries.iter().map(|entry| entry.clones)), [Some(1), None]);
}
