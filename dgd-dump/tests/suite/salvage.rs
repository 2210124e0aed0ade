//! What is left of damaged snapshots.

use dgd_dump::{Salvaged, Snapshot};

use crate::support::{
    CLASSIC, PARTIAL, SECONDARY, WORLD, patched, place_of, reread, with_second_generation,
};

/// The snapshot, which must be writable, and the codes of its losses.
fn salvaged(file: &[u8]) -> (Snapshot<'_>, Vec<&'static str>) {
    let Salvaged { model, losses, .. } = dgd_dump::salvage(file).unwrap();
    assert!(dgd_dump::parse(&model.to_vec().unwrap()).unwrap() == model);
    let mut codes: Vec<_> = losses.iter().map(|loss| loss.code).collect();
    codes.dedup();
    (model, codes)
}

#[test]
fn a_sound_file_loses_nothing() {
    for file in [WORLD, PARTIAL] {
        assert!(salvaged(file) == (dgd_dump::parse(file).unwrap(), vec![]));
    }
}

#[test]
fn an_unfinished_snapshot_is_completed() {
    let file = patched(WORLD, "header.complete", 0);
    let (snapshot, codes) = salvaged(&file);
    assert_eq!((&snapshot.to_vec().unwrap()[..], codes), (WORLD, vec!["unfinished"]));
}

#[test]
fn a_cut_in_the_newest_generation_gives_the_one_before() {
    let file = with_second_generation(WORLD);
    let (snapshot, codes) = salvaged(&file[..file.len() - 700]);
    assert_eq!((&snapshot.to_vec().unwrap()[..], codes), (WORLD, vec!["generation-lost"]));
}

#[test]
fn a_cut_in_the_callouts_keeps_every_object() {
    let whole = dgd_dump::parse(WORLD).unwrap();
    let (snapshot, codes) = salvaged(&WORLD[..WORLD.len() - 10]);
    assert_eq!(codes, ["tables-damaged", "tables-lost", "schedule-lost"]);
    assert_eq!(snapshot.object_table(), whole.object_table());
    assert!(whole.objects().all(|(id, _)| snapshot.data(id).unwrap() == whole.data(id).unwrap()));
}

/// The delay of each callout in seconds, by object and handle.
fn delays(snapshot: &Snapshot<'_>) -> Vec<u64> {
    let mut values = snapshot.values();
    let objects = snapshot.objects().filter_map(|(id, _)| values.object(id).unwrap());
    objects
        .flat_map(|one| Vec::from_iter(one.callouts().map(|call| call.delay().as_secs())))
        .collect()
}

#[test]
fn a_cut_in_the_callouts_gives_a_sound_world_with_all_of_them() {
    for file in [WORLD, CLASSIC] {
        let whole = dgd_dump::parse(file).unwrap();
        let merged = reread(&salvaged(&file[..file.len() - 10]).0.merged().unwrap());
        assert_eq!(merged.callouts().pending_count(), whole.callouts().pending_count());
        assert!(
            delays(&merged).iter().zip(delays(&whole)).all(|(new, old)| new.abs_diff(old) <= 1)
        );
    }
}

#[test]
fn a_partial_snapshot_without_its_schedule_is_not_merged() {
    let (mut snapshot, _) = salvaged(&PARTIAL[..place_of(PARTIAL, "callouts.wheel[5].first").end]);
    assert!(snapshot.attach_secondary(SECONDARY).is_err());
    assert!(snapshot.merged().is_err());
}

#[test]
fn a_cut_in_the_object_table_keeps_the_whole_records_under_other_names() {
    let (snapshot, codes) = salvaged(&WORLD[..place_of(WORLD, "objects[5].count").end]);
    assert_eq!(
        codes,
        ["tables-damaged", "objects-lost", "name-lost", "tables-lost", "schedule-lost"]
    );
    assert_eq!(snapshot.object_count(), 5);
    let id = snapshot.find_object("/lost/0").unwrap();
    assert!(snapshot.program(id).unwrap().is_some());
}

#[test]
fn a_cut_in_the_sectors_keeps_the_header_and_the_sectors_before_it() {
    let (snapshot, codes) = salvaged(&WORLD[..5000]);
    assert_eq!(codes, ["tables-damaged", "objects-lost"]);
    assert_eq!((snapshot.object_count(), snapshot.swap().physical_count()), (0, 8));
    assert!(dgd_dump::salvage(&WORLD[..100]).is_err());
}

#[test]
fn a_bad_block_is_listed() {
    let file = patched(WORLD, "objects[0].control.header.code_size", 1 << 30);
    let losses = dgd_dump::salvage(&file).unwrap().losses;
    let listed: Vec<_> = losses.iter().map(|loss| (loss.code, &*loss.path)).collect();
    assert_eq!(listed, [("block-lost", "objects[0].control.code")]);
}

#[test]
fn an_aborted_snapshot_gets_its_header_back() {
    for file in [WORLD, CLASSIC] {
        let whole = dgd_dump::parse(file).unwrap();
        let mut aborted = file[..file.len() - 100].to_vec();
        aborted[..512].fill(0);
        assert!(dgd_dump::parse(&aborted).unwrap_err().cause().contains("did not finish"));
        let (snapshot, codes) = salvaged(&aborted);
        assert_eq!(codes, ["header-lost", "tables-lost", "schedule-lost"]);
        assert_eq!(snapshot.layout(), whole.layout());
        reread(&snapshot.merged().unwrap());
        assert!(
            whole.objects().all(|(id, _)| snapshot.data(id).unwrap() == whole.data(id).unwrap())
        );
    }
}
