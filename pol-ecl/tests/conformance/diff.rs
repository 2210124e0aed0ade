//! `diff` cannot miss.

use std::collections::BTreeSet;

use pol_ecl::Pol;
use testkit::diff::sees_all_changes;

use crate::for_each;

#[test]
fn any_changed_field_is_reported() {
    let samples: [&[u8]; 4] = [
        include_bytes!("../../samples/sample.ecl"),
        include_bytes!("../../samples/cases.ecl"),
        include_bytes!("../../samples/classes.ecl"),
        include_bytes!("../../samples/classes.dbg"),
    ];
    let unexplained = samples.into_iter().flat_map(|it| sees_all_changes::<Pol>(it, 60, |_| ()));
    let expected = [
        // The module byte of an instruction that calls no module, or an equal constant elsewhere.
        "sections.code.instructions",
        // No server tells one true flag from another.
        "sections.function_references.entries.constructor",
    ];
    assert_eq!(Vec::from_iter(BTreeSet::from_iter(unexplained)), expected);

    for_each(
        &["ecl", "dbg"],
        |file| !file.is_bench() && file.bytes().len() < 3000,
        |file| drop(sees_all_changes::<Pol>(&file.bytes(), 2, |_| ())),
    );
}
