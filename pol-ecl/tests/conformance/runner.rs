//! POL's own runner, named by `VMFILE_POL_RUNNER`, as the judge of edits. Two tests need that of
//! version 12.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use pol_ecl::{Address, Constant, Instruction, Opcode, Script, Version};
use testkit::corpus::CorpusFile;

use crate::{for_each, pad};

const VARIABLE: &str = "VMFILE_POL_RUNNER";

fn start(runner: &Path, script: &[u8]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("edited.ecl"), script).unwrap();
    Command::new(runner).args(["-q", "edited.ecl"]).current_dir(&folder).output().unwrap()
}

fn run(runner: &Path, script: &[u8]) -> Vec<u8> {
    let output = start(runner, script);
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

/// Accepts the files of the one version that `runner` loads, if their output is known.
fn runnable(runner: &Path) -> impl Fn(&CorpusFile) -> bool {
    let version = Version::ALL.iter().find(|&&version| {
        let mut script = Script::new(version);
        let print = script.add_module_function("basicio", "Print", 1).unwrap();
        let text = Instruction::with_constant(Opcode::String, Constant::string("loaded"));
        let code = [text, Instruction::call_module(print), Opcode::End.into()];
        script.edit_code(|all| Ok(code.into_iter().for_each(|it| _ = all.push(it)))).unwrap();
        start(runner, &script.to_vec().unwrap()).stdout.starts_with(b"loaded")
    });
    let folder = format!("own/v{:02}-", version.expect("the runner loads a version").number());
    move |file| file.name.starts_with(&folder) && file.companion("stdout.txt").is_some()
}

#[test]
fn scripts_print_the_same_after_their_code_and_constants_have_moved() {
    let Some(runner) = testkit::required_path(VARIABLE) else { return };
    for_each(&["ecl"], runnable(&runner), |file| {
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
fn no_ops_all_over_the_code_change_no_output() {
    let Some(runner) = testkit::required_path(VARIABLE) else { return };
    for_each(&["ecl"], runnable(&runner), |file| {
        let bytes = file.bytes();
        let mut script = Script::parse(&bytes).unwrap();
        let count = script.code().len();
        // Each edit passes over the whole script.
        let stride = count.div_ceil(500);
        let refusals = (0..count).rev().step_by(stride).filter_map(|address| {
            let insertion = script.edit_code(|code| {
                let at = code.label_at(address)?;
                let displaced = code.insert_at(at, Opcode::Array.into())?;
                code.insert_before(displaced, Opcode::Pop.into()).map(drop)
            });
            insertion.err()
        });
        assert!(refusals.count() <= count / stride / 2);
        assert!(!script.validate().has_errors());
        assert_eq!(run(&runner, &script.to_vec().unwrap()), file.companion("stdout.txt").unwrap());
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
