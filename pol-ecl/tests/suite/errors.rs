//! What is refused, and what is kept though no compiler writes it.

use pol_ecl::common_io::laws;
use pol_ecl::debug::DebugVersion;
use pol_ecl::limits::{MAX_SECTIONS, MAX_SOURCE_FILES, MAX_SOURCE_PATH};
use pol_ecl::{DebugInfo, ErrorKind, Pol, Script, Section, Version, detect};

use crate::{CLASSES, SAMPLE, SAMPLE_DEBUG, codes, parsed};

fn refusal(bytes: &[u8]) -> String {
    pol_ecl::parse(bytes).unwrap_err().to_string()
}

#[test]
fn every_cut_of_a_file_is_detected_and_refused_with_an_offset() {
    for (file, recognised_from) in [(SAMPLE, 4), (SAMPLE_DEBUG, 13)] {
        for length in recognised_from..file.len() {
            let error = pol_ecl::parse(&file[..length]).unwrap_err();
            assert!(detect(&file[..length]));
            assert_eq!(error.kind(), ErrorKind::Truncated, "{error}");
            assert!(error.offset().is_some() && !error.path().0.is_empty(), "{error}");
        }
    }
    assert_eq!(
        refusal(&SAMPLE[..6]),
        "offset 0x6, sections[0]: the file ends before its code section"
    );
    assert_eq!(
        refusal(&SAMPLE[..100]),
        "offset 0x62, sections[2].code: needs 265 bytes, but 2 remain"
    );
}

#[test]
fn unknown_versions_are_refused_by_number() {
    for number in [0_u16, 4, 6, 7, 14, 20, 0xffff] {
        let bytes = [b"CE", &number.to_le_bytes(), &SAMPLE[4..]].concat();
        assert!(
            refusal(&bytes)
                .starts_with(&format!("offset 0x2, version: script version {number} is not"))
        );
    }
    let bytes = [&[4], &SAMPLE_DEBUG[1..]].concat();
    assert!(refusal(&bytes).starts_with("offset 0x0, version: debug file version 4 is not"));
}

#[test]
fn foreign_files_are_not_claimed() {
    let near_misses: [&[u8]; 8] = [
        b"",
        b"CE",
        b"CE\n",
        b"CENTRE := 5; // source",
        b"\x03\0\0\0\x02\0\0\0\x01\0\0\0x",
        b"\x03\0\0\0\0\0\0\0\x01\0\0\0\0",
        b"\x03\0\0\0\x02\0\0\0\x01\0\0\0\0\x02\0\0\0ab",
        b"\x09\0\0\0\x01\0\0\0\x01\0\0\0\0\0\0\0\0",
    ];
    for bytes in near_misses {
        assert_eq!(pol_ecl::parse(bytes).unwrap_err().kind(), ErrorKind::WrongFormat, "{bytes:?}");
    }
    assert!(refusal(b"SCPT\x01\0").contains("Touhou"));
    assert!(pol_ecl::parse(SAMPLE_DEBUG).unwrap().into_script().is_err());
    assert!(pol_ecl::parse(SAMPLE).unwrap().into_debug_info().is_err());
}

#[test]
fn irregular_framing_is_kept_and_reported() {
    let mut wrong_length = SAMPLE.to_vec();
    wrong_length[8] = 9;
    let cases = [
        ([SAMPLE, b"\x1a"].concat(), "warning[trailing-bytes]"),
        ([SAMPLE, b"much more than five"].concat(), "error[trailing-bytes]"),
        ([SAMPLE, &[0; 600]].concat(), "error[trailing-bytes]"),
        ([SAMPLE, b"\x07\0\x02\0\0\0ab"].concat(), "error[unknown-section]"),
        ([CLASSES, b"\x08\0\x04\0\0\0\0\0\0\0"].concat(), "warning[repeated-section]"),
        ([SAMPLE, b"\x06\0\x01\0\0\0"].concat(), "warning[section-length]"),
        (wrong_length, "warning[section-length]"),
        ([SAMPLE_DEBUG, b"\x1a"].concat(), "warning[trailing-bytes]"),
    ];
    for (bytes, expected) in cases {
        laws::exact::<Pol>(&bytes).unwrap();
        assert_eq!(codes(&pol_ecl::parse(&bytes).unwrap().validate()), [expected]);
    }
}

#[test]
fn absurd_counts_are_refused_before_anything_is_allocated() {
    let classes = [CLASSES, b"\x08\0\x04\0\0\0\xff\xff\xff\xff"].concat();
    let globals = b"\x03\0\0\0\x01\0\0\0\x01\0\0\0\0\xff\xff\xff\xff".to_vec();
    for bytes in [classes, globals] {
        let measured = allocation_counter::measure(|| assert!(pol_ecl::parse(&bytes).is_err()));
        assert!(measured.bytes_max < 10_000);
    }
}

#[test]
fn the_number_of_sections_is_limited() {
    let with_sections = |count: usize| [SAMPLE, &b"\x06\0\0\0\0\0".repeat(count - 4)].concat();
    let at_limit = with_sections(MAX_SECTIONS);
    laws::exact::<Pol>(&at_limit).unwrap();
    let error = pol_ecl::parse(&with_sections(MAX_SECTIONS + 1)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LimitExceeded);
    let mut script = parsed(&at_limit);
    script.sections_mut().push(Section::GlobalNames(Vec::new()));
    assert_eq!(script.to_vec().unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn scripts_that_would_read_back_differently_are_not_written() {
    let edits: [fn(&mut Vec<Section<'_>>); 5] = [
        |sections| drop(sections.pop()),
        |sections| drop(sections.remove(0)),
        |sections| sections.push(Section::Classes(Vec::new())),
        |sections| sections.push(Section::Unknown { code: 6, body: Default::default() }),
        |sections| sections.push(Section::Unknown { code: 0, body: Default::default() }),
    ];
    for edit in edits {
        let mut script = Script::new(Version::V18);
        edit(script.sections_mut());
        assert_eq!(script.to_vec().unwrap_err().kind(), ErrorKind::InvalidModel);
    }
}

#[test]
fn debug_files_that_would_read_back_differently_are_not_written() {
    let is_written = |edit: fn(&mut DebugInfo<'_>)| {
        let mut debug = DebugInfo::parse(SAMPLE_DEBUG).unwrap().into_owned();
        edit(&mut debug);
        debug.to_vec().inspect(|bytes| assert_eq!(DebugInfo::parse(bytes).unwrap(), debug)).is_ok()
    };
    assert!(!is_written(|debug| debug.version = DebugVersion::V2));
    assert!(!is_written(|debug| debug.files[0] = "first".into()));
    assert!(is_written(|debug| debug.files[1] = vec![b'x'; MAX_SOURCE_PATH].into()));
    assert!(!is_written(|debug| debug.files[1] = vec![b'x'; MAX_SOURCE_PATH + 1].into()));
    assert!(is_written(|debug| debug.files.resize(MAX_SOURCE_FILES, "x".into())));
    assert!(!is_written(|debug| debug.files.resize(MAX_SOURCE_FILES + 1, "x".into())));
}
