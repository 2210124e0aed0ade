//! POL's own runner of version 12, named by `VMFILE_POL_RUNNER`, as the judge of edits.

use std::fs;
use std::path::Path;
use std::process::Command;

use pol_ecl::{Address, Constant, Opcode, Script};
use testkit::corpus::CorpusFile;

use crate::{for_each, pad};

const VARIABLE: &str = "VMFILE_POL_RUNNER";

fn run(runner: &Path, script: &[u8]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("edited.ecl"), script).unwrap();
    let output =
        Command::new(runner).args(["-q", "edited.ecl"]).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

fn is_runnable(file: &CorpusFile) -> bool {
    file.name.starts_with("own/v12-") && file.companion("stdout.txt").is_some()
}

#[test]
fn scripts_print_the_same_after_their_code_and_constants_have_moved() {
    let Some(runner) = testkit::required_path(VARIABLE) else { return };
    for_each(&["ecl"], is_runnable, |file| {
        let bytes = file.bytes();
        let mut script = Script::parse(&bytes).unwrap();
        script
            .edit_code(|code| {
                let start = code.label_at(0)?;
                code.insert_before(start, Opcode::Array.into())?;
                code.insert_before(start, Opcode::Pop.into())?;
                pad(code)
            })
            .unwrap();
        // More unused bytes at the start move every constant.
        let mut json = serde_json::to_string(&script).unwrap();
        json = json.replacen(r#"{"unused":"00"}"#, r#"{"unused":"00ffffff"}"#, 1);
        let moved: Script<'_> = serde_json::from_str(&json).unwrap();
        assert_ne!(moved.data(), script.data());
        assert_eq!(run(&runner, &moved.to_vec().unwrap()), file.companion("stdout.txt").unwrap());
    });
}

#[test]
fn a_changed_constant_leaves_those_inside_it_alone() {
    let Some(runner) = testkit::required_path(VARIABLE) else { return };
    let mut script = Script::parse(include_bytes!("../../samples/overlap.ecl")).unwrap();
    script.set_constant(Address(0), &Constant::Double(1.5.into())).unwrap();
    script.replace_string("AB", "longer").unwrap();
    assert_eq!(run(&runner, &script.to_vec().unwrap()), b"1.5\nA\n\n16961\nlonger\nB\n");
}

#[test]
fn a_generated_script_runs() {
    let Some(runner) = testkit::required_path(VARIABLE) else { return };
    assert_eq!(run(&runner, &pol_ecl::generate::sized(135).unwrap()), b"item 1: 1\nitem 2: 2\n");
}
