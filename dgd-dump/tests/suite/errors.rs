//! Bad input is refused with its place and cause, and damaged blocks are kept as they are.

use dgd_dump::common_io::laws;
use dgd_dump::{Dgd, ErrorKind, ObjectFlags, ProgramBuilder, limits};

use crate::support::{
    CLASSIC, DRIVER, WORLD, header, patched, place_of, small_world, with_second_generation,
};

#[test]
fn other_files_are_not_detected() {
    for file in
        [&b""[..], b"inherit \"/lib/auto\";\n", b"\x1f\x8b\x08\0\0\0\0\0\0\x03\0\0", &[0; 600]]
    {
        assert!(!dgd_dump::detect(file));
        assert!(dgd_dump::parse(file).is_err());
    }
}

#[test]
fn every_cut_is_an_error_with_a_place() {
    for length in (4..CLASSIC.len()).step_by(7) {
        assert!(dgd_dump::detect(&CLASSIC[..length]));
        let error = dgd_dump::parse(&CLASSIC[..length]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Truncated, "{error}");
        assert!(error.offset().is_some() && !error.path().0.is_empty(), "{error}");
    }
}

#[test]
fn a_bad_field_is_named() {
    use ErrorKind::{Malformed, Truncated, Unsupported};
    for (field, value, kind, path) in [
        ("header.complete", 0, Malformed, "header.complete"),
        ("header.version", 11, Unsupported, "header.version"),
        ("header.version", 19, Unsupported, "header.version"),
        ("header.family", 1, Unsupported, "header.family"),
        ("header.sector_size", 1, Malformed, "header.sector_size"),
        ("header.int_order", 0, Malformed, "header.int_order"),
        ("header.machine", 0x0108_8402_0118_1223, Unsupported, "header.machine.uindex"),
        ("header.machine", 0x0103_8402_0118_1222, Unsupported, "header.machine.alignments.pointer"),
        ("header.link", 1 << 16, Truncated, "generations[1]"),
        ("swap_header.sector_size", 4096, Malformed, "swap_header.sector_size"),
        ("swap_header.physical_count", 60_000, Truncated, "sectors"),
        ("object_header.count", 60_000, Truncated, "objects"),
        ("object_header.names_size", 3, Malformed, "objects[0].name"),
        ("objects[0].name_pointer", 0, Malformed, "object_names"),
        ("callouts.header.capacity", 0, Malformed, "callouts.header"),
    ] {
        let error = dgd_dump::parse(&patched(WORLD, field, value)).unwrap_err();
        assert_eq!((error.kind(), &*error.path().to_string()), (kind, path), "{error}");
    }
}

#[test]
fn a_loop_of_headers_ends() {
    let mut file = with_second_generation(WORLD);
    let link = place_of(WORLD, "header.link");
    let last = file.len() - 512;
    file.copy_within(link.clone(), last + link.start);
    assert!(dgd_dump::parse(&file).unwrap_err().cause().contains("leads back"));
}

#[test]
fn a_damaged_block_is_named_when_read_and_written_back_as_it_is() {
    let mut world = small_world(header(14));
    world.set_variable_at(DRIVER, 0, &vec!["x".repeat(600).into(), "y".into()].into()).unwrap();
    let file = world.to_vec().unwrap();
    for (field, value, path) in [
        ("header.sector_count", 0, "sectors"),
        ("header.sector_count", 9, "sectors"),
        ("sectors[0]", 0, "sectors"),
        ("sectors[1]", 99, "sectors"),
        ("header.elements", 1 << 30, "elements"),
        ("header.flags", 2, "text"),
        ("header.flags", 1, "text"),
        ("arrays[0].length", 3, "arrays[0]"),
        ("arrays[0].length", 1, "arrays"),
        ("strings[1].offset", 5, "strings"),
    ] {
        let damaged = patched(&file, &format!("objects[0].data.{field}"), value);
        let snapshot = dgd_dump::parse(&damaged).unwrap();
        let error = snapshot.data(DRIVER).unwrap_err();
        assert_eq!(error.path().to_string(), format!("objects[0].data.{path}"), "{error}");
        assert!(error.offset().is_some_and(|offset| (1024..2048).contains(&offset)), "{error}");
        laws::exact::<Dgd>(&damaged).unwrap();
        assert!(snapshot.merged().is_err());
    }
}

#[test]
fn blocks_that_share_sectors_are_kept_and_not_walked_without_end() {
    let mut world = small_world(header(18));
    world.set_variable_at(DRIVER, 0, &"x".repeat(20_000).into()).unwrap();
    let clones: Vec<_> = (0..20).map(|_| world.add_clone(DRIVER).unwrap()).collect();
    let shared = world.object(DRIVER).unwrap().first_data_sector.unwrap();
    let mut file = world.to_vec().unwrap();
    for clone in clones {
        file = patched(&file, &format!("objects[{clone}].first_data_sector"), shared.0.into());
        laws::exact::<Dgd>(&file).unwrap();
    }
    let error = dgd_dump::parse(&file).unwrap().merged().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LimitExceeded);
}

#[test]
fn names_have_a_limit_and_no_zero_byte() {
    let mut world = small_world(header(18));
    let mut add = |name: String| {
        let program = ProgramBuilder::new(world.header()).finish().unwrap();
        world.add_master(name, ObjectFlags::empty(), program).map_err(|error| error.kind())
    };
    assert_eq!(add("a\0b".into()), Err(ErrorKind::InvalidModel));
    assert_eq!(add("a".repeat(limits::MAX_NAME_LENGTH + 1)), Err(ErrorKind::LimitExceeded));
    assert_eq!(add("a".repeat(limits::MAX_NAME_LENGTH)), Ok(dgd_dump::ObjectId(1)));
}
