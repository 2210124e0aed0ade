//! Version 2 of the JSON, in which jumps name labels.

use dgd_dump::{Dgd, Listing};
use serde_json::{Value, json};
use testkit::json::{built, dumped};

const WORLD: &[u8] = include_bytes!("../../samples/sample.dump");

/// Builds the sample after `edit` has had the instructions of each function.
fn build_with(mut edit: impl FnMut(&mut Vec<Value>)) -> dgd_dump::Result<Vec<u8>> {
    let text = dumped::<Dgd>(&dgd_dump::parse(WORLD).unwrap());
    let mut document: Value = serde_json::from_str(&text).unwrap();
    let objects = document["file"]["objects"].as_array_mut().unwrap().iter_mut();
    let programs = objects.filter_map(|object| object.pointer_mut("/control/block/program/code"));
    for function in programs.flat_map(|code| code.as_array_mut().unwrap()) {
        if let Some(Value::Array(items)) = function.pointer_mut("/decoded/body/instructions") {
            edit(items);
        }
    }
    built::<Dgd>(&document.to_string())
}

fn listed(file: &[u8], name: &str) -> String {
    let mut listing = Listing::in_memory();
    dgd_dump::parse(file).unwrap().disassemble_only(name, &mut listing).unwrap();
    listing.into_string()
}

#[test]
fn jumps_cases_and_lines_follow_an_inserted_instruction() {
    let no_op = [json!({"op": {"jump": {"target": "start"}}}), json!({"label": "start"})];
    let file = build_with(|items| drop(items.splice(..0, no_op.clone()))).unwrap();
    let mut world = dgd_dump::parse(&file).unwrap();
    let original = dgd_dump::parse(WORLD).unwrap();
    for (id, _) in original.objects() {
        let Some(program) = original.program(id).unwrap() else { continue };
        world.edit_all_code(id, |_, code| code.remove(code.label_at(0)?).map(drop)).unwrap();
        assert!(world.program(id).unwrap().unwrap().code == program.code, "object {id}");
    }
}

#[test]
fn operands_and_line_steps_get_wider_forms() {
    let file = build_with(|items| {
        let table = json!({
            "default": "on",
            "cases": {"integers": {"width": 1, "cases": [{"value": 70_000, "target": "on"}]}},
        });
        let start = [
            json!({"line": 900, "line_form": "inline", "op": {"push_int1": {"value": 70_000}}}),
            json!({"op": {"switch": {"table": table}}}),
            json!({"label": "on"}),
        ];
        items.splice(..0, start);
    });
    let listing = listed(&file.unwrap(), "/sys/driver::load");
    assert!(listing.contains("     0    900  push_int4            70000\n"), "{listing}");
    assert!(listing.contains("     5    900  switch               70000: L1\n"), "{listing}");
}

#[test]
fn mistakes_with_labels_are_refused() {
    let jump = |target: Value| json!({"op": {"jump": {"target": target}}});
    for (added, cause) in [
        (vec![jump(json!("nowhere"))], "there is no label \"nowhere\""),
        (vec![jump(json!(0))], "the name of a label"),
        (vec![json!({"label": "a"}), json!({"label": "a"})], "stands twice"),
        (vec![jump(json!("end")), json!({"label": "end"})], "no instruction follows"),
        (vec![json!({"op": {"push_int1": {"value": 1}, "return": null}})], "one operation"),
    ] {
        let error = build_with(|items| items.extend(added.clone())).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
