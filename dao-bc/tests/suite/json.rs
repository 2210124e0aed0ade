use dao_bc::{File, Program};
use serde_json::{Value, json};

use crate::support::*;

fn dumped(bytes: &[u8]) -> Value {
    serde_json::to_value(dao_bc::parse(bytes).unwrap()).unwrap()
}

fn built(json: &Value) -> Result<Vec<u8>, String> {
    let file: File<'_> =
        serde_json::from_str(&json.to_string()).map_err(|error| error.to_string())?;
    file.to_vec().map_err(|error| error.to_string())
}

#[test]
fn blocks_and_instructions_have_named_fields() {
    let blocks = &dumped(HELLO)["program"]["blocks"];
    assert_eq!(blocks[1], json!({"id": 1, "depth": 1, "block": {"value": {"string": "io"}}}));
    assert_eq!(
        blocks[8]["block"]["code"][0],
        json!({"opcode": "GETCG", "a": 1, "name": 1, "c": 0, "line": 1})
    );
}

#[test]
fn a_person_can_lengthen_a_string_and_add_a_block() {
    let mut json = dumped(HELLO);
    let blocks = json["program"]["blocks"].as_array_mut().unwrap();
    blocks[5]["block"]["value"]["string"] = "Greetings, at some length!".into();
    blocks.insert(2, json!({"id": 1000, "depth": 1, "block": {"value": {"integer": 4}}}));
    blocks.insert(3, json!({"depth": 1, "block": {"copy": 1000}}));

    let mut expected = Program::parse(HELLO).unwrap();
    expected.set_string(dao_bc::BlockId(5), "Greetings, at some length!").unwrap();
    let four = expected.insert_block(dao_bc::BlockId(2), 4).unwrap();
    expected.insert_block(dao_bc::BlockId(2), dao_bc::Block::Copy(four.into())).unwrap();
    assert_eq!(built(&json).unwrap(), expected.to_vec().unwrap());
}

#[test]
fn an_archive_shows_its_programs_and_texts() {
    let json = dumped(ARCHIVE);
    let entries = &json["archive"]["entries"];
    assert!(
        entries[0]["contents"]["program"].is_object() && entries[2]["contents"]["text"].is_string()
    );
    assert_eq!(built(&json).unwrap(), ARCHIVE);
}

#[test]
fn mistakes_are_named() {
    for (pointer, key, value, message) in [
        ("/blocks/1", "dept", json!(1), "unknown field `dept`"),
        ("/blocks/2", "depth", json!(2), "blocks[2]: the depth here is 1 to 1, not 2"),
        ("/blocks/3", "id", json!(1), "blocks[3]: an earlier block also has the id 1"),
        ("/blocks/1", "id", json!(99), "blocks[2]: no earlier block has the id 1"),
        ("/blocks/1", "deviations", json!({"line_breaks": [1]}), "blocks[1].deviations"),
        ("/blocks/8/block/code/0", "opcode", json!("GETGC"), "\"GETGC\" is not an opcode"),
        (
            "/blocks/8/block/code/0",
            "opcode",
            json!("NOT"),
            "instructions[0]: operand B of NOT must be a number",
        ),
        ("/blocks/8/block/code/0", "b", json!(1), "exactly one of"),
        ("", "dialect", json!("3e0c3abc"), "not those of 3e0c3abc"),
        ("/header", "int_size", json!(3), "the integer size is 3"),
    ] {
        let mut json = dumped(HELLO);
        json["program"].pointer_mut(pointer).unwrap()[key] = value;
        let error = built(&json).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_float_has_eight_bytes_whatever_the_header_states() {
    let mut program = Program::new(NEWEST, "");
    program.add_block(MAIN, dao_bc::Value::Float(2.1.into())).unwrap();
    let mut bytes = program.to_vec().unwrap();
    bytes[10] = 4;
    let mut json = dumped(&bytes);
    let block = &mut json["program"]["blocks"][1];
    assert_eq!(block["block"], json!({"value": {"float": "2.1"}}));

    // The first release read four bytes, and kept the others as padding.
    block["block"]["value"] = json!({"short_float": f32::from_bits(0x4000_cccc).to_string()});
    block["deviations"] = json!({"padding": "00000000000000cccccccd"});
    assert_eq!(built(&json).unwrap(), bytes);
}
