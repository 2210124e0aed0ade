//! Real snapshots come back byte for byte, with every block decoded on the way.

use dgd_dump::common_io::laws;
use dgd_dump::{Dgd, ErrorKind};
use testkit::corpus::check_each;

#[test]
fn every_snapshot_is_written_back() {
    let Some(files) = crate::snapshots() else { return };
    check_each(&files, |file| laws::exact::<Dgd>(&file.bytes()).unwrap());
}

#[test]
fn every_snapshot_comes_back_through_json() {
    let Some(files) = crate::small_snapshots() else { return };
    check_each(&files, |file| testkit::json::assert_exact::<Dgd>(&file.bytes()));
}

#[test]
fn every_block_decodes_and_the_owned_model_is_equal() {
    let Some(files) = crate::small_snapshots() else { return };
    check_each(&files, |file| {
        let bytes = file.bytes();
        let snapshot = dgd_dump::parse(&bytes).unwrap();
        let owned = snapshot.clone().into_owned();
        for (id, _) in owned.objects() {
            match (owned.control(id), owned.data(id)) {
                (Err(error), _) | (_, Err(error)) => {
                    assert_eq!(error.kind(), ErrorKind::NeedsCompanion, "{error}");
                }
                (Ok(control), Ok(data)) => {
                    // Only a block that was decoded beforehand is lent.
                    assert!(!matches!(control, Some(std::borrow::Cow::Owned(_))));
                    assert!(!matches!(data, Some(std::borrow::Cow::Owned(_))));
                }
            }
        }
        assert!(owned == snapshot);
        assert!(dgd_dump::salvage(&bytes).unwrap().losses.is_empty());
    });
}

#[test]
fn damaged_samples_break_no_law() {
    testkit::hostile::survives_damage::<Dgd>(include_bytes!("../../samples/classic.dump"), 300);
    testkit::hostile::survives_damage::<Dgd>(include_bytes!("../../samples/partial.dump"), 150);
}

#[test]
fn nonsensical_models_break_no_law() {
    testkit::hostile::survives_nonsense::<Dgd>(40);
}

#[test]
fn every_full_snapshot_is_salvaged_without_its_header() {
    let Some(files) = crate::small_snapshots() else { return };
    check_each(&files, |file| {
        let mut bytes = file.bytes();
        let whole = dgd_dump::parse(&bytes).unwrap().into_owned();
        if whole.is_partial() || whole.generation_count() > 1 {
            return;
        }
        bytes[..whole.header().sector_size.into()].fill(0);
        let salvaged = dgd_dump::salvage(&bytes).unwrap().model;
        // Neighbouring versions can differ in nothing but which bytes are stale.
        let [salvaged, whole] = [salvaged.scrubbed().unwrap(), whole.scrubbed().unwrap()];
        for (id, _) in whole.objects() {
            assert!(salvaged.data(id).unwrap() == whole.data(id).unwrap(), "object {id}");
            let names = |snapshot: &dgd_dump::Snapshot<'_>| {
                let program = snapshot.program(id).unwrap()?.into_owned().into_owned();
                Some((program.strings, program.functions))
            };
            assert!(names(&salvaged) == names(&whole), "object {id}");
        }
    });
}
