//! Variables and callouts by name.

use dgd_dump::code::Class;
use dgd_dump::{
    Array, ArrayId, Cell, Content, DataBlock, ErrorKind, Listing, NewValue, ObjectValues, Snapshot,
    StringId, Value,
};

use crate::support::{CLASSIC, WORLD, data_of};

fn object<'s>(snapshot: &'s Snapshot<'_>, name: &str) -> ObjectValues<'s> {
    snapshot.values().object(snapshot.find_object(name).unwrap()).unwrap().unwrap()
}

fn value<'v>(object: &'v ObjectValues<'_>, name: &str) -> Value<'v> {
    object.find_variable(name).unwrap().value()
}

fn listed(snapshot: &Snapshot<'_>, name: &str) -> String {
    let mut listing = Listing::in_memory();
    snapshot.values().list(&object(snapshot, name), &mut listing).unwrap();
    listing.into_string()
}

/// The world with a change to the data block of `name`.
fn with_data(name: &str, change: impl FnOnce(&mut DataBlock<'static>)) -> Snapshot<'static> {
    let mut snapshot = dgd_dump::parse(WORLD).unwrap();
    let id = snapshot.find_object(name).unwrap();
    let mut data = data_of(&snapshot, id);
    change(&mut data);
    snapshot.set_data(id, data).unwrap();
    snapshot
}

/// The world in which `legacy` of `/obj/heir` is the first of `depth` arrays, each of which holds
/// the next `width` times.
pub fn with_nested_arrays(depth: u32, width: usize) -> Snapshot<'static> {
    with_data("/obj/heir", |data| {
        let link =
            |id| Cell::from(if id < depth { Content::Array(ArrayId(id)) } else { Content::Nil });
        data.variables.to_mut()[1] = link(0);
        data.arrays.extend((1..=depth).map(|next| {
            let mut array = Array::default();
            array.elements = vec![link(next); width].into();
            array
        }));
    })
}

#[test]
fn variables_come_through_inheritance() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    let diamond = object(&snapshot, "/obj/diamond#18");
    let names: Vec<_> =
        diamond.variables().map(|variable| variable.name().unwrap()).take(4).collect();
    assert_eq!(names, [&b"serial"[..], b"title", b"marks", b"secret"]);
    let secret = diamond.find_variable("/lib/base::secret").unwrap();
    assert_eq!(Some(secret.program()), snapshot.find_object("/lib/base"));
    assert!(secret.class().contains(Class::PRIVATE) && matches!(secret.value(), Value::Int(11)));
    assert_eq!(diamond.find_variable("marks").unwrap().declared_type().to_string(), "int*");
    assert!(diamond.find_variable("/lib/left::secret").is_none());
}

#[test]
fn precompiled_programs_name_their_variables() {
    let snapshot = dgd_dump::parse(CLASSIC).unwrap();
    assert!(matches!(value(&object(&snapshot, "/obj/native#4"), "total"), Value::Int(10)));
}

#[test]
fn an_outdated_clone_is_read_through_its_variable_maps() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    let expected = "  serial = 10\n  a = 10\n  b = \"b10\"\n  added = 0\n  owner = nil\n";
    assert_eq!(listed(&snapshot, "/obj/changing#25"), expected);
}

#[test]
fn handles_show_sharing_and_cycles() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    let values = object(&snapshot, "/obj/values");
    assert_eq!(value(&values, "shared_a").id().unwrap(), value(&values, "shared_b").id().unwrap());
    let Value::Array(ring) = value(&values, "loop") else { panic!() };
    assert_eq!(ring.iter().last().unwrap().id(), value(&values, "loop").id());
    let Value::Mapping(survivors) = value(&values, "dead_key") else { panic!() };
    let pairs: Vec<_> = survivors.iter().collect();
    assert!(matches!(pairs[..], [(Value::String(b"alive"), Value::Int(2))]));
    let Value::Lightweight(point) = value(&values, "point") else { panic!() };
    assert_eq!(Some(point.master()), snapshot.find_object("/data/point"));
    assert_eq!(point.variables().last().unwrap().name(), Some(&b"y"[..]));
    assert!(matches!(
        [value(&values, "dead"), value(&values, "orphan_point")],
        [Value::Nil, Value::Nil]
    ));
}

#[test]
fn literals_label_what_is_shared() {
    let text = listed(&dgd_dump::parse(WORLD).unwrap(), "/obj/values");
    for line in [
        "  tenth = 0.1",
        "  shared_a = #1=({ \"one array\", \"two names\" })",
        "  shared_b = #1",
        "  loop = #2=({ 1, #2 })",
        "  no_elements = ({ })",
        "  map_loop = #5=([ \"me\" : #5 ])",
        "  clone = </obj/diamond#18>",
    ] {
        assert!(text.lines().any(|listed| listed == line), "{line} is not in {text}");
    }
}

#[test]
fn arguments_are_in_call_order() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    let timers = object(&snapshot, "/obj/timers");
    let call = timers.callouts().find(|call| call.handle() == 6).unwrap();
    let arguments: Vec<_> = call.arguments().map(|argument| format!("{argument:?}")).collect();
    assert_eq!(arguments, ["Int(1)", "Int(2)", "Int(3)", "Int(4)"]);
    assert_eq!(call.function(), b"tick");
}

#[test]
#[expect(deprecated)]
fn deep_nesting_overflows_no_stack() {
    let snapshot = with_nested_arrays(100_000, 1);
    assert_eq!(listed(&snapshot, "/obj/heir").matches("({").count(), 100_000);
    let json = snapshot.values().variables_json(&object(&snapshot, "/obj/heir"), 0).unwrap();
    assert_eq!(json.matches('[').count(), 100_000);
}

#[test]
#[expect(deprecated)]
fn sharing_does_not_blow_up() {
    let snapshot = with_nested_arrays(64, 2);
    assert!(listed(&snapshot, "/obj/heir").len() < 2000);
    let refusal = snapshot.values().variables_json(&object(&snapshot, "/obj/heir"), 0).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::LimitExceeded);
}

#[test]
fn damaged_values_are_still_shown() {
    let stray = Content::String(StringId(9));
    let dangling = with_data("/obj/heir", |data| data.variables.to_mut()[1] = stray.into());
    assert_eq!(listed(&dangling, "/obj/heir"), "  serial = 0\n  legacy = <broken>\n");

    let too_short = with_data("/obj/heir", |data| data.variables.to_mut().truncate(2));
    assert_eq!(listed(&too_short, "/obj/heir"), "  #0 = 0\n");
    assert_eq!(object(&too_short, "/obj/heir").fault().unwrap().kind(), ErrorKind::Malformed);
}

#[test]
fn sets_a_variable_by_name() {
    let mut snapshot = dgd_dump::parse(WORLD).unwrap();
    let outdated = snapshot.find_object("/obj/changing#25").unwrap();
    snapshot.set_variable(outdated, "a", &NewValue::Int(-7)).unwrap();
    let bytes = snapshot.to_vec().unwrap();
    let reread = dgd_dump::parse(&bytes).unwrap();
    assert!(
        listed(&reread, "/obj/changing#25").starts_with("  serial = 10\n  a = -7\n  b = \"b10\"")
    );

    for (name, value, kind) in [
        ("added", NewValue::Int(1), ErrorKind::NotFound),
        ("none", NewValue::Int(1), ErrorKind::NotFound),
        ("a", NewValue::Nil, ErrorKind::InvalidModel),
        ("a", NewValue::Float(1.0), ErrorKind::InvalidModel),
    ] {
        assert_eq!(snapshot.set_variable(outdated, name, &value).unwrap_err().kind(), kind);
    }
}
