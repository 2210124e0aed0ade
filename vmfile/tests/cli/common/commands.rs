use std::fs::File;

use serde_json::{Value, json};

use super::SAMPLES;
use crate::support::{Run, Sandbox, assert_snapshot, sample};

#[test]
fn roundtrip_names_each_file_and_its_format() {
    let arguments = [&["roundtrip"], &SAMPLES[..]].concat();
    assert_snapshot("roundtrip", &Sandbox::with_samples(&SAMPLES).run(&arguments).success());
}

/// A folder with five good files, a broken one, and one of another kind.
fn shard() -> Sandbox {
    let sandbox = Sandbox::new();
    SAMPLES.iter().for_each(|name| sandbox.write(format!("shard/pkg/{name}"), sample(name)));
    sandbox.write("shard/cut.loxc", &sample("sample.loxc")[..100]);
    sandbox.write("shard/notes.txt", "to do");
    sandbox
}

#[test]
fn a_folder_is_walked_and_ends_with_a_tally() {
    for command in ["check", "roundtrip"] {
        let run = shard().run(&[command, "shard"]);
        assert!(run.stderr.starts_with("error: shard/cut.loxc: offset 0x19"), "{}", run.stderr);
        assert_eq!(run.output(1), "7 files: 5 ok, 1 failed, 1 skipped\n");
    }
}

#[test]
fn check_reports_as_json() {
    let report = shard().run(&["check", "--json", "shard"]).output(1);
    assert_snapshot("check-json", &report);
    let report: Value = serde_json::from_str(&report).unwrap();
    assert_eq!(report["tally"], json!({"passed": 5, "failed": 1, "skipped": 1}));
}

#[test]
fn check_fails_on_a_finding_and_names_its_place() {
    const MULTIPLY_OFFSET: usize = 70;
    let (sandbox, mut file) = (Sandbox::new(), sample("twice-nocrc.loxc"));
    file[MULTIPLY_OFFSET] = 200;
    sandbox.write("odd.loxc", file);
    assert_snapshot("check", &sandbox.run(&["check", "odd.loxc"]).output(1));
}

#[test]
fn a_dash_is_standard_input() {
    let sandbox = Sandbox::with_samples(&SAMPLES);
    for name in SAMPLES {
        let input = File::open(sandbox.path(name)).unwrap();
        let piped = Run::of(sandbox.command(&["info", "-"]).stdin(input)).success();
        assert_eq!(piped, sandbox.run(&["info", name]).success());
    }
}

#[test]
fn the_name_does_not_decide_the_format() {
    let sandbox = Sandbox::with_samples(&SAMPLES);
    for name in SAMPLES {
        let expected = sandbox.run(&["info", name]).success();
        for alias in ["WORLD.IMAGE", "bare", "a b.ecl"] {
            sandbox.write(alias, sample(name));
            assert_eq!(sandbox.run(&["info", alias]).success(), expected);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_utf8() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    let (sandbox, name) = (Sandbox::new(), OsStr::from_bytes(b"caf\xe9\x1b.loxc"));
    sandbox.write(name, sample("sample.loxc"));
    let report = sandbox.run(&["check".as_ref(), name]).success();
    assert_eq!(report, "caf\\xe9\\x1b.loxc: ok\n");
}

#[test]
fn the_map_covers_every_byte_once() {
    let sandbox = Sandbox::with_samples(&SAMPLES);
    for name in SAMPLES {
        let mut end = 0;
        for line in sandbox.run(&["map", name]).success().lines() {
            let mut columns = line.split_whitespace();
            assert_eq!(columns.next(), Some(&*format!("{end:#010x}")), "{name}");
            end += columns.next().unwrap().parse::<usize>().unwrap();
        }
        assert_eq!(end, sample(name).len(), "{name}");
    }
}

#[test]
fn the_map_is_narrowed_to_an_offset() {
    let sandbox = Sandbox::with_samples(&["sample.loxc"]);
    let line = sandbox.run(&["map", "sample.loxc", "--offset", "0x6c"]).success();
    let columns: Vec<_> = line.split_whitespace().collect();
    assert_eq!(columns, ["0x0000006a", "5", "strings[1].text", "\"hello\""]);
    let refusal = sandbox.run(&["map", "sample.loxc", "--offset", "111"]).failure();
    assert!(refusal.contains("past the end"), "{refusal}");
}

#[test]
fn a_file_does_not_differ_from_itself_and_is_not_compared_with_another_format() {
    let sandbox = Sandbox::with_samples(&SAMPLES);
    for name in SAMPLES {
        assert_eq!(sandbox.run(&["diff", name, name]).success(), "");
    }
    let refusal = sandbox.run(&["diff", "sample.ecl", "sample.dac"]).failure();
    assert_eq!(refusal, "error: sample.ecl is a pol-ecl file, but sample.dac is a dao-bc file\n");
}

#[test]
fn wrong_usage_exits_with_2() {
    let wrong: [&[&str]; 4] = [&[], &["info"], &["inform", "x"], &["map", "x", "--offset", "y"]];
    for arguments in wrong {
        assert_eq!(Sandbox::new().run(arguments).output(2), "");
    }
}

#[test]
fn help_completions_and_man_pages_name_the_commands() {
    let sandbox = Sandbox::new();
    assert_snapshot("help", &sandbox.run(&["--help"]).success());
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.run(&["completions", shell]).success().contains("roundtrip"));
    }
    assert!(sandbox.run(&["man"]).success().contains(".TH vmfile 1"));
    sandbox.run(&["man", "--dir", "man1"]).success();
    assert!(String::from_utf8(sandbox.read("man1/vmfile-dgd-show.1")).unwrap().contains("LPC"));
}
