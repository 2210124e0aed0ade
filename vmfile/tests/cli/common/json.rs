use std::fs;
use std::path::Path;

use serde_json::Value;

use super::SAMPLES;
use crate::support::{Run, Sandbox, sample};

fn dump(name: &str) -> String {
    Sandbox::with_samples(&[name]).run(&["dump", name]).success()
}

fn build(json: impl AsRef<[u8]>) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("in.json", json);
    sandbox.run(&["build", "in.json"])
}

#[track_caller]
fn built(json: impl AsRef<[u8]>) -> Vec<u8> {
    let run = build(json);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stdout
}

/// Users keep their dumps. The files in these folders are never rewritten.
#[test]
fn every_version_builds_to_the_same_bytes_for_ever() {
    for folder in ["tests/json-v1", "tests/json-v2"] {
        let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
        let mut dumps: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        dumps.retain(|path| path.extension() == Some("json".as_ref()));
        assert!(dumps.len() >= SAMPLES.len(), "{folder}");
        for dump in dumps {
            let file = fs::read(dump.with_extension("")).unwrap();
            assert!(built(fs::read(&dump).unwrap()) == file, "{}", dump.display());
        }
    }
}

#[test]
fn a_dump_builds_to_its_file_with_the_keys_in_any_order() {
    for name in SAMPLES {
        let json = dump(name);
        // `Value` sorts the keys.
        let sorted = serde_json::from_str::<Value>(&json).unwrap().to_string();
        assert!(sorted.starts_with("{\"file\""));
        assert!(built(json) == sample(name) && built(sorted) == sample(name), "{name}");
    }
}

#[test]
fn a_string_can_change_its_length() {
    const NEW: &str = "\"A text that is a good deal longer than the one it replaces\"";
    let strings = ["plain text", "amount", "Hello, world!", "hello", "lib/pad"];
    for (name, old) in SAMPLES.into_iter().zip(strings) {
        let sandbox = Sandbox::with_samples(&[name]);
        sandbox.write("new", built(dump(name).replace(&format!("\"{old}\""), NEW)));
        assert_eq!(sandbox.run(&["check", "new"]).success(), "new: ok\n", "{name}");
        assert!(sandbox.run(&["dump", "new"]).success().contains(NEW), "{name}");
        assert_ne!(sandbox.run(&["diff", name, "new"]).output(1), "");
    }
}

#[test]
fn json_is_taken_as_editors_save_it() {
    let json = dump("sample.loxc").replace("hello", "h\u{e9}llo \u{1f600}");
    let marked = format!("\u{feff}{}", json.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 5] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        json.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
    ];
    let expected = built(&json);
    assert!(expected.ends_with("h\u{e9}llo \u{1f600}".as_bytes()));
    variants.into_iter().for_each(|variant| assert_eq!(built(variant), expected));
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let json = dump("twice.loxc");
    let mistakes = [
        ("\"arity\": 1", "\"arity\": 300", "file.chunks[0].arity: invalid value: integer `300`"),
        ("\"arity\": 1", "\"arty\": 1", "file.chunks[0].arty: unknown field `arty`"),
        ("\"multiply\",", "\"multiply\"", "at line 19"),
        ("\"nil\",", "// nil", "the text is not valid JSON at \"// nil\""),
        ("\"json_version\": 1", "\"json_version\": 3", "versions 1 and 2, and not 3"),
        ("\"lox-bc\"", "\"lox\"", "format: \"lox\" is not one of"),
        ("\"format\"", "\"formt\"", "unknown field `formt`"),
    ];
    for (right, wrong, expected) in mistakes {
        let message = build(json.replace(right, wrong)).failure();
        assert!(message.contains(expected), "{message}");
    }
    assert!(build(b"{\n\"caf\xe9\"").failure().contains("line 2: the byte 0xe9 is not UTF-8"));
    assert!(build(sample("sample.ecl")).failure().contains("it is a pol-ecl file and not JSON"));
}

/// The pointers of the objects in `value`, one for each distinct path without its indices.
fn distinct_objects(value: &Value, pointer: &str, found: &mut Vec<(String, String)>) {
    let children: Vec<_> = match value {
        Value::Array(items) => items.iter().enumerate().map(|(i, v)| (i.to_string(), v)).collect(),
        Value::Object(fields) => {
            let shape = pointer.replace(|character: char| character.is_ascii_digit(), "");
            if found.iter().all(|(known, _)| *known != shape) {
                found.push((shape, pointer.into()));
            }
            fields.iter().map(|(key, value)| (key.clone(), value)).collect()
        }
        _ => return,
    };
    for (step, child) in children {
        distinct_objects(child, &format!("{pointer}/{step}"), found);
    }
}

#[test]
fn an_unknown_key_is_an_error_wherever_it_stands() {
    for name in SAMPLES {
        let document: Value = serde_json::from_str(&dump(name)).unwrap();
        let mut objects = Vec::new();
        distinct_objects(&document, "", &mut objects);
        assert!(objects.len() > 3);
        for (_, pointer) in objects {
            let mut wrong = document.clone();
            wrong.pointer_mut(&pointer).unwrap()["zz_misspelt"] = 0.into();
            assert_eq!(build(wrong.to_string()).status, Some(1), "{name}: {pointer}");
        }
    }
}

#[test]
fn deep_nesting_is_refused() {
    let start = "{\"format\": \"dao-bc\", \"json_version\": 1, \"file\": ";
    for nest in ["[", "{\"program\":"] {
        assert!(build(start.to_owned() + &nest.repeat(200_000)).failure().starts_with("error: "));
    }
}
