//! `diff` cannot miss, and raises no false alarm on what real drivers wrote.

use dgd_dump::{Dgd, Endian, Machine, Width};
use testkit::corpus::check_each;

#[test]
fn any_changed_field_is_reported() {
    for sample in [
        &include_bytes!("../../samples/sample.dump")[..],
        include_bytes!("../../samples/classic.dump"),
    ] {
        let unexplained = testkit::diff::sees_all_changes::<Dgd>(sample, 6, |_| {});
        let unexplained = Vec::from_iter(unexplained.iter().filter(|kind| !may_mean_nothing(kind)));
        assert_eq!(unexplained, [""; 0]);
    }
}

/// Whether some fields of this kind can change while the world stays the same.
fn may_mean_nothing(kind: &str) -> bool {
    let field = kind.trim_start_matches("objects.");
    // Free slots and issues keep stale fields, and a clone's `update` only says how it is stored.
    matches!(field, "clones" | "flags" | "index" | "previous" | "update" | "references")
        // Some flags only tell how a block is stored, and most blocks have no summand.
        || matches!(field, "control.header.flags" | "data.header.flags")
        || field.starts_with("data.header.summand")
        // Nil ignores its payload and equals a destructed object, and callouts have unused cells.
        || matches!(field, "data.variables.low" | "data.arrays.elements.kind")
        || field.starts_with("data.callouts.")
        // Versions before 14 store a high byte of the type that nothing reads.
        || field.ends_with("variables.declared_type")
        // A tag only orders the keys of a mapping, and their order is compared.
        || field == "data.arrays.tag"
}

#[test]
fn every_snapshot_holds_the_same_in_another_layout() {
    let Some(files) = crate::small_snapshots() else { return };
    check_each(&files, |file| {
        let bytes = file.bytes();
        let snapshot = dgd_dump::parse(&bytes).unwrap();
        if snapshot.is_partial() {
            return;
        }
        let mut machine = Machine::new(Endian::Big, Width::Eight);
        machine.set_index_width(Width::Four);
        machine.string_length = Width::Four;
        machine.int = snapshot.header().machine.int;
        assert_eq!(snapshot.diff(&snapshot.converted(machine, 600).unwrap()), []);
    });
}
