//! Setting variables, and adding objects and callouts.

use dgd_dump::code::{BaseType, Body, Class, Function, Prototype};
use dgd_dump::{
    ArrayId, BlockKind, Content, ErrorKind, Float48, NewValue, ObjectFlags, ObjectId,
    ProgramBuilder, Snapshot, StringId, limits, symbol_hash,
};

use crate::support::{
    CLASSIC, DRIVER, PARTIAL, SECONDARY, WORLD, contents, data_of, header, patched, reread,
    small_world, with_second_generation,
};

fn long_text(length: usize) -> NewValue {
    "x".repeat(length).into()
}

#[test]
fn a_grown_block_takes_new_sectors_and_leaves_the_other_blocks_alone() {
    let incremental = with_second_generation(WORLD);
    for file in [WORLD, CLASSIC, &incremental] {
        let before = dgd_dump::parse(file).unwrap();
        let has_variables =
            |&id: &ObjectId| before.data(id).unwrap().is_some_and(|data| data.variables.len() > 1);
        let id = before.objects().map(|(id, _)| id).filter(has_variables).last().unwrap();
        let mut edited = before.clone();
        edited.set_variable_at(id, 0, &long_text(60_000)).unwrap();
        let after = dgd_dump::parse(&edited.to_vec().unwrap()).unwrap().into_owned();
        assert!(after.block_size(id, BlockKind::Data).unwrap() > 60_000);
        let data = data_of(&after, id);
        let Content::String(text) = data.variables.get(0).unwrap().content() else { panic!() };
        assert_eq!(data.string(text).unwrap().len(), 60_000);
        for (other, _) in before.objects().filter(|&(other, _)| other != id) {
            assert_eq!(after.data(other).unwrap(), before.data(other).unwrap());
            assert_eq!(after.control(other).unwrap(), before.control(other).unwrap());
        }
        assert_eq!(after.generation_count(), before.generation_count());
        assert!(after == edited.into_owned());
    }
}

#[test]
fn freed_sectors_are_wiped_and_used_again() {
    let mut world = small_world(header(18));
    let counts = |world: &Snapshot<'_>| {
        let swap = reread(world).swap().clone();
        (swap.logical_count(), swap.free_count(), swap.physical_count())
    };
    world.set_variable_at(DRIVER, 0, &long_text(2000)).unwrap();
    assert_eq!(counts(&world), (6, 0, 6));
    let file = world.to_vec().unwrap();
    let mut world = dgd_dump::parse(&file).unwrap();
    world.set_variable_at(DRIVER, 0, &NewValue::Nil).unwrap();
    assert_eq!(counts(&world), (6, 4, 6));
    assert!(!world.to_vec().unwrap().windows(4).any(|bytes| bytes == b"xxxx"));
    world.set_variable_at(DRIVER, 1, &long_text(1000)).unwrap();
    assert_eq!(counts(&world), (6, 2, 6));
}

#[test]
fn mapping_keys_are_sorted_and_nil_values_dropped() {
    let mut world = small_world(header(18));
    let keys: [NewValue; 7] =
        ["b".into(), 2.5.into(), DRIVER.into(), "a".into(), 7.into(), (-1).into(), (-0.5).into()];
    let mut pairs: Vec<_> = keys.into_iter().zip((0..).map(NewValue::Int)).collect();
    pairs.push(("gone".into(), NewValue::Nil));
    world.set_variable_at(DRIVER, 0, &NewValue::Mapping(pairs)).unwrap();
    let data = data_of(&reread(&world), DRIVER);
    let values = contents(data.arrays[0].elements.iter().skip(1).step_by(2));
    assert_eq!(values, [5, 4, 6, 1, 3, 0, 2].map(Content::Int));
    assert_eq!(data.strings.len(), 2);
}

#[test]
fn only_what_the_block_has_is_shared_and_as_what_it_is() {
    let missing = dgd_dump::ObjectRef { object: ObjectId(9), count: 3 };
    // Version 2 does not store the kinds of arrays.
    for version in [2, 18] {
        let mut world = small_world(header(version));
        world.set_variable_at(DRIVER, 0, &NewValue::Mapping(Vec::new())).unwrap();
        for content in [
            Content::Array(ArrayId(0)),
            Content::Array(ArrayId(1)),
            Content::String(StringId(0)),
            Content::Object(missing),
            Content::Summand,
            Content::Unknown { kind: 77, high: 0, low: 0 },
        ] {
            let value = vec!["new".into(), NewValue::Existing(content)].into();
            let refusal = world.set_variable_at(DRIVER, 1, &value).unwrap_err();
            assert_eq!(refusal.kind(), ErrorKind::InvalidModel, "{content:?}");
        }
        let mapping = Content::Mapping(ArrayId(0));
        world.set_variable_at(DRIVER, 1, &NewValue::Existing(mapping)).unwrap();
        assert_eq!(contents(&data_of(&reread(&world), DRIVER).variables)[..2], [mapping; 2]);
    }
}

#[test]
fn a_shared_value_must_suit_the_declared_type() {
    let mut world = dgd_dump::parse(WORLD).unwrap();
    let id = world.find_object("/obj/values").unwrap();
    let text = NewValue::Existing(Content::String(StringId(0)));
    assert_eq!(world.set_variable(id, "one", &text).unwrap_err().kind(), ErrorKind::InvalidModel);
    world.set_variable(id, "unset", &text).unwrap();
}

#[test]
fn shared_and_cyclic_arrays_are_counted_and_collected() {
    let mut world = small_world(header(2));
    world.set_variable_at(DRIVER, 0, &vec!["kept".into(), NewValue::Enclosing(1)].into()).unwrap();
    world.set_variable_at(DRIVER, 1, &NewValue::Existing(Content::Array(ArrayId(0)))).unwrap();
    let references = |world: &Snapshot<'_>| {
        Vec::from_iter(data_of(&reread(world), DRIVER).arrays.iter().map(|array| array.references))
    };
    assert_eq!(references(&world), [3]);
    world.set_variable_at(DRIVER, 0, &"new".into()).unwrap();
    assert_eq!(references(&world), [2]);
    world.set_variable_at(DRIVER, 1, &1.into()).unwrap();
    let data = data_of(&reread(&world), DRIVER);
    assert_eq!((data.arrays.len(), data.strings.len()), (0, 1));
    assert_eq!(data.variables.get(0).unwrap().content(), Content::String(StringId(0)));
    assert_eq!(data.strings[0].text, "new");
}

#[test]
fn nil_is_zero_without_strict_typechecking() {
    let mut lax = header(9);
    lax.typechecking = 1;
    let mut world = small_world(lax);
    world.set_variable_at(DRIVER, 0, &NewValue::Nil).unwrap();
    assert_eq!(contents(&data_of(&world, DRIVER).variables), [Content::Int(0); 3]);
}

#[test]
fn a_lightweight_object_marks_its_master() {
    for version in [3, 18] {
        let mut world = small_world(header(version));
        let value = NewValue::Lightweight { master: DRIVER, variables: vec![1.into(), 2.into()] };
        world.set_variable_at(DRIVER, 0, &value).unwrap();
        let master = reread(&world).object(DRIVER).unwrap();
        let marks = (master.flags.contains(ObjectFlags::LIGHTWEIGHT), master.clones);
        assert_eq!(marks, if version == 3 { (false, 0x8000) } else { (true, 0) });
        assert_eq!(data_of(&world, DRIVER).arrays[0].elements.len(), 4);
    }
}

#[test]
fn a_refused_value_changes_nothing() {
    use ErrorKind::{DoesNotFit, InvalidModel, LimitExceeded, NotFound};
    let nested = |depth| (0..depth).fold(NewValue::Nil, |inner, _| vec![inner].into());
    let before = small_world(header(18));
    let mut world = before.clone();
    for (value, kind) in [
        (NewValue::Int(1 << 31), DoesNotFit),
        (f64::INFINITY.into(), DoesNotFit),
        (NewValue::LargeFloat(Default::default()), DoesNotFit),
        (long_text(65_536), DoesNotFit),
        (vec![NewValue::Nil; limits::MAX_ARRAY_LENGTH + 1].into(), DoesNotFit),
        (nested(limits::MAX_NEW_VALUE_DEPTH + 1), LimitExceeded),
        (ObjectId(9).into(), NotFound),
        (NewValue::Enclosing(1), InvalidModel),
        (NewValue::Existing(Content::String(StringId(0))), InvalidModel),
        (NewValue::Mapping(vec![("a".into(), 1.into()), ("a".into(), 2.into())]), InvalidModel),
        (NewValue::Lightweight { master: DRIVER, variables: vec![] }, InvalidModel),
    ] {
        assert_eq!(world.set_variable_at(DRIVER, 0, &value).unwrap_err().kind(), kind);
        assert!(world == before);
    }
    assert_eq!(world.set_variable_at(DRIVER, 3, &1.into()).unwrap_err().kind(), NotFound);
    world.set_variable_at(DRIVER, 0, &nested(limits::MAX_NEW_VALUE_DEPTH)).unwrap();
}

#[test]
fn sector_numbers_do_not_overflow() {
    let mut world = small_world(header(18));
    let before = world.clone();
    let error = world.set_variable_at(DRIVER, 0, &vec![long_text(65_000); 520].into()).unwrap_err();
    assert_eq!(error.path().to_string(), "objects[0].data.sectors");
    assert!(world == before);
}

#[test]
fn an_edit_through_a_damaged_free_list_is_not_written() {
    let file = small_world(header(18)).to_vec().unwrap();
    let file = patched(&patched(&file, "swap_header.free_count", 1), "swap_header.first_free", 0);
    let mut world = dgd_dump::parse(&file).unwrap();
    world.set_variable_at(DRIVER, 0, &long_text(600)).unwrap();
    assert_eq!(world.to_vec().unwrap_err().kind(), ErrorKind::InvalidModel);
}

#[test]
fn a_block_in_the_secondary_is_not_edited() {
    let mut partial = dgd_dump::parse(PARTIAL).unwrap();
    let absent = partial.objects().map(|(id, _)| id).find(|&id| partial.data(id).is_err()).unwrap();
    partial.attach_secondary(SECONDARY).unwrap();
    assert_eq!(
        partial.edit_data(absent, |_| Ok(())).unwrap_err().kind(),
        ErrorKind::NeedsCompanion
    );
    assert_eq!(partial.add_clone(DRIVER).unwrap_err().kind(), ErrorKind::NeedsCompanion);
}

#[test]
fn new_objects_start_with_zeros_of_their_types() {
    let mut world = small_world(header(8));
    let mut program = ProgramBuilder::new(world.header());
    for (name, base) in [("a", BaseType::INT), ("b", BaseType::FLOAT), ("c", BaseType::STRING)] {
        program.add_variable(name, base.into()).unwrap();
    }
    let program = program.finish().unwrap();
    assert_eq!((program.own_initialized, program.all_initialized), (2, 2));
    let master = world.add_master("/obj/thing", ObjectFlags::empty(), program.clone()).unwrap();
    let clone = world.add_clone(master).unwrap();
    assert!(world.add_master("obj/thing", ObjectFlags::empty(), program).is_err());
    assert!(world.add_clone(clone).is_err());

    let world = reread(&world);
    assert_eq!(world.program(master).unwrap().unwrap().own_initialized, 2);
    assert_eq!(world.find_object("/obj/thing#2"), Some(clone));
    assert_eq!(
        (world.find_object("/obj/thing#02"), world.find_object("/sys/driver#2")),
        (None, None)
    );
    let zeros = [Content::Int(0), Content::Float(Float48::default()), Content::Nil, Content::Nil];
    assert_eq!(contents(&data_of(&world, clone).variables), zeros);
    assert_eq!(world.object(master).map(|master| (master.clones, master.references)), Some((1, 2)));
}

#[test]
fn a_real_master_can_be_cloned_and_given_a_callout() {
    let mut world = dgd_dump::parse(WORLD).unwrap();
    let master = world.find_object("/obj/diamond").unwrap();
    let clone = world.add_clone(master).unwrap();
    assert_eq!(world.add_callout(clone, "kind", 5, &[]).unwrap(), 1);
    let declared = world.program(master).unwrap().unwrap().variable_count;
    assert_eq!(data_of(&reread(&world), clone).variables.len(), usize::from(declared) + 1);
}

#[test]
fn callout_arguments_are_stored_in_the_order_of_the_version() {
    for (version, direct, others) in [(17, [5, 4], [3, 2, 1]), (18, [1, 2], [5, 4, 3])] {
        let mut world = small_world(header(version));
        world.add_callout(DRIVER, "f", 300, &[1, 2, 3, 4, 5].map(NewValue::from)).unwrap();
        let data = data_of(&reread(&world), DRIVER);
        let callout = data.callouts.get(0).unwrap();
        assert_eq!(contents(callout.cells)[1..3], direct.map(Content::Int));
        assert_eq!(contents(&data.arrays[0].elements), others.map(Content::Int));
        assert_eq!((callout.seconds, callout.argument_count), (1_700_000_300, 5));
    }
}

#[test]
fn the_earliest_callout_heads_the_heap() {
    let mut world = small_world(header(2));
    for delay in [900, 700, 800, 200, 600] {
        world.add_callout(DRIVER, "f", delay, &[]).unwrap();
    }
    assert_eq!(reread(&world).callouts().heap.get(0).unwrap().handle, 4);
}

#[test]
fn a_record_can_change_but_for_its_blocks_and_name() {
    let mut world = small_world(header(18));
    let mut record = world.object(DRIVER).unwrap();
    record.count = 77;
    world.set_object(DRIVER, record).unwrap();
    let clone = world.add_clone(DRIVER).unwrap();
    assert_eq!(reread(&world).object(clone).unwrap().count, 78);
    let (mut nameless, mut empty) = (record, record);
    (nameless.name_pointer, empty.first_data_sector) = (0, None);
    assert!(
        world.set_object(DRIVER, nameless).is_err() && world.set_object(DRIVER, empty).is_err()
    );
}

#[test]
fn renaming_a_master_renames_its_clones() {
    let mut world = small_world(header(18));
    let clone = world.add_clone(DRIVER).unwrap();
    world.set_name(DRIVER, "/kernel/sys/driver").unwrap();
    assert_eq!(reread(&world).object_name(clone).to_string(), "/kernel/sys/driver#1");
    assert_eq!(world.set_name(clone, "other").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn a_data_block_can_be_removed_even_if_it_is_damaged() {
    let mut world = small_world(header(18));
    let file = patched(&world.to_vec().unwrap(), "objects[0].data.header.arrays", 1 << 30);
    let mut damaged = dgd_dump::parse(&file).unwrap();
    damaged.remove_data(DRIVER).unwrap();
    assert_eq!(damaged.swap().free_count(), 0);
    assert_eq!(reread(&damaged.merged().unwrap()).data(DRIVER).unwrap(), None);

    let busy = world.add_clone(DRIVER).unwrap();
    world.add_callout(busy, "f", 500, &[]).unwrap();
    assert_eq!(world.remove_data(busy).unwrap_err().kind(), ErrorKind::InvalidModel);
    world.remove_data(DRIVER).unwrap();
    assert_eq!(reread(&world).swap().free_count(), 1);
}

#[test]
fn an_edited_schedule_is_written() {
    let mut world = small_world(header(18));
    world.callouts_mut().time_difference = 5;
    assert_eq!(reread(&world).callouts().time_difference, 5);
    world.callouts_mut().wheel.to_mut().pop();
    assert_eq!(world.to_vec().unwrap_err().path().to_string(), "callouts.wheel");
}

#[test]
fn every_function_is_found_however_many_names_collide() {
    const FUNCTIONS: u8 = 100;
    let mut program = ProgramBuilder::new(&header(18));
    for number in 0..FUNCTIONS {
        let prototype = Prototype::new(BaseType::INT.into(), Vec::new());
        let function = Function::new(prototype, Body::new(1, 0, Vec::new()));
        program.add_function(format!("act{number}"), function).unwrap();
    }
    let symbols = program.finish().unwrap().symbols;
    for number in 0..FUNCTIONS {
        let start = symbol_hash(format!("act{number}").as_bytes()) % u16::from(FUNCTIONS);
        let mut chain =
            std::iter::successors(symbols.get(start.into()), |at| symbols.get(at.next?.into()));
        assert!(chain.any(|symbol| symbol.function == number), "act{number}");
    }
}

#[test]
fn a_built_program_names_its_variables_and_lists_only_callable_functions() {
    for (version, end_of_chain) in [(2, Some(0)), (18, None)] {
        let mut builder = ProgramBuilder::new(&header(version));
        for (name, class) in [("hidden", Class::PRIVATE), ("shown", Class::STATIC)] {
            let mut prototype = Prototype::new(BaseType::INT.into(), Vec::new());
            prototype.class = class;
            builder.add_function(name, Function::new(prototype, Body::new(1, 0, vec![]))).unwrap();
        }
        builder.add_variable("count", BaseType::INT.into()).unwrap();
        let program = builder.finish().unwrap();
        let name = program.variables.get(0).unwrap().name;
        assert_eq!(program.strings[usize::from(name.index)].text, "count");
        let symbols: Vec<_> = program.symbols.iter().map(|it| (it.function, it.next)).collect();
        assert_eq!(symbols, [(1, end_of_chain)], "version {version}");
    }
}
