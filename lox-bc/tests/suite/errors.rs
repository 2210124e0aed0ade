use lox_bc::{ErrorKind, Lox, Revision, common_io::laws};

use crate::support::*;

#[track_caller]
fn assert_refused(file: &[u8], kind: ErrorKind, offset: usize, path: &str) {
    let error = lox_bc::parse(file).unwrap_err();
    let found = (error.kind(), error.offset(), error.path().to_string());
    assert_eq!(found, (kind, Some(offset as u64), path.into()), "{error}");
}

#[test]
fn revisions_are_told_apart() {
    for (file, &revision) in [DRAFT, NOCRC, INTERIM, SAMPLE].into_iter().zip(Revision::ALL) {
        assert_eq!(lox_bc::parse(file).unwrap().revision(), revision);
        laws::exact::<Lox>(file).unwrap();
    }
}

#[test]
fn a_script_that_ends_in_a_zero_operand_is_still_current() {
    // LOAD_CONSTANT 0, POP_TOP, JUMP_BACKWARD 6
    let file = raw_file(&[raw_chunk(0, 0, &[(b'I', 2)], &[2, 0, 18, 37, 6, 0])]);
    let program = lox_bc::parse(&file).unwrap();
    assert_eq!(program.revision(), Revision::Current);
    assert!(program.validate().is_empty());
}

#[test]
fn an_interim_script_with_a_bad_opcode_is_still_interim() {
    let file = raw_file(&[raw_chunk(0, 0, &[], &[200, 8, 0])]);
    assert_eq!(lox_bc::parse(&file).unwrap().revision(), Revision::Interim);
}

#[test]
fn foreign_files_are_not_detected() {
    for file in [&b""[..], b"\0", b"\0\0\0\0", b"echo 1;\n", b"\x1f\x8b\x08"] {
        assert!(!lox_bc::detect(file));
        assert_refused(file, ErrorKind::WrongFormat, 0, "signature");
    }
}

#[test]
fn every_truncation_is_named_as_one() {
    for length in 2..SAMPLE.len() {
        assert!(lox_bc::detect(&SAMPLE[..length]));
        assert_eq!(lox_bc::parse(&SAMPLE[..length]).unwrap_err().kind(), ErrorKind::Truncated);
    }
    assert_refused(
        &SAMPLE[..19],
        ErrorKind::Truncated,
        at::GLOBALS_OFFSET,
        "header.globals_offset",
    );
}

#[test]
fn header_faults_name_their_field() {
    let version = damaged(SAMPLE, at::VERSION, &[2]);
    assert_refused(&version, ErrorKind::Unsupported, at::VERSION, "header.version");
    let order = patched(SAMPLE, at::STRINGS_OFFSET, &[40, 0]);
    assert_refused(&order, ErrorKind::Malformed, at::STRINGS_OFFSET, "header.strings_offset");
}

#[test]
fn the_checksum_must_match_and_cannot_be_switched_off() {
    for file in [damaged(SAMPLE, at::TWICE_CODE, &[0]), damaged(SAMPLE, at::CHECKSUM, &[0; 4])] {
        assert_refused(&file, ErrorKind::Checksum, at::CHECKSUM, "header.checksum");
    }
}

#[test]
fn repairing_leaves_a_file_without_a_checksum_alone() {
    assert_eq!(patched(NOCRC, 0, &[]), NOCRC);
    assert!(lox_bc::repair_checksum(&mut [0; 3]).is_err());
}

#[test]
fn broken_framing_names_its_record() {
    use ErrorKind::{Malformed, Truncated};
    let cases = [
        (at::SCRIPT, Malformed, at::SCRIPT, "chunks[1].type"),
        (at::TWICE_CODE_LENGTH, Truncated, at::TWICE_CODE, "chunks[0].code"),
        (at::TWICE_LINES, Truncated, at::TWICE_LINES + 8, "chunks[0].lines"),
        (at::GLOBALS, Malformed, at::GLOBALS, "globals.count"),
        (at::STRINGS + 4, Malformed, at::STRINGS + 4, "strings.length"),
        (at::STRINGS + 12, Truncated, at::STRINGS + 16, "strings[1].text"),
    ];
    for (place, kind, offset, path) in cases {
        assert_refused(&patched(SAMPLE, place, &[0xff]), kind, offset, path);
    }
    let counted = damaged(DRAFT, at::TWICE_LINES, &[2]);
    assert_refused(&counted, Malformed, at::TWICE_LINES, "chunks[0].lines.count");
}

#[cfg(feature = "std")]
#[test]
fn writing_streams_and_reports_a_full_destination() {
    let mut written = Vec::new();
    lox_bc::write(&sample(), &mut written).unwrap();
    assert_eq!(written, SAMPLE);
    assert_eq!(lox_bc::write(&sample(), &mut [0; 10][..]).unwrap_err().kind(), ErrorKind::Io);
}
