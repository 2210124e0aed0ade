//! Version 2 of the JSON.

use dao_bc::code::Instruction;
use dao_bc::{BlockId, Dao, Dialect, Opcode, Program};
use serde_json::{Value, json};
use testkit::json::{built, dumped};

/// Main jumps over an instruction.
fn document() -> Value {
    let mut program = Program::new(Dialect::NOVEMBER_2017, "");
    let edit = program.edit_code(BlockId::MAIN, |code| {
        let end = code.label_at(0)?;
        code.insert_before(end, Instruction::jump(Opcode::GOTO, 0, end, 0))?;
        code.insert_before(end, Instruction::new(Opcode::DATA_I, 2, 7, 0)).map(drop)
    });
    edit.unwrap();
    serde_json::from_str(&dumped::<Dao>(&program.into())).unwrap()
}

fn code(document: &mut Value) -> &mut Vec<Value> {
    document["file"]["program"]["blocks"][3]["block"]["code"].as_array_mut().unwrap()
}

#[test]
fn a_jump_follows_its_label() {
    let mut document = document();
    let items = code(&mut document);
    assert_eq!((&items[0]["target"], &items[2]), (&json!("L1"), &json!({"label": "L1"})));
    items.insert(1, items[1].clone());
    let bytes = built::<Dao>(&document.to_string()).unwrap();
    let program = Program::parse(&bytes).unwrap();
    let first = program.code(BlockId::MAIN).unwrap().instructions().next();
    assert_eq!(first, Some(Instruction::jump(Opcode::GOTO, 0, 3, 0)));
}

#[test]
fn a_missing_label_is_named() {
    let mut document = document();
    code(&mut document).remove(2);
    let error = built::<Dao>(&document.to_string()).unwrap_err().to_string();
    assert!(error.contains(r#"instructions[0]: there is no label "L1""#), "{error}");
}
