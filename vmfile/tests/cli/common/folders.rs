use serde_json::Value;

use super::SAMPLES;
use crate::support::{Run, Sandbox, sample};

fn check_folder_with(name: &str, content: &[u8]) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write(name, content);
    sandbox.run(&["check", "."])
}

#[test]
fn a_ruined_file_fails_its_folder_if_it_has_one_of_our_names() {
    let ruined: [&[u8]; 6] = [
        b"",
        &[0; 900],
        &[0xff; 900],
        b"\x93\x01\x17\xc4 noise",
        b"version https://git-lfs.github.com/spec/v1\n",
        b"\n<!DOCTYPE html><title>404</title>",
    ];
    for content in ruined {
        for name in ["a.ecl", "A.IMAGE", "a.dump.gz"] {
            assert!(check_folder_with(name, content).failure().contains(name));
        }
        assert!(check_folder_with("a.bin", content).success().ends_with("1 skipped\n"));
    }
}

#[test]
fn what_is_plainly_something_else_is_skipped_with_a_note() {
    let others: [(&str, &[u8]); 5] = [
        ("database.dump", b"-- PostgreSQL database dump\n"),
        ("database.dump", b"PGDMP\x01\x0e\0"),
        ("stage1.ecl", b"SCPT\x01\0\x24\0"),
        ("logo.image", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"),
        ("._start.ecl", b"\0\x05\x16\x07\0\x02\0\0"),
    ];
    for (name, content) in others {
        let run = check_folder_with(name, content);
        assert!(run.stderr.starts_with("note: skipped"), "{name}: {}", run.stderr);
        assert!(run.success().ends_with("1 skipped\n"));
    }
}

#[test]
fn info_describes_each_file_of_a_folder() {
    let sandbox = Sandbox::with_samples(&SAMPLES);
    sandbox.write("cut.loxc", &sample("sample.loxc")[..50]);
    let text = sandbox.run(&["info", "."]).output(1);
    let report: Value = sandbox.run(&["info", "--json", "."]).output(1).parse().unwrap();
    let files = report["files"].as_array().unwrap();
    for name in SAMPLES {
        let alone = sandbox.run(&["info", name]).success();
        let indented: String = alone.lines().flat_map(|line| ["  ", line, "\n"]).collect();
        assert!(text.contains(&format!("./{name}\n{indented}")), "{text}");
        let facts: Value = sandbox.run(&["info", "--json", name]).success().parse().unwrap();
        let file = files.iter().find(|file| file["path"] == format!("./{name}")).unwrap();
        assert_eq!(file["facts"], facts);
    }
    assert!(files[0]["error"].as_str().unwrap().contains("cut.loxc"));
    assert_eq!(report["tally"]["failed"], 1);
}

#[test]
fn many_files_are_reported_in_order() {
    let sandbox = Sandbox::new();
    let names = Vec::from_iter((1000..2200).map(|number| format!("./{number}.loxc")));
    names.iter().for_each(|name| sandbox.write(name, sample("sample.loxc")));
    let report: Value = sandbox.run(&["check", "--json", "."]).success().parse().unwrap();
    let paths =
        report["files"].as_array().unwrap().iter().map(|file| file["path"].as_str().unwrap());
    assert!(paths.eq(names.iter().map(String::as_str)));
}
