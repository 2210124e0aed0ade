//! Damaged files get an answer from every command, and never a crash or a hang.

#![cfg(target_os = "linux")]

use testkit::corpus::check_each;
use testkit::hostile::{assert_printable, damaged_copies};

use crate::support::{Sandbox, sample};
use crate::{real_files, sandbox_of};

/// How many copies of each real file to try. Samples get twenty times as many.
const COPIES_VARIABLE: &str = "VMFILE_DAMAGED_COPIES";
const LARGEST: u64 = 100_000;

const COMMON: &[&str] = &[
    "info damaged",
    "info --json damaged",
    "info --salvage damaged",
    "check damaged",
    "roundtrip damaged",
    "disasm damaged",
    "disasm --salvage damaged",
    "map damaged",
    "diff input damaged",
    "dump --salvage damaged -o json",
    "build json -o output",
    "dump --salvage --json-version 2 damaged -o json",
    "build json -o output",
];

fn own_commands(extension: &str) -> &'static [&'static str] {
    match extension {
        "dump" => &[
            "dgd objects --sort size damaged",
            "dgd show --salvage damaged",
            "dgd show --json damaged",
            "dgd census damaged",
            "dgd kfuns damaged",
            "dgd objects --unreferenced damaged",
            "dgd upgrade damaged -o output",
            "check --for input damaged",
            "dgd convert damaged --byte-order big --zero-stale -o output",
        ],
        "image" => &[
            "squeak classes --salvage damaged",
            "squeak census damaged",
            "squeak source --json --salvage damaged",
            "squeak startup damaged",
            "squeak repair damaged --dangling -o output",
            "squeak processes damaged",
            "squeak show --salvage damaged Object",
            "squeak path damaged Object",
            "squeak convert damaged --byte-order big -o output",
        ],
        "loxc" => &["lox upgrade damaged -o output", "lox strip damaged -o output"],
        "ecl" => &["pol where damaged 3"],
        "dar" => &["dao unpack --force damaged -o unpacked"],
        _ => &[],
    }
}

fn copies() -> usize {
    std::env::var(COPIES_VARIABLE).map_or(2, |count| count.parse().expect("a number of copies"))
}

fn survives(sandbox: &Sandbox, extension: &str, copies: usize) {
    let commands = COMMON.iter().chain(own_commands(extension));
    let run = |command| format!("vmfile {command}; [ $? -le 1 ] || echo '{command}' >>bad;");
    // The limit counts processor time, so that a busy machine fails no test.
    let script =
        "ulimit -v 2097152 -t 5; : >bad;".to_owned() + &commands.map(run).collect::<String>();
    for (number, damaged) in damaged_copies(&sandbox.read("input"), copies).enumerate() {
        sandbox.write("damaged", damaged);
        let run = sandbox.shell(&script);
        let crashed = String::from_utf8(sandbox.read("bad")).unwrap();
        assert_eq!(crashed, "", "on copy {number}: {}", run.stderr);
        assert_printable(&run.stderr);
        assert_printable(&run.success());
    }
}

#[test]
fn damaged_samples_give_status_0_or_1() {
    for extension in ["dump", "ecl", "dbg", "image", "loxc", "dac", "dar"] {
        let sandbox = Sandbox::new();
        sandbox.write("input", sample(&format!("sample.{extension}")));
        survives(&sandbox, extension, 20 * copies());
    }
}

#[test]
fn damaged_real_files_give_status_0_or_1() {
    let Some(mut files) = real_files() else { return };
    files.retain(|file| {
        !file.name.ends_with(".xz") && file.path.metadata().unwrap().len() <= LARGEST
    });
    check_each(&files, |file| survives(&sandbox_of(file), file.extension(), copies()));
}
