use lox_bc::Lox;
use testkit::corpus::check_each;
use testkit::diff::{Repair, sees_all_changes};

use crate::corpus::well_formed;

/// A file whose header no longer parses has no checksum to put right.
const REPAIR: Repair = |file| drop(lox_bc::repair_checksum(file));

#[test]
fn any_changed_field_is_reported() {
    // No VM tells one true flag from another.
    let unexplained =
        sees_all_changes::<Lox>(include_bytes!("../../samples/twice.loxc"), 100, REPAIR);
    assert_eq!(unexplained, ["globals.const"]);

    let Some(mut files) = well_formed() else { return };
    files.retain(|file| file.name.ends_with(".current-g.loxc") && file.bytes().len() < 20_000);
    check_each(&files, |file| drop(sees_all_changes::<Lox>(&file.bytes(), 10, REPAIR)));
}
