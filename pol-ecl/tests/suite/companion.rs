//! The files around a script on disk: its debug file, and a server's module files.

use std::fs;

use pol_ecl::{Address, DebugFile, DebugFinder, ErrorKind, Opcode, Target};
use tempfile::TempDir;

use crate::{CLASSES_DEBUG, SAMPLE, SAMPLE_DEBUG, codes, parsed};

fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn debug_file(bytes: &[u8]) -> Option<DebugFile> {
    DebugFile::beside(folder_with(&[("a.dbg", bytes)]).path().join("a.ecl"))
}

#[test]
fn a_debug_file_is_found_in_any_letter_case() {
    let folder = folder_with(&[("sTART.Dbg", SAMPLE_DEBUG)]);
    fs::create_dir(folder.path().join("folder.dbg")).unwrap();
    let finder = DebugFinder::new();
    let found = |name| finder.beside(folder.path().join(name));
    assert_eq!(found("Start.ECL").unwrap().path(), folder.path().join("sTART.Dbg"));
    for name in ["other.ecl", "folder.ecl", "sTART.Dbg"] {
        assert!(found(name).is_none(), "{name}");
    }
}

#[test]
fn a_script_is_named_only_by_its_own_debug_file() {
    let script = parsed(SAMPLE);
    for (debug, name) in [(debug_file(SAMPLE_DEBUG), Some("grow".into())), (None, None)] {
        let paired = script.paired_with(debug.as_ref());
        assert!(paired.validate().is_empty());
        assert_eq!(paired.annotated().unwrap().locate(Address(44)).unwrap().function.name, name);
    }

    let foreign = debug_file(CLASSES_DEBUG);
    let paired = script.paired_with(foreign.as_ref());
    assert_eq!(codes(&paired.validate())[0], "error[debug-mismatch]");
    let error = paired.annotated().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NeedsCompanion);
    assert!(error.to_string().ends_with("a.dbg: it belongs to another script or build"), "{error}");
}

#[test]
fn a_damaged_debug_file_is_a_finding_also_for_a_target() {
    let script = parsed(SAMPLE);
    let damaged = debug_file(&SAMPLE_DEBUG[..200]);
    let paired = script.paired_with(damaged.as_ref());
    assert_eq!(codes(&paired.validate()), ["error[debug-unreadable]"]);
    let findings = paired.validate_for(&Target::new());
    assert_eq!(codes(&findings), ["error[target-module]", "error[debug-unreadable]"]);
    assert_eq!(paired.annotated().unwrap_err().kind(), ErrorKind::Truncated);
}

#[test]
fn an_edit_leaves_the_debug_file_behind() {
    let mut script = parsed(SAMPLE);
    let debug = debug_file(SAMPLE_DEBUG);
    script.paired_with(debug.as_ref()).check_up_to_date().unwrap();
    script
        .edit_code(|code| {
            code.push(Opcode::End.into());
            Ok(())
        })
        .unwrap();
    let error = script.paired_with(debug.as_ref()).check_up_to_date().unwrap_err();
    assert!(error.to_string().contains("a.dbg no longer fits: the debug file has 53"), "{error}");
}

#[test]
fn a_target_is_read_from_a_folder() {
    let folder = folder_with(&[("BasicIO.EM", b"Print( text );"), ("notes.txt", b"?")]);
    assert!(parsed(SAMPLE).validate_for(&Target::from_folder(&folder).unwrap()).is_empty());

    let refusal = |path: &std::path::Path| Target::from_folder(path).unwrap_err().to_string();
    assert!(refusal(&folder.path().join("notes.txt")).ends_with("is a folder of .em files"));
    assert!(refusal(folder_with(&[]).path()).contains("has no .em file"));
    let broken = folder_with(&[("uo.em", b"\nPrint( text;")]);
    assert!(refusal(broken.path()).ends_with("uo.em: line 2: expected `)`"));
}
