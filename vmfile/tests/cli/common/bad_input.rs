use super::SAMPLES;
use crate::support::{Sandbox, sample};

fn refusal(content: impl AsRef<[u8]>) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("input.ecl", content);
    sandbox.run(&["info", "input.ecl"]).failure()
}

#[test]
fn a_file_of_another_kind_is_named() {
    let files: [(&[u8], &str); 6] = [
        (b"", "the file is empty"),
        (b"BZh91AY&SY", "bzip2"),
        (b"use uo;\r\nprogram start()\r\nendprogram\r\n", "source code"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "git lfs pull"),
        (b"'From Squeak6.0 of 5 July 2022'!\r", ".changes"),
        (b"SCPT\x01\0\x24\0\0\0\0\0", "Touhou"),
    ];
    for (content, cause) in files {
        let message = refusal(content);
        assert!(message.starts_with("error: input.ecl: offset 0x0, signature: "), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_cut_off_file_is_refused_with_its_place_and_can_be_salvaged() {
    for name in SAMPLES {
        let (sandbox, bytes) = (Sandbox::new(), sample(name));
        sandbox.write("cut", &bytes[..bytes.len() - 3]);
        let message = sandbox.run(&["info", "cut"]).failure();
        assert!(message.starts_with("error: cut: offset 0x"), "{name}: {message}");
        assert!(message.contains("--salvage"), "{name}: {message}");
        for command in ["info", "disasm"] {
            let run = sandbox.run(&[command, "--salvage", "cut"]);
            assert!(run.stderr.starts_with("note: cut: salvage: "), "{name}: {}", run.stderr);
            assert_ne!(run.success(), "");
        }
    }
}

#[test]
fn an_unknown_version_is_named() {
    for (name, offset) in [("sample.dump", 1), ("sample.ecl", 2), ("twice-nocrc.loxc", 8)] {
        let mut bytes = sample(name);
        bytes[offset] = 99;
        let message = refusal(bytes);
        assert!(message.contains(&format!("offset {offset:#x}")), "{name}: {message}");
        assert!(message.contains("version") && message.contains("99"), "{name}: {message}");
    }
}

#[test]
fn converted_line_ends_are_named() {
    for name in ["sample.dump", "sample.image", "sample.dac", "classes.ecl"] {
        let bytes = sample(name);
        let lines: Vec<_> = bytes.split(|&byte| byte == b'\n').collect();
        let message = refusal(lines.join(&b"\r\n"[..]));
        assert!(message.contains("binary mode"), "{name}: {message}");
    }
}

#[test]
fn a_missing_file_a_folder_and_the_wrong_format_are_named() {
    let sandbox = Sandbox::with_samples(&["sample.ecl"]);
    assert!(sandbox.run(&["info", "absent"]).failure().starts_with("error: absent: "));
    assert!(sandbox.run(&["disasm", "."]).failure().contains("it is a folder"));
    let message = sandbox.run(&["squeak", "classes", "sample.ecl"]).failure();
    assert!(message.contains("it is a pol-ecl file, and this command takes squeak-image"));
}

#[test]
fn control_characters_are_escaped() {
    let sandbox = Sandbox::with_samples(&["twice.loxc"]);
    let json = sandbox.run(&["dump", "twice.loxc"]).success();
    sandbox.write("in.json", json.replace("twice", r"\u001b]0;x\u0007\u009b\u202e\r"));
    sandbox.run(&["build", "in.json", "-o", "new"]).success();
    let commands: [&[&str]; 6] =
        [&["info"], &["info", "--json"], &["disasm"], &["map"], &["dump"], &["diff", "twice.loxc"]];
    for command in commands {
        let output = String::from_utf8(sandbox.run(&[command, &["new"]].concat()).stdout).unwrap();
        assert!(output.contains("]0;x"), "{command:?}");
        assert!(!output.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}', '\r']), "{command:?}");
    }
}
