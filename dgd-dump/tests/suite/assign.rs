//! Literals, places and assignments.

use dgd_dump::code::{BaseType, Type};
use dgd_dump::{
    ErrorKind, Listing, NewValue, ObjectFlags, ObjectId, ObjectKind, ProgramBuilder, Snapshot,
    Width, limits,
};

use crate::support::{DRIVER, PARTIAL, SECONDARY, WORLD, header, reread, small_world};

pub fn set(
    world: &mut Snapshot<'_>,
    id: ObjectId,
    place: &str,
    value: &str,
) -> Result<(), ErrorKind> {
    let value = world.literal(value).map_err(|error| error.kind())?;
    world.assign(id, place, &value).map_err(|error| error.kind())
}

/// The lines of an object's variables, in the sound file that `world` is written to.
fn shown(world: &Snapshot<'_>, id: ObjectId) -> Vec<String> {
    let world = reread(world);
    let mut values = world.values();
    let mut listing = Listing::in_memory();
    let object = values.object(id).unwrap().unwrap();
    values.list(&object, &mut listing).unwrap();
    listing.into_string().lines().map(|line| line.trim().to_owned()).collect()
}

/// What `first` shows as after each place has got its value.
fn after(version: u8, assignments: &[(&str, &str)]) -> String {
    let mut world = small_world(header(version));
    for (place, value) in assignments {
        assert_eq!(set(&mut world, DRIVER, place, value), Ok(()), "{place} = {value}");
    }
    shown(&world, DRIVER)[0].strip_prefix("first = ").unwrap().into()
}

#[test]
fn literals_are_read_as_lpc_reads_them() {
    for (text, expected) in [
        ("-2147483648", "-2147483648"),
        (" ({0x1f,017,'a','\\n',0,}) ", "({ 31, 15, 97, 10, 0 })"),
        ("({ 1., .5, -1e3, 2.5E-2 })", "({ 1.0, 0.5, -1000.0, 0.025 })"),
        (
            "({ inf, -inf, -0.0, bits:0x7ff800000001 })",
            "({ inf, -inf, -0.0, bits:0x7ff800000001 })",
        ),
        (r#"" é\x01a\101\0\u{202e}\"\\\xff ""#, r#"" é\x01aA\x00\u{202e}\"\\\xff ""#),
        (
            r#"(["b":1,"a":2,3:nil,nil:</sys/driver>])"#,
            r#"([ nil : </sys/driver>, "a" : 2, "b" : 1 ])"#,
        ),
        ("</sys/driver#-1>{ second = 2 }", "</sys/driver#-1>{ first = nil, second = 2 }"),
        ("#7=({ ({ #7 }) })", "#1=({ ({ #1 }) })"),
    ] {
        assert_eq!(after(18, &[("first", text)]), expected);
    }
    assert_eq!(after(17, &[("first", "-0.0")]), "0.0");
}

#[test]
fn a_large_float_is_read_by_its_bits() {
    let mut large = header(18);
    large.machine.set_index_width(Width::Four);
    large.machine.int = Width::Eight;
    let mut world = small_world(large);
    let text = "({ -9223372036854775808, 1.0 /* bits:0x3fff00000000000000000001 */ })";
    set(&mut world, DRIVER, "first", text).unwrap();
    assert_eq!(shown(&world, DRIVER)[0], format!("first = {text}"));
}

#[test]
fn what_is_no_value_of_this_world_is_refused() {
    use ErrorKind::{DoesNotFit, InvalidModel, LimitExceeded, NotFound};
    let nested = |depth| "({".repeat(depth) + &"})".repeat(depth);
    let before = small_world(header(17));
    let mut world = before.clone();
    for (text, kind) in [
        ("", InvalidModel),
        ("word", InvalidModel),
        ("1 2", InvalidModel),
        ("09", InvalidModel),
        ("({ 1", InvalidModel),
        ("([ 1 ])", InvalidModel),
        ("\"open", InvalidModel),
        ("\"\\q\"", InvalidModel),
        ("\"cut\"... (300 bytes)", InvalidModel),
        ("({ #1=({ }), #1 })", InvalidModel),
        ("2147483648", DoesNotFit),
        ("99999999999999999999999999999999999999999", DoesNotFit),
        ("1e999", DoesNotFit),
        ("inf", DoesNotFit),
        ("</obj/none>", NotFound),
        ("</sys/driver#-1>{ third = 1 }", NotFound),
        (&nested(limits::MAX_NEW_VALUE_DEPTH + 1), LimitExceeded),
        (&"({".repeat(1_000_000), LimitExceeded),
    ] {
        assert_eq!(set(&mut world, DRIVER, "first", text), Err(kind), "{text:.40}");
    }
    assert!(world == before);
    set(&mut world, DRIVER, "first", &nested(limits::MAX_NEW_VALUE_DEPTH)).unwrap();
}

#[test]
fn a_place_leads_through_all_that_holds_values() {
    let start = r#"({ "abc", ([ "k" : ({ 1 }), 2 : 3 ]), </sys/driver#-1>{ } })"#;
    let steps = [
        ("first", start),
        ("first[0][1]", "'X'"),
        (r#"first[1]["k"][0]"#, "5"),
        ("first[1][2]", "nil"),
        ("first[1][7]", "nil"),
        ("first[1][</sys/driver>]", "1"),
        (r#"first[1]["a"]"#, "({ 2 })"),
        ("first[1][0.5]", "3"),
        ("/sys/driver::first [ 2 ] . second", "({ 0 })"),
        ("first[2]->/sys/driver::second[0]", "4"),
    ];
    let expected = r#"({ "aXc", ([ 0.5 : 3, "a" : ({ 2 }), "k" : ({ 5 }), </sys/driver> : 1 ]), </sys/driver#-1>{ first = nil, second = ({ 4 }) } })"#;
    for version in [3, 10, 14, 18] {
        assert_eq!(after(version, &steps), expected);
    }
}

#[test]
fn a_place_that_is_not_there_is_refused() {
    use ErrorKind::{InvalidModel, NotFound};
    let mut world = small_world(header(18));
    set(&mut world, DRIVER, "first", r#"({ "abc", ([ ]), 1 })"#).unwrap();
    let before = world.clone();
    for (place, kind) in [
        ("third", NotFound),
        ("/lib/other::first", NotFound),
        ("first[3]", NotFound),
        ("first[-1]", NotFound),
        ("first[0][3]", NotFound),
        ("first[1][1][1]", NotFound),
        ("first[0][0]", InvalidModel),
        ("first[\"a\"]", InvalidModel),
        ("first[1][({ })]", InvalidModel),
        ("first[2][0]", InvalidModel),
        ("first.second", InvalidModel),
        ("first[0", InvalidModel),
    ] {
        assert_eq!(set(&mut world, DRIVER, place, "256"), Err(kind), "{place}");
    }
    assert!(world == before);
}

#[test]
fn holders_of_an_array_see_a_change_and_those_of_a_string_do_not() {
    let mut world = small_world(header(18));
    for (value, place, expected) in [
        ("\"abc\"", "first[0]", ["first = \"Abc\"", "second = \"abc\""]),
        ("({ 1 })", "first[0]", ["first = #1=({ 65 })", "second = #1"]),
        ("([ ])", "first[0]", ["first = #1=([ 0 : 65 ])", "second = #1"]),
    ] {
        set(&mut world, DRIVER, "first", value).unwrap();
        let content = world.data(DRIVER).unwrap().unwrap().variables.get(0).unwrap().content();
        world.assign(DRIVER, "second", &NewValue::Existing(content)).unwrap();
        set(&mut world, DRIVER, place, "65").unwrap();
        assert_eq!(shown(&world, DRIVER), expected);
    }
}

#[test]
fn zero_removes_a_key_where_there_is_no_nil() {
    let mut lax = header(18);
    lax.typechecking = 1;
    let mut world = small_world(lax);
    set(&mut world, DRIVER, "first", "([ 1 : 1, 2 : 2 ])").unwrap();
    set(&mut world, DRIVER, "first[1]", "0").unwrap();
    assert_eq!(shown(&world, DRIVER)[0], "first = ([ 2 : 2 ])");
}

#[test]
fn declared_types_are_kept() {
    let mut world = small_world(header(18));
    let mut program = ProgramBuilder::new(world.header());
    let mut list = Type::from(BaseType::INT);
    list.depth = 1;
    let mut friend = Type::from(BaseType::CLASS);
    friend.class = Some(program.add_string("obj/typed").unwrap());
    for (name, declared) in [("ratio", BaseType::FLOAT.into()), ("list", list), ("friend", friend)]
    {
        program.add_variable(name, declared).unwrap();
    }
    let id =
        world.add_master("obj/typed", ObjectFlags::empty(), program.finish().unwrap()).unwrap();
    for (place, value, is_taken) in [
        ("ratio", "1", false),
        ("ratio", "nil", false),
        ("ratio", "1.0", true),
        ("list", "1", false),
        ("list", "({ 1, \"stray\" })", true),
        ("list[0]", "\"text\"", false),
        ("list[1]", "\"text\"", true),
        ("friend", "</sys/driver>", false),
        ("friend", "</obj/typed#-1>{ ratio = \"text\" }", false),
        ("friend", "#1=</obj/typed#-1>{ list = #1 }", false),
        ("friend", "</obj/typed#-1>{ }", true),
        ("friend.ratio", "2", false),
        ("friend", "</obj/typed>", true),
    ] {
        let expected = if is_taken { Ok(()) } else { Err(ErrorKind::InvalidModel) };
        assert_eq!(set(&mut world, id, place, value), expected, "{place} = {value}");
    }
    reread(&world);
}

#[test]
fn outdated_clones_are_brought_up_to_date_and_free_their_issues() {
    let mut world = dgd_dump::parse(WORLD).unwrap();
    let facts = world.facts().unwrap();
    let clones = world.objects().filter(|(_, object)| object.kind() == ObjectKind::Clone);
    for id in Vec::from_iter(clones.map(|(id, _)| id)) {
        if world.data(id).unwrap().is_none() {
            continue;
        }
        let before = shown(&world, id);
        for (name, value) in before.iter().filter_map(|line| line.split_once(" = ")) {
            if matches!(value, "0" | "0.0" | "nil") {
                set(&mut world, id, name, value).unwrap();
            }
        }
        assert_eq!(shown(&world, id), before);
    }
    let after = world.facts().unwrap();
    assert!(after.stale_clones < facts.stale_clones);
    assert_eq!(after.issues + after.free_slots, facts.issues + facts.free_slots);
}

#[test]
fn an_assignment_in_a_partial_snapshot_gives_a_full_one() {
    let mut partial = dgd_dump::parse(PARTIAL).unwrap();
    let absent =
        Vec::from_iter(partial.objects().map(|(id, _)| id).filter(|&id| partial.data(id).is_err()));
    partial.attach_secondary(SECONDARY).unwrap();
    let merged = partial.merged().unwrap();
    let number = |id| {
        let lines = shown(&merged, id);
        let mut pairs = lines.iter().filter_map(|line| line.split_once(" = "));
        pairs.find(|(_, value)| value.parse::<i32>().is_ok()).map(|(name, _)| (id, name.to_owned()))
    };
    let (id, name) = absent.into_iter().find_map(number).unwrap();
    let changed = partial.with_assignment(id, &name, "-77").unwrap();
    assert!(!changed.is_partial() && shown(&changed, id).contains(&format!("{name} = -77")));
}

#[test]
fn a_block_that_grows_in_place_is_as_if_it_were_encoded_anew() {
    for (version, is_compressed) in [(2, false), (14, true), (18, false), (18, true)] {
        let mut world = small_world(header(version));
        set(&mut world, DRIVER, "first", "([ ])").unwrap();
        world
            .edit_data(DRIVER, |data| {
                data.flags.set(dgd_dump::DataFlags::STRINGS_COMPRESSED, is_compressed);
                Ok(())
            })
            .unwrap();
        for number in 0..60 {
            let value =
                NewValue::Array(vec!["text ".repeat(number).into(), NewValue::Enclosing(1)]);
            world.assign(DRIVER, format!("first[\"{}\"]", number * 37 % 61), &value).unwrap();
            world.add_callout(DRIVER, "tick", 5, &vec![value; number % 6]).unwrap();
            assert!(world.add_callout(DRIVER, "tick", 5, &[NewValue::Int(1 << 40)]).is_err());
            let mut anew = world.clone();
            anew.edit_data(DRIVER, |_| Ok(())).unwrap();
            assert!(world == anew, "version {version}, edit {number}");
        }
        assert_eq!(reread(&world).callouts().pending_count(), 60);
    }
}

#[test]
fn a_name_is_free_once_its_master_has_another() {
    let mut world = small_world(header(18));
    let program = ProgramBuilder::new(world.header()).finish().unwrap();
    let id = world.add_master("/a", ObjectFlags::empty(), program).unwrap();
    for (name, is_free) in
        [("a", false), ("b", true), ("/b", false), ("a", true), ("a#1", false), ("a/../b", false)]
    {
        assert_eq!(world.set_name(id, name).is_ok(), is_free, "{name}");
    }
}

#[test]
fn a_literal_with_any_one_slip_is_refused_or_leaves_a_sound_world() {
    let text = br#"#1=({ -0x1f, 1e3 /* bits:0x4000000000a0 */, '\'', "\x01\u{e9}", ([ nil : </sys/driver> ]), </sys/driver#-1>{ /sys/driver::first = #1 } })"#;
    let world = small_world(header(18));
    let mut taken = 0;
    for position in 0..text.len() {
        let slips = b"\0 \"#'(),-./09:<=>[\\]e{}\xff".iter().map(|&slip| {
            let mut slipped = text.to_vec();
            slipped[position] = slip;
            slipped
        });
        for literal in slips.chain([text[..position].to_vec()]) {
            if let Ok(changed) = world.with_assignment(DRIVER, "first", literal) {
                reread(&changed);
                taken += 1;
            }
        }
    }
    assert!(taken > 100, "{taken}");
}
