//! Editing the serialized form.

use pol_ecl::{Address, File, Opcode, Operand, Script, Version};
use serde_json::{Value, json};

use crate::{CASES, CLASSES, OVERLAP, SAMPLE, SAMPLE_DEBUG, changes, literals, parsed};

fn replaced(bytes: &[u8], old: &str, new: &str) -> Result<File<'static>, String> {
    let json = serde_json::to_string(&pol_ecl::parse(bytes).unwrap()).unwrap();
    assert_eq!(json.matches(old).count(), 1, "{json}");
    serde_json::from_str(&json.replace(old, new)).map_err(|error| error.to_string())
}

fn with_instructions(
    bytes: &[u8],
    edit: impl FnOnce(&mut Vec<Value>),
) -> serde_json::Result<Script<'static>> {
    let mut json = serde_json::to_value(parsed(bytes)).unwrap();
    let code =
        json["sections"].as_array_mut().unwrap().iter_mut().find_map(|it| it.get_mut("code"));
    edit(code.unwrap()["instructions"].as_array_mut().unwrap());
    serde_json::from_value(json)
}

#[test]
fn each_overlapping_constant_can_be_edited_alone() {
    let original = literals(&parsed(OVERLAP));
    for (position, old) in original.iter().enumerate() {
        let (key, news): (_, &[_]) = if old.starts_with('"') {
            ("string", &["\"\"", "\"Z\"", "\"much longer\""])
        } else {
            ("integer", &["-1", "0"])
        };
        for &new in news {
            let file = replaced(OVERLAP, &format!("\"{key}\":{old}"), &format!("\"{key}\":{new}"));
            let mut expected = original.clone();
            expected[position] = new.into();
            assert_eq!(literals(&parsed(&file.unwrap().to_vec().unwrap())), expected);
        }
    }
}

#[test]
fn names_of_both_kinds_of_file_can_be_edited() {
    let debug = replaced(SAMPLE_DEBUG, "\"twice\"", "\"doubled\"").unwrap().to_vec().unwrap();
    assert!(pol_ecl::DebugInfo::parse(&debug).unwrap().find_function("doubled").is_some());
    let script = replaced(SAMPLE, "\"basicio\"", "\"thirteen_long\"").unwrap().to_vec().unwrap();
    assert_eq!(parsed(&script).facts().modules, ["basic", "thirteen_long"]);
    assert!(replaced(SAMPLE, "\"basicio\"", "\"fourteen_bytes\"").unwrap().to_vec().is_err());
}

#[test]
fn targets_follow_inserted_and_removed_instructions() {
    for bytes in [CASES, CLASSES] {
        let mut expected = parsed(bytes);
        expected
            .edit_code(|code| {
                code.insert_before(code.label_at(2)?, Opcode::Neg.into())?;
                code.insert_before(code.label_at(2)?, Opcode::Not.into())?;
                code.remove(code.label_at(8)?).map(drop)
            })
            .unwrap();
        let edited = with_instructions(bytes, |code| {
            code.remove(8);
            code.splice(2..2, [json!({"opcode": "neg"}), json!({"opcode": "not"})]);
        });
        assert_eq!(edited.unwrap(), expected);
    }
}

#[test]
fn a_script_can_be_written_by_hand() {
    let script: Script<'_> = serde_json::from_value(json!({
        "version": 15,
        "global_count": 0,
        "sections": [
            {"code": {"instructions": [
                {"opcode": "string", "operand": {"constant": 500}},
                {"address": 10, "opcode": "elvis", "operand": {"skip": 9}},
                {"opcode": "jump", "operand": {"target": 20}},
                {"address": 20, "opcode": "end"},
            ]}},
            {"data": [{"offset": 500, "value": {"string": "hi"}}]},
        ],
    }))
    .unwrap();
    assert_eq!(script.data(), b"\0hi\0");
    let operands: Vec<_> = script.code().iter().map(|instruction| instruction.operand).collect();
    assert_eq!(operands[1..3], [Operand::Skip(1), Operand::Target(Address(3))]);
}

#[test]
fn mistakes_are_named() {
    let mistake = |old, new| replaced(CASES, old, new).unwrap_err();
    assert!(mistake("\"global_count\"", "\"globals\"").starts_with("unknown field `globals`"));
    assert!(mistake("\"address\":5,", "\"address\":4,").contains("the address 4 is taken"));
    assert!(mistake("\"few\"", "\"a\\u0000b\"").contains("a NUL would end the string"));
    assert!(
        mistake("\"offset\":5,", "\"offset\":9,").contains("more than one string has the offset 9")
    );
    assert!(
        mistake("\"offset\":5,", "\"offset\":900,")
            .contains("code[6]: the data has no string with the offset 5")
    );
    assert!(mistake("\"version\":12", "\"version\":14").contains("version 14 is not supported"));
}

#[test]
fn a_dump_builds_as_another_version_where_that_has_the_same_instructions() {
    let file = replaced(CASES, "\"version\":12", "\"version\":19").unwrap();
    let bytes = file.to_vec().unwrap();
    assert_eq!(changes(&parsed(CASES), &parsed(&bytes)), ["~ setting version: 12 -> 19"]);
}

#[test]
fn opcodes_have_the_names_of_the_listing() {
    for opcode in Opcode::all(Version::V19).chain([Opcode::Member, Opcode::Unknown]) {
        assert_eq!(serde_json::to_value(opcode).unwrap(), opcode.name());
    }
}
