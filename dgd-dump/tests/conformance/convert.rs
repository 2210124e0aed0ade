//! Real snapshots hold the same values after merging, scrubbing and converting.

use dgd_dump::{Endian, Machine, Snapshot, Width};
use testkit::corpus::{self, CorpusFile, check_each};

/// The variables of every object, and the functions and arguments of its callouts.
fn state(snapshot: &Snapshot<'_>) -> Vec<String> {
    let mut values = snapshot.values();
    let mut state = Vec::new();
    for (id, _) in snapshot.objects() {
        let Some(object) = values.object(id).unwrap() else { continue };
        state
            .push(serde_json::to_string(&values.serializable_variables(&object).unwrap()).unwrap());
        let callouts =
            serde_json::to_string(&values.serializable_callouts(&object).unwrap()).unwrap();
        let mut callouts: Vec<serde_json::Value> = serde_json::from_str(&callouts).unwrap();
        // Worlds that were started at different times differ in this alone.
        callouts.iter_mut().for_each(|callout| callout["delay"] = 0.into());
        state.extend(callouts.iter().map(ToString::to_string));
    }
    state
}

/// The state in the file that `snapshot` is written to, which must be sound.
fn written_state(snapshot: &Snapshot<'_>) -> Vec<String> {
    let bytes = snapshot.to_vec().unwrap();
    let read = dgd_dump::parse(&bytes).unwrap();
    crate::assert_sound(&read);
    assert_eq!((read.is_partial(), read.generation_count()), (false, 1));
    state(&read)
}

#[test]
fn every_snapshot_keeps_its_state() {
    let Some(files) = crate::small_snapshots() else { return };
    check_each(&files, |file| {
        let (bytes, secondary) = (file.bytes(), file.secondary());
        let mut snapshot = dgd_dump::parse(&bytes).unwrap();
        secondary.iter().for_each(|secondary| snapshot.attach_secondary(secondary).unwrap());
        let own = snapshot.header().machine;
        let is_big = own.byte_order.endian() == Some(Endian::Big);
        let mut other =
            Machine::new(if is_big { Endian::Little } else { Endian::Big }, Width::Four);
        other.set_index_width(Width::Four);
        (other.string_length, other.int) = (Width::Four, own.int);

        let (expected, scrubbed) = (state(&snapshot), snapshot.scrubbed().unwrap());
        let converted = snapshot.converted(other, 777).unwrap();
        for rewritten in [&snapshot.merged().unwrap(), &scrubbed, &converted] {
            assert!(written_state(rewritten) == expected);
        }
        let back = converted.converted(own, snapshot.header().sector_size).unwrap();
        // The header may now spell out a size that it left implied.
        assert!(back.to_vec().unwrap()[64..] == scrubbed.to_vec().unwrap()[64..]);
    });
}

#[test]
fn the_dumps_of_one_state_convert_to_each_others_layout() {
    let Some(mut files) = corpus::files("dgd-dump", &["dump"]) else { return };
    let is_of_that_state = |name: &str| {
        name.contains("/v2-1.1-") && name.ends_with("-zoo.dump") && !name.contains("from")
    };
    files.retain(|file| is_of_that_state(&file.name));
    assert_eq!(files.len(), 13);
    let contents: Vec<_> = files.iter().map(CorpusFile::bytes).collect();
    let snapshots: Vec<_> = contents.iter().map(|bytes| dgd_dump::parse(bytes).unwrap()).collect();
    for target in &snapshots {
        let (header, expected) = (target.header(), state(target));
        for source in &snapshots {
            let converted = source.converted(header.machine, header.sector_size).unwrap();
            assert_eq!(converted.layout(), target.layout());
            assert!(written_state(&converted) == expected);
        }
    }
}
