//! Version 2 of the JSON, in which all that points into the code names a label.

use pol_ecl::common_io::json::{self, Document, JsonVersion, Options};
use pol_ecl::{Address, File, Instruction, Opcode, Operand, Pol, Script, Version};
use serde_json::{Value, json};

use crate::{CASES, CLASSES, parsed, raw};

fn dumped(script: &Script<'_>) -> Value {
    let mut text = Vec::new();
    let file = File::from(script.clone());
    json::dump::<Pol>(&file, Options::new(JsonVersion::V2), &mut text).unwrap();
    serde_json::from_slice(&text).unwrap()
}

fn built(script: &Script<'_>, edit: impl FnOnce(&mut Vec<Value>)) -> pol_ecl::Result<Vec<u8>> {
    let mut document = dumped(script);
    let sections = document["file"]["script"]["sections"].as_array_mut().unwrap();
    let code = sections.iter_mut().rev().find_map(|section| section.get_mut("code")).unwrap();
    edit(code["instructions"].as_array_mut().unwrap());
    Document::new(document.to_string().as_bytes())?.build::<Pol>()?.into_bytes()
}

fn position(code: &[Value], key: &str, value: impl Into<Value>) -> usize {
    let value = value.into();
    code.iter().position(|item| item[key] == value).unwrap()
}

/// Builds the script with a no-op behind the label of each instruction in turn. The addresses are
/// all the same, so that only labels can lead anywhere.
fn assert_labels_lead_like_those_of_an_edit(script: &Script<'_>) {
    for address in 0..script.code().len() {
        let mut expected = script.clone();
        let outcome = expected.edit_code(|code| {
            let displaced = code.insert_at(code.label_at(address)?, Opcode::Array.into())?;
            code.insert_before(displaced, Opcode::Pop.into()).map(drop)
        });
        let bytes = built(script, |code| {
            let at = position(code, "address", address);
            code.splice(at..at, [json!({"opcode": "array"}), json!({"opcode": "pop"})]);
            code.iter_mut().filter_map(|it| it.get_mut("address")).for_each(|it| *it = json!(0));
        });
        assert_eq!(bytes.is_ok(), outcome.is_ok(), "at {address}");
        if let Ok(bytes) = bytes {
            assert_eq!(parsed(&bytes).sections(), expected.sections(), "at {address}");
        }
    }
}

#[test]
fn jumps_tables_and_references_follow_their_labels() {
    [CASES, CLASSES].map(parsed).iter().for_each(assert_labels_lead_like_those_of_an_edit);
}

#[cfg(feature = "proptest")]
proptest::proptest! {
    #![proptest_config(pol_ecl::common_io::generate::seeded(25))]

    #[test]
    fn so_do_skips_closures_and_exports(file in pol_ecl::generate::strategy()) {
        file.as_script().into_iter().for_each(assert_labels_lead_like_those_of_an_edit);
    }
}

#[test]
fn a_missing_or_repeated_label_is_named() {
    let refusal = |edit: fn(&mut Vec<Value>)| built(&parsed(CASES), edit).unwrap_err().to_string();
    assert!(refusal(|code| code.retain(|it| it["label"] != "L1")).contains("no label \"L1\""));
    assert!(refusal(|code| code.push(json!({"label": "L1"}))).contains("\"L1\" stands twice"));
}

#[test]
fn a_number_stays_unless_one_instruction_has_it_for_its_address() {
    let jump = |target| Instruction::with_target(Opcode::Jump, Address(target));
    let script = raw(Version::V12, [jump(99), Opcode::End.into()], b"\0");
    let to_end = json!({"opcode": "jump", "operand": {"target": 1}});
    let bytes = built(&script, |code| code.insert(0, to_end.clone())).unwrap();
    let operands: Vec<_> = parsed(&bytes).code().iter().map(|it| it.operand).collect();
    assert_eq!(operands[..2], [2, 99].map(|target| Operand::Target(Address(target))));

    let ambiguous = built(&script, |code| code.extend([to_end, code[1].clone()]));
    assert!(ambiguous.unwrap_err().to_string().contains("the address 1 is taken"));
}
