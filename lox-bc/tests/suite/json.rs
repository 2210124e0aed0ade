use lox_bc::{ChunkId, Program};
use serde_json::{Value, json};

use crate::support::*;

fn build(json: Value) -> Result<Vec<u8>, String> {
    let program: Program<'_> = serde_json::from_value(json).map_err(|error| error.to_string())?;
    program.to_vec().map_err(|error| error.to_string())
}

fn script(code: Value) -> Value {
    let chunk = json!({"id": 0, "name": {"string": 0}, "constants": [{"int": 2}], "code": code});
    json!({"revision": "current", "strings": [""], "globals": [], "chunks": [chunk]})
}

#[test]
fn the_form_of_the_sample() {
    let dump = serde_json::to_value(sample()).unwrap();
    assert_eq!(dump["strings"], json!(["", "twice", "k"]));
    assert_eq!(
        dump["globals"],
        json!([{"name": {"string": 2}, "const": true}, {"name": {"string": 1}}])
    );
    let code = json!([
        {"line": 3}, {"load_local": 1}, {"load_constant": 0}, "multiply", "return",
        {"line": 4}, "nil", "return"
    ]);
    let twice = json!({"id": 1, "name": {"string": 1}, "arity": 1, "constants": [{"real": "2.5"}], "code": code});
    assert_eq!(dump["chunks"][0], twice);
    assert_eq!(build(dump).unwrap(), SAMPLE);
}

#[test]
fn a_string_can_change_its_length() {
    let mut dump = serde_json::to_value(sample()).unwrap();
    dump["strings"][1] = "two and a half times".into();
    let mut expected = sample();
    expected.replace_string("twice", "two and a half times").unwrap();
    assert_eq!(build(dump).unwrap(), expected.to_vec().unwrap());
}

#[test]
fn labels_become_distances_and_come_back_numbered() {
    let code = |top: &str, end: &str| json!([{"label": top}, "true", {"pop_jump_if_false": end}, {"jump_backward": top}, {"label": end}, "nil", "return"]);
    let file = build(script(code("top", "end"))).unwrap();
    let program = lox_bc::parse(&file).unwrap();
    let bytes = program.chunk(ChunkId::SCRIPT).unwrap().code_bytes().unwrap();
    assert_eq!(*bytes, [11, 35, 3, 0, 37, 7, 0, 9, 1]);
    assert_eq!(serde_json::to_value(&program).unwrap()["chunks"][0]["code"], code("L1", "L2"));
}

#[test]
fn irregular_files_come_back_unchanged() {
    let stray_jump = raw_file(&[raw_chunk(0, 0, &[], &[36, 1, 0, 23, 0, 0, 200, 1])]);
    let places = [
        at::CHUNK_COUNT,
        at::TWICE_NAME,
        at::TWICE_CONSTANT,
        at::TWICE_LINES + 4,
        at::TWICE_LINES + 8,
        at::GLOBALS + 8,
        at::STRINGS,
    ];
    for file in places.map(|place| patched(SAMPLE, place, &[9])).into_iter().chain([stray_jump]) {
        assert_eq!(
            build(serde_json::to_value(lox_bc::parse(&file).unwrap()).unwrap()).unwrap(),
            file
        );
    }
}

#[test]
fn mistakes_in_code_are_named() {
    let cases = [
        (json!(["retrun"]), "unknown variant `retrun`"),
        (json!([{"invoke": {"name": 0, "argumets": 1}}]), "unknown field `argumets`"),
        (json!([{"line": 1, "load_constant": 0}]), "one instruction or label"),
        (json!([{}]), "one instruction or label"),
        (json!([{"call": 256}]), "256"),
        (json!([{"jump_forward": 65536}]), "65536"),
        (json!([{"jump_forward": "far"}]), "there is no label \"far\""),
        (json!([{"label": "a"}, {"label": "a"}]), "the label \"a\" stands twice"),
        (json!([{"closure": {"function": 0}}]), "chunks[0].code[0]: CLOSURE of constant 0"),
    ];
    for (code, expected) in cases {
        let error = build(script(code)).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn mistakes_in_a_chunk_are_named() {
    let cases = [
        ("aritty", json!(1), "unknown field `aritty`"),
        ("name", json!({"string": 1}), "chunks[0].name: there is no string 1"),
        ("constants", json!([{"string": 1}]), "chunks[0].constants[0]: there is no string 1"),
        ("constants", json!(vec!["nil"; 65536]), "more than 65535 constants"),
        ("line_flag", json!(2), "chunks[0].line_flag"),
        ("line_table", json!({"entries": []}), "the code has line marks too"),
    ];
    for (key, value, expected) in cases {
        let mut dump = script(json!([{"line": 1}, "nil", "return"]));
        dump["chunks"][0][key] = value;
        let error = build(dump).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}
