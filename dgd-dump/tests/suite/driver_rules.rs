//! What the driver enforces or relies on, each rule at its boundary.

use dgd_dump::code::{BaseType, Type};
use dgd_dump::{
    Callout, Cell, Content, DataBlock, DataFlags, ErrorKind, Kfuns, ListEntry, NewValue,
    ObjectFlags, ObjectId, ProgramBuilder, Snapshot,
};

use crate::support::{
    DRIVER, PARTIAL, SECONDARY, WORLD, data_of, header, patched, place_of, small_world, verdict,
};

fn verdict_on(file: &[u8]) -> String {
    verdict(&dgd_dump::parse(file).unwrap())
}

fn with_data(world: &Snapshot<'static>, change: impl FnOnce(&mut DataBlock<'static>)) -> String {
    let mut world = world.clone();
    let mut data = data_of(&world, DRIVER);
    change(&mut data);
    world.set_data(DRIVER, data).unwrap();
    verdict(&world)
}

#[test]
fn the_header() {
    const REFUSED: &str = "error[header-refused]";
    let with_byte = |version, offset: usize, byte| {
        let mut file = small_world(header(version)).to_vec().unwrap();
        file[offset] = byte;
        verdict_on(&file)
    };
    for version in [12, 16, 17] {
        assert_eq!([36, 39].map(|offset| with_byte(version, offset, 1)), [REFUSED; 2]);
    }
    assert_eq!([with_byte(12, 40, 1), with_byte(16, 19, 1), with_byte(10, 28, 1)], [""; 3]);
    assert_eq!([4, 5].map(|minor| with_byte(18, 41, minor)), ["", REFUSED]);
    assert_eq!([2, 3].map(|level| with_byte(18, 3, level)), ["", REFUSED]);
}

#[test]
fn names_of_masters() {
    let named = |name: &[u8]| {
        let mut world = small_world(header(18));
        world.set_name(DRIVER, "x".repeat(name.len())).unwrap();
        let mut file = world.to_vec().unwrap();
        let start = place_of(&file, "objects[0].name").start;
        file[start..][..name.len()].copy_from_slice(name);
        verdict_on(&file)
    };
    for name in [&b"a"[..], b"a/.b/..c/d.", &[b'a'; 255]] {
        assert_eq!(named(name), "");
    }
    for name in [&b"/a"[..], b"a/", b"a//b", b"a/./b", b"../a", b"a#6", &[b'a'; 256]] {
        assert_eq!(named(name), "error[object-name]", "{}", name.escape_ascii());
    }
}

#[test]
fn records_of_objects() {
    assert_eq!(verdict_on(&patched(WORLD, "objects[0].flags", 9)), "warning[driver-object]");
    assert_eq!(verdict(&Snapshot::new(header(18), Kfuns::usual(18)).unwrap()), "");
    for path in ["objects[18].first_control_sector", "objects[16].first_data_sector"] {
        assert_eq!(verdict_on(&patched(WORLD, path, 0)), "error[block-kind]", "{path}");
    }
}

#[test]
fn a_misspelt_kfun_is_no_extension() {
    let listing = |version, names: &[&str]| {
        verdict(&Snapshot::new(header(version), Kfuns::new(61, names).unwrap()).unwrap())
    };
    for name in ["0.sizeog", "0,sizeof", "x.sizeof"] {
        assert_eq!(listing(12, &[name]), "error[kfun-name]");
    }
    for names in
        [&["0.sizeog", "0.sizeof"][..], &["0.sizegg"], &["0.sizeogg"], &["9.sizeof"], &["x,sizeof"]]
    {
        assert_eq!(listing(12, names), "warning[extension-kfun]", "{names:?}");
    }
    assert_eq!(listing(10, &["0.sizeog"]), "warning[extension-kfun]");
}

#[test]
fn tables_of_programs() {
    for (path, value, code) in [
        ("objects[7].control.inherits[1].call_offset", 999, "error[inherit]"),
        ("objects[7].control.inherits[1].map_offset", 1, "error[inherit]"),
        ("objects[7].control.inherits[2].variable_offset", 0, "error[variable-count]"),
        ("objects[7].control.functions[0].class", 0x80, "error[function-class]"),
        ("objects[0].control.header.symbols", 0, "error[symbol-chain]"),
    ] {
        let found = verdict_on(&patched(WORLD, path, value));
        assert!(found.starts_with(code), "{path}: {found}");
    }
    let types = place_of(WORLD, "objects[7].control.variable_types");
    for offset in types {
        let mut file = WORLD.to_vec();
        file[offset] = (file[offset] + 1) % 3;
        assert_eq!(verdict_on(&file), "error[initial-type]");
    }
}

#[test]
fn a_program_has_room_for_exactly_what_it_declares() {
    let changed = |change: fn(&mut dgd_dump::Program<'static>)| {
        let mut world = dgd_dump::parse(WORLD).unwrap();
        let heir = ObjectId(7);
        let mut program = world.program(heir).unwrap().unwrap().into_owned().into_owned();
        change(&mut program);
        world.set_control(heir, program).unwrap();
        world.validate().to_string()
    };
    let found = changed(|program| {
        program.variable_count += 1;
        program.variable_types = [&program.variable_types[..], &[0]].concat().into();
    });
    assert!(
        found.starts_with("error[variable-count] objects[7].control.variable_count"),
        "{found}"
    );
    let found = changed(|program| {
        let end = u32::try_from(program.calls.len()).unwrap();
        program.inherits.to_mut().last_mut().unwrap().call_offset = end + 1;
    });
    assert!(found.contains("its calls end after"), "{found}");
}

fn with_variable(typechecking: u8, declared: &str) -> Snapshot<'static> {
    let mut header = header(18);
    header.typechecking = typechecking;
    let mut program = ProgramBuilder::new(&header);
    program.add_variable("typed", declared.parse::<Type>().unwrap()).unwrap();
    program.add_variable("any", BaseType::MIXED.into()).unwrap();
    let mut world = Snapshot::new(header, Kfuns::usual(18)).unwrap();
    world.add_master("/sys/driver", ObjectFlags::DRIVER, program.finish().unwrap()).unwrap();
    world
}

fn holding(typechecking: u8, declared: &str, slot: usize, value: &NewValue) -> String {
    let mut world = with_variable(typechecking, declared);
    world.set_variable_at(DRIVER, slot, value).unwrap();
    verdict(&world)
}

#[test]
fn a_variable_fits_its_declared_type() {
    const MISFIT: &str = "error[variable-type]";
    let values = [
        NewValue::Nil,
        NewValue::Int(0),
        NewValue::Float(1.0),
        "text".into(),
        DRIVER.into(),
        NewValue::Array(vec!["text".into()]),
        NewValue::Mapping(Vec::new()),
    ];
    for (declared, fitting) in [
        ("int", &[1][..]),
        ("float", &[2]),
        ("string", &[0, 3]),
        ("object", &[0, 4]),
        ("class(0:0)", &[0, 4]),
        ("int*", &[0, 5]),
        ("mapping", &[0, 6]),
        ("mixed", &[0, 1, 2, 3, 4, 5, 6]),
    ] {
        for (position, value) in values.iter().enumerate() {
            let expected = if fitting.contains(&position) { "" } else { MISFIT };
            assert_eq!(holding(2, declared, 0, value), expected, "{declared}, {value:?}");
        }
    }
    assert_eq!([0, 1].map(|number| holding(1, "string", 0, &number.into())), ["", MISFIT]);
    assert_eq!(holding(1, "float", 0, &0.into()), MISFIT);
    assert_eq!(holding(0, "string", 0, &1.into()), "warning[variable-type]");

    let lightweight =
        |first| NewValue::Lightweight { master: DRIVER, variables: vec![first, 1.into()] };
    assert_eq!(holding(2, "object", 0, &lightweight(NewValue::Nil)), "");
    let mut world = with_variable(2, "object");
    assert!(world.set_variable_at(DRIVER, 1, &lightweight(1.into())).is_err());
    world.set_variable_at(DRIVER, 1, &lightweight(NewValue::Nil)).unwrap();
    let spoil = |data: &mut dgd_dump::DataBlock<'_>| {
        data.arrays[0].elements.to_mut()[2] = dgd_dump::Content::Int(1).into();
        Ok(())
    };
    world.edit_data(DRIVER, spoil).unwrap();
    assert_eq!(verdict(&world), MISFIT);
}

#[test]
fn an_outdated_clone_must_fit_the_program_that_it_will_get() {
    let world = dgd_dump::parse(WORLD).unwrap();
    let is_outdated = |(_, clone): &(ObjectId, dgd_dump::Object)| {
        clone.master().is_some_and(|master| world.object(master).unwrap().update != clone.update)
    };
    let (id, _) = world.objects().find(is_outdated).unwrap();
    let mut data = data_of(&world, id);
    let is_int = |cell: &&mut Cell| matches!(cell.content(), Content::Int(_));
    data.variables.to_mut().iter_mut().filter(is_int).for_each(|cell| *cell = Content::Nil.into());
    let mut changed = world.clone();
    changed.set_data(id, data).unwrap();
    assert!(verdict(&changed).starts_with("error[variable-type]"));
}

#[test]
fn arrays_and_mappings() {
    let number = |number| Cell::from(Content::Int(number));
    let filled = |typechecking, empty: NewValue, elements: Vec<Cell>| {
        let mut world = with_variable(typechecking, "mixed");
        world.set_variable_at(DRIVER, 0, &empty).unwrap();
        with_data(&world, |data| data.arrays[0].elements = elements.into())
    };
    let array = |length| filled(2, NewValue::Array(Vec::new()), vec![number(1); length]);
    assert_eq!([32767, 32768].map(array), ["", "error[array-size]"]);
    let mapping =
        |typechecking, elements| filled(typechecking, NewValue::Mapping(Vec::new()), elements);
    assert_eq!(mapping(2, (0..65534).map(number).collect()), "");
    let nil = Cell::from(Content::Nil);
    assert_eq!(mapping(2, vec![nil, number(0)]), "");
    assert_eq!(mapping(2, vec![number(1), nil]), "error[mapping-nil]");
    assert_eq!(mapping(1, vec![number(1), number(0)]), "error[mapping-nil]");
}

#[test]
fn a_summand_is_the_first_argument_of_a_flagged_callout() {
    let mut world = small_world(header(18));
    world.add_callout(DRIVER, "add", 5, &[1.into(), 2.into()]).unwrap();
    let summand_at = |position: usize, flags| {
        with_data(&world, |data| {
            data.callouts.to_mut()[0].cells[position] = Content::Summand.into();
            data.flags = flags;
        })
    };
    assert_eq!(summand_at(1, DataFlags::SUMMAND), "");
    assert_eq!(summand_at(2, DataFlags::SUMMAND), "error[value-type]");
    assert_eq!(summand_at(1, DataFlags::empty()), "error[value-type]");
}

/// A world whose `count` callouts are due after `delay`, and stand in entries from 10 on of the
/// wheel's list for `listed_delay`. Entries 8 and 9 are free.
fn on_the_wheel(version: u8, count: u32, delay: u32, listed_delay: u32) -> Snapshot<'static> {
    let mut world = small_world(header(version));
    for _ in 0..count {
        world.add_callout(DRIVER, "tick", delay, &[]).unwrap();
    }
    let table = world.callouts_mut();
    let mut entries = vec![ListEntry::default(); 2];
    entries[0].next = 9;
    match version {
        12.. => entries[1].last = 8,
        _ => entries[1].object = ObjectId(8),
    }
    for handle in 1..=count {
        let mut entry = ListEntry::default();
        entry.handle = handle;
        entry.next = if handle == count { 0 } else { 10 + handle };
        entries.push(entry);
    }
    entries[2].count = count;
    entries[2].last = if count > 1 { 9 + count } else { 0 };
    table.heap.to_mut().clear();
    table.lists = entries.into();
    table.capacity = 10 + count;
    table.first_free = 8;
    table.short_count = count;
    table.wheel.to_mut()[((table.timestamp + listed_delay) % 128) as usize].first = 10;
    world
}

#[test]
fn the_wheel_has_each_callout_at_its_second() {
    const ELSEWHERE: &str = "error[callout-match]";
    let listed =
        |version, delay, listed_delay| verdict(&on_the_wheel(version, 1, delay, listed_delay));
    for version in [10, 12, 18] {
        assert_eq!([listed(version, 1, 1), listed(version, 127, 127)], [""; 2]);
        assert_eq!([listed(version, 2, 1), listed(version, 129, 1)], [ELSEWHERE; 2]);
    }
    assert_eq!([listed(10, 128, 0), listed(12, 128, 0)], ["", ELSEWHERE]);

    let mut world = on_the_wheel(18, 1, 1, 1);
    assert_eq!(with_data(&world, |data| data.callouts.to_mut()[0].milliseconds = 5), ELSEWHERE);
    world.callouts_mut().timestamp += 1;
    assert_eq!(verdict(&world), ELSEWHERE);

    let table = world.callouts_mut();
    table.wheel.to_mut().iter_mut().for_each(|slot| slot.first = 0);
    table.immediate = 10;
    assert_eq!(verdict(&world), "");
    world.callouts_mut().timestamp -= 1;
    assert_eq!(verdict(&world), ELSEWHERE);
}

#[test]
fn links_of_the_callout_table() {
    let changed = |version, count, position: usize, change: fn(&mut ListEntry)| {
        let mut world = on_the_wheel(version, count, 5, 5);
        change(&mut world.callouts_mut().lists.to_mut()[position]);
        verdict(&world)
    };
    assert_eq!(changed(12, 2, 0, |first_free| first_free.last = 7), "");
    assert_eq!(changed(12, 2, 1, |free| free.last = 7), "error[callout-back-link]");
    assert_eq!(changed(10, 2, 1, |free| free.object = ObjectId(7)), "error[callout-back-link]");
    assert_eq!(changed(12, 1, 2, |head| head.last = 7), "");
    assert_eq!(changed(12, 2, 2, |head| head.last = 10), "error[callout-list]");
    assert_eq!(changed(12, 2, 2, |head| head.count = 1), "error[callout-list]");
    assert_eq!(changed(10, 2, 2, |head| head.count = 0), "");
}

#[test]
fn free_callouts_of_a_block_link_back() {
    let linked = |back| {
        with_data(&small_world(header(18)), |data| {
            let mut entries = vec![Callout::default(); 2];
            entries[0].argument_count = 2;
            entries[1].seconds = back;
            data.callouts = entries.into();
            data.first_free_callout = 1;
        })
    };
    assert_eq!([1, 0].map(linked), ["", "error[callout-back-link]"]);
}

#[test]
fn a_connection_needs_its_object() {
    let mut world = small_world(header(18));
    let mut connections = dgd_dump::Connections::default();
    connections.users.push(dgd_dump::Connection::default());
    let mut file = world.to_vec().unwrap();
    file[40] |= dgd_dump::HeaderFlags::HOTBOOT.bits();
    file.extend([0; 16]);
    world = dgd_dump::parse(&file).unwrap().into_owned();
    *world.connections_mut().unwrap() = connections;
    assert_eq!(verdict(&world), "");
    world.connections_mut().unwrap().users[0].state.object = ObjectId(1);
    assert_eq!(verdict(&world), "error[connection-object]");
}

#[test]
fn a_secondary_of_another_generation() {
    let with_secondary = |file: &[u8]| {
        let mut partial = dgd_dump::parse(PARTIAL).unwrap();
        partial.attach_secondary(file).map(|()| verdict(&partial)).map_err(|error| error.kind())
    };
    let (fine, refused) = (Ok(String::new()), Err(ErrorKind::NeedsCompanion));
    let partial = dgd_dump::parse(PARTIAL).unwrap();
    for (later, expected) in [(0, &fine), (1, &refused)] {
        let uptime = (partial.header().uptime + later).swap_bytes();
        assert_eq!(&with_secondary(&patched(SECONDARY, "header.uptime", uptime.into())), expected);
        let time = partial.callouts().timestamp + later;
        let file = patched(SECONDARY, "callouts.header.timestamp", time.into());
        assert_eq!(&with_secondary(&file), expected);
    }
    let is_absent = |&(id, _): &(ObjectId, _)| partial.data(id).is_err();
    let (id, record) = partial.objects().find(is_absent).unwrap();
    assert_eq!(with_secondary(&patched(SECONDARY, &format!("objects[{id}].count"), 999)), refused);
    let entry = format!("sector_map[{}]", record.first_data_sector.unwrap());
    let moved = with_secondary(&patched(SECONDARY, &entry, 999));
    assert_eq!(moved, Ok("error[secondary-generation]".into()));
}
