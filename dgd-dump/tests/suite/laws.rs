//! The first two laws on generated snapshots, and how far the generator reaches.

use std::collections::BTreeSet;

use arbitrary::{Arbitrary, Unstructured};
use dgd_dump::common_io::generate::seeded;
use dgd_dump::common_io::laws;
use dgd_dump::generate::{sized, strategy};
use dgd_dump::{Dgd, Snapshot};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_written_snapshot_parses_to_an_equal_one(snapshot in strategy()) {
        laws::faithful::<Dgd>(&snapshot).unwrap();
        laws::exact::<Dgd>(&snapshot.to_vec().unwrap()).unwrap();
    }

    #[test]
    fn generated_snapshots_are_sound(snapshot in strategy()) {
        let findings = snapshot.validate();
        prop_assert!(!findings.has_errors(), "{}", findings);
    }

    #[test]
    fn a_damaged_snapshot_that_parses_is_written_back(
        snapshot in strategy(),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..8),
    ) {
        let mut file = snapshot.to_vec().unwrap();
        for (place, byte) in damage {
            *place.get_mut(&mut file) = byte;
        }
        if dgd_dump::parse(&file).is_ok() {
            laws::exact::<Dgd>(&file).unwrap();
        }
    }

    #[test]
    fn converting_there_and_back_is_scrubbing(snapshot in strategy(), other in strategy()) {
        prop_assume!(!snapshot.is_partial());
        let (own, mut machine) = (snapshot.header(), other.header().machine);
        machine.int = own.machine.int;
        machine.uindex = machine.uindex.max(own.machine.uindex);
        let there = snapshot.converted(machine, other.header().sector_size).unwrap();
        laws::faithful::<Dgd>(&there).unwrap();
        prop_assert!(!there.validate().has_errors(), "{}", there.validate());
        let (back, scrubbed) = (there.converted(own.machine, own.sector_size).unwrap(), snapshot.scrubbed().unwrap());
        // The header may now spell out a size that it left implied.
        prop_assert!(back.to_vec().unwrap()[64..] == scrubbed.to_vec().unwrap()[64..]);
    }
}

/// What a snapshot has, as words.
fn features(snapshot: &Snapshot<'_>) -> Vec<String> {
    let header = snapshot.header();
    let mut found = vec![
        format!("version {}", header.version),
        format!("{:?}", header.machine.byte_order.endian()),
    ];
    let variant = |debug: String| debug.split('(').next().unwrap().to_owned();
    for (id, object) in snapshot.objects() {
        found.push(object.kind().to_string());
        if let Ok(Some(program)) = snapshot.program(id) {
            found.extend(program.flags.iter_names().map(|(name, _)| name.to_owned()));
            found.extend((!program.class_names.is_empty()).then(|| "class".into()));
        }
        if let Ok(Some(data)) = snapshot.data(id) {
            found
                .extend(data.variables.iter().map(|cell| variant(format!("{:?}", cell.content()))));
            found.extend((!data.array_order.0.is_empty()).then(|| "order".into()));
            found.extend(
                data.variables.iter().any(|cell| cell != cell.scrubbed()).then(|| "stale".into()),
            );
        }
    }
    let others = [
        ("partial", snapshot.is_partial()),
        ("generations", snapshot.generation_count() > 2),
        ("hotboot", snapshot.connections().is_some()),
        ("precompiled", !snapshot.precompiled().is_empty()),
        ("heap", !snapshot.callouts().heap.is_empty()),
        ("lists", !snapshot.callouts().lists.is_empty()),
        ("free sectors", snapshot.swap().free_count() > 0),
        ("trailing", !snapshot.trailing().is_empty()),
    ];
    found.extend(others.iter().filter(|(_, has)| *has).map(|(name, _)| name.to_string()));
    found
}

#[test]
fn the_generator_reaches_every_version_and_record_and_never_gives_up() {
    let mut state = 1_u64;
    let mut random = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        state.to_be_bytes()[0]
    };
    let mut reached = BTreeSet::new();
    for _ in 0..300 {
        let seed: Vec<u8> = (0..1024).map(|_| random()).collect();
        reached.extend(features(&Snapshot::arbitrary(&mut Unstructured::new(&seed)).unwrap()));
    }
    let versions =
        (2..=18).filter(|&version| version != 11).map(|version| format!("version {version}"));
    let others = "Some(Little),Some(Big),None,master,clone,destructed,issue,free,CODE_COMPRESSED,\
        STRINGS_COMPRESSED,HAS_UNDEFINED,class,Nil,Int,Float,LargeFloat,String,Object,Array,Mapping,\
        Lightweight,order,stale,partial,generations,hotboot,precompiled,heap,lists,free sectors,trailing";
    let wanted: BTreeSet<_> = versions.chain(others.split(',').map(String::from)).collect();
    assert_eq!(wanted.difference(&reached).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_sized_snapshot_is_sound_and_of_about_that_size() {
    let file = sized(300_000).unwrap();
    assert!((300_000..310_000).contains(&file.len()), "{}", file.len());
    assert_eq!(dgd_dump::parse(&file).unwrap().validate().to_string(), "");
    laws::exact::<Dgd>(&file).unwrap();
}
