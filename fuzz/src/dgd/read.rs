//! The accessors, the searches and the values.

use dgd_dump::{
    BlockKind, Dgd, InventoryOrder, ObjectId, ObjectValues, Snapshot, Target, Value, Values,
};
use testkit::hostile::{assert_printable, listed, written_faithfully};

/// So many objects of a snapshot are looked at closely.
const MOST_OBJECTS: usize = 12;

pub(super) fn read(snapshot: &Snapshot<'_>) {
    let _ = (snapshot.facts(), snapshot.require_secondary(), snapshot.check_block_sizes());
    let mut values = snapshot.values();
    for (id, _) in snapshot.objects().take(MOST_OBJECTS) {
        let name = snapshot.object_name(id);
        assert_printable(&name.to_string());
        let _ = snapshot.find_object(name.to_bytes());
        let _ = [BlockKind::Control, BlockKind::Data].map(|kind| snapshot.block_size(id, kind));
        listed(|listing| {
            snapshot.disassemble_only([&name.to_bytes()[..], b"::a"].concat(), listing)
        });
        if let Ok(Some(object)) = values.object(id) {
            read_values(&mut values, &object);
        }
    }
}

#[expect(deprecated, reason = "released methods are fuzzed too")]
fn read_values<'s>(values: &mut Values<'s>, object: &ObjectValues<'s>) {
    listed(|listing| values.list(object, listing));
    let name = values.name_json(object.id());
    assert!(name.is_err() || name.is_ok_and(|name| serde_json::from_str::<String>(&name).is_ok()));
    if let Ok(variables) = values.serializable_variables(object) {
        assert_same_json(serde_json::to_string(&variables), values.variables_json(object, 0));
    }
    if let Ok(callouts) = values.serializable_callouts(object) {
        assert_same_json(serde_json::to_string(&callouts), values.callouts_json(object, 0));
    }
    let _ = (object.fault(), object.find_variable("/sys/driver::value"));
    for variable in object.variables().take(MOST_OBJECTS) {
        let _ = (variable.program(), variable.class(), format!("{:?}", variable.value()));
        assert!(
            variable
                .name()
                .is_none_or(|name| name.contains(&b':') || object.find_variable(name).is_some())
        );
        if let Ok(value) = values.serializable(variable.value()) {
            serde_json::to_vec(&value).expect("what was paid for is serialized");
        }
        let _ = match variable.value() {
            Value::Array(array) => array.iter().count(),
            Value::Mapping(mapping) => mapping.iter().count(),
            Value::Lightweight(object) => object.variables().count(),
            _ => 0,
        };
    }
}

/// A file passes for its own secondary.
pub(super) fn read_with_secondary(snapshot: &Snapshot<'_>, data: &[u8]) {
    let mut joined = snapshot.clone();
    if joined.is_partial() && joined.attach_secondary(data).is_ok() {
        read(&joined);
        assert_printable(&joined.validate().to_string());
        joined.merged().iter().for_each(written_faithfully::<Dgd>);
    }
}

/// Searches the snapshot, and shows all of it.
pub(super) fn search(snapshot: &Snapshot<'_>) {
    let skip = |error: dgd_dump::Error| assert_printable(&error.to_string());
    let _ = snapshot
        .references_to(ObjectId(1), |found| found.map(|found| assert_printable(&found.place)));
    let _ = snapshot.unreferenced_clones();
    let _ = snapshot.inventory(None, InventoryOrder::Name, skip);
    for value in snapshot.census(3).into_iter().flat_map(|census| census.values) {
        assert_printable(&value.place);
    }
    listed(|listing| snapshot.list_values(None, listing, skip));
    if let Ok(variables) = snapshot.serializable_variables(None, skip) {
        serde_json::to_vec(&variables).expect("what is too large is skipped");
    }
    if let Ok(callouts) = snapshot.serializable_callouts(None, skip) {
        serde_json::to_vec(&callouts).expect("what is too large is skipped");
    }
}

/// Holds the snapshot against drivers.
pub(super) fn ask_drivers(snapshot: &Snapshot<'_>) {
    let _ = snapshot.kfun_uses(&Target::of(snapshot));
    assert_printable(&snapshot.validate_for(&Target::newest()).to_string());
}

/// Checks that serde and the method that returns text say the same of a part of an object.
fn assert_same_json(serialized: serde_json::Result<String>, text: dgd_dump::Result<String>) {
    let serialized = serialized.expect("what was paid for is serialized");
    let Ok(text) = text else { return };
    assert!(text.is_ascii());
    match [serialized, text].map(|json| json.parse::<serde_json::Value>()) {
        [Ok(serialized), Ok(text)] => assert_eq!(serialized, text),
        [Err(error), _] | [_, Err(error)] => {
            assert!(error.to_string().starts_with("recursion limit"), "{error}")
        }
    }
}
