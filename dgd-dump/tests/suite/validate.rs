//! Each rule of the validator, on a real snapshot with one field changed.

use std::collections::BTreeSet;

use dgd_dump::code::{Function, Operation, StringRef, Target};
use dgd_dump::{Findings, KfunId, NewValue, ObjectId, Severity, Snapshot};

use crate::support::{CLASSIC, PARTIAL, SECONDARY, WORLD, data_of, place_of};

const NONE: u64 = u64::MAX;

fn codes(findings: &Findings, severity: Severity) -> BTreeSet<&'static str> {
    findings
        .iter()
        .filter(|finding| finding.severity == severity)
        .map(|finding| finding.code)
        .collect()
}

fn patched(changes: &[(&str, u64)]) -> Findings {
    let mut bytes = WORLD.to_vec();
    for &(path, value) in changes {
        let field = place_of(WORLD, path);
        bytes[field.clone()].copy_from_slice(&value.to_le_bytes()[..field.len()]);
    }
    dgd_dump::parse(&bytes).unwrap().validate()
}

/// Each change, on its own, must give an error with its code.
#[track_caller]
fn assert_errors(changes: &[(&str, u64, &str)]) {
    for &(path, value, code) in changes {
        let findings = patched(&[(path, value)]);
        assert!(codes(&findings, Severity::Error).contains(code), "{path} = {value}:\n{findings}");
    }
}

#[test]
fn real_snapshots_have_no_findings() {
    let mut partial = dgd_dump::parse(PARTIAL).unwrap();
    let alone = partial.validate();
    assert!(
        !alone.has_errors() && codes(&alone, Severity::Warning) == ["secondary-missing"].into()
    );
    partial.attach_secondary(SECONDARY).unwrap();
    for snapshot in [dgd_dump::parse(WORLD).unwrap(), dgd_dump::parse(CLASSIC).unwrap(), partial] {
        assert_eq!(snapshot.validate().to_string(), "");
    }
}

#[test]
fn a_finding_names_the_field_and_the_object() {
    assert_eq!(
        patched(&[("objects[18].data.arrays[0].references", 9)]).to_string(),
        "error[value-references] objects[18].data.arrays[0]: it states 9 references, but has 1 \
         (/obj/diamond#18)\n"
    );
}

#[test]
fn sectors() {
    assert_errors(&[
        ("swap_header.free_count", 1, "sector-free-list"),
        ("swap_header.first_free", 1000, "sector-free-list"),
        ("swap_header.first_free", 5, "sector-shared"),
        ("objects[0].control.sectors[1]", 30, "sector-shared"),
        ("sector_map[1]", 40, "sector-shared"),
        ("sector_map[1]", 1000, "unreadable-block"),
        ("objects[18].data.header.strings", 1000, "unreadable-block"),
    ]);
    let leak = patched(&[("objects[23].first_data_sector", NONE)]);
    assert!(!leak.has_errors() && codes(&leak, Severity::Warning) == ["sector-lost"].into());
}

#[test]
fn gives_up_on_blocks_that_all_overlap() {
    let mut snapshot = dgd_dump::parse(WORLD).unwrap();
    let large = NewValue::Array(vec![NewValue::Int(0); 5000]);
    snapshot.set_variable(ObjectId(10), "grid", &large).unwrap();
    let (first, sound) =
        (snapshot.object(ObjectId(10)).unwrap().first_data_sector, snapshot.to_vec().unwrap());
    let mut damaged = sound.clone();
    for slot in 18..40 {
        let field = place_of(&sound, &format!("objects[{slot}].first_data_sector"));
        damaged[field].copy_from_slice(&first.unwrap().0.to_le_bytes()[..2]);
    }
    let findings = dgd_dump::parse(&damaged).unwrap().validate();
    assert!(findings.iter().last().unwrap().message.contains("times the sectors"), "{findings}");
}

#[test]
fn objects() {
    assert_errors(&[
        ("object_header.free_count", 3, "object-free-list"),
        ("object_header.first_free", 0, "object-free-list"),
        ("objects[30].previous", 30, "object-free-list"),
        ("objects[3].index", 4, "object-index"),
        ("objects[7].clones", 2, "object-references"),
        ("objects[3].references", 1, "object-references"),
        ("objects[16].references", 9, "object-references"),
        ("objects[37].references", 9, "object-references"),
        ("objects[18].references", 20, "clone-master"),
        ("objects[18].update", 7, "clone-master"),
        ("objects[24].previous", 18, "issue-chain"),
        ("objects[24].previous", NONE, "issue-chain"),
        ("objects[37].clones", 0, "issue-chain"),
        ("objects[8].first_control_sector", NONE, "block-kind"),
        ("objects[18].first_data_sector", NONE, "block-kind"),
        ("objects[7].control.inherits[1].object", 18, "inherit"),
        ("objects[0].control.inherits[0].object", 1, "inherit"),
    ]);
    let name = |text: &[u8; 8]| u64::from_le_bytes(*text);
    assert_errors(&[("objects[4].name", name(b"lib/base"), "object-name")]);
}

#[test]
fn blocks_must_suit_their_objects() {
    let snapshot = dgd_dump::parse(WORLD).unwrap();
    let first =
        |slot| snapshot.object(ObjectId(slot)).unwrap().first_control_sector.unwrap().0.into();
    assert_errors(&[
        ("objects[37].first_control_sector", first(8), "block-kind"),
        ("objects[8].first_control_sector", first(37), "block-kind"),
        ("objects[37].control.header.variable_map_size", 1, "variable-map"),
        ("objects[37].control.entries[0]", 50, "variable-count"),
    ]);
}

#[test]
fn programs() {
    assert_errors(&[
        ("objects[7].control.functions[0].name", 500, "program-index"),
        ("objects[7].control.variables[0].inherit", 50, "program-index"),
        ("objects[7].control.calls[0].function", 200, "program-index"),
        ("objects[7].control.symbols[0].function", 200, "program-index"),
        ("objects[0].control.inherit_map", 1, "program-index"),
        ("objects[4].control.variables[0].declared_type", 7, "program-index"),
        ("objects[7].control.inherits[1].variable_offset", 50, "variable-count"),
        ("objects[7].control.symbols[1].next", NONE, "symbol-chain"),
        ("objects[7].control.symbols[3].next", 1, "symbol-chain"),
        ("objects[7].control.symbols[3].next", 99, "symbol-chain"),
        ("objects[0].control.code.functions[0].code_size", 1, "undecodable-code"),
        ("objects[0].control.code.functions[0].code_size", 999, "undecodable-code"),
    ]);
}

/// The errors once the first operation of the driver object is `operation`.
fn with_operation(operation: Operation) -> BTreeSet<&'static str> {
    let mut snapshot = dgd_dump::parse(WORLD).unwrap();
    let mut program = snapshot.program(ObjectId(0)).unwrap().unwrap().into_owned().into_owned();
    let Function::Decoded { body: Some(body), .. } = &mut program.code.to_mut()[0] else {
        panic!()
    };
    (body.instructions[0].operation, body.instructions[0].label) = (operation, Some(Target(0)));
    snapshot.set_control(ObjectId(0), program).unwrap();
    codes(&snapshot.validate(), Severity::Error)
}

#[test]
fn operands() {
    for operation in [
        Operation::PushString { index: 200 },
        Operation::PushNearString { inherit: 1, index: 0 },
        Operation::Instanceof { class: StringRef { inherit: 0, index: 200 } },
        Operation::PushLocal { local: 1 },
        Operation::PushLocal { local: -1 },
        Operation::PushGlobal { variable: 0 },
        Operation::StoreFarGlobal { inherit: 0, variable: 0 },
        Operation::CallKfunc { kfun: KfunId(125), arguments: None },
        Operation::CallAfunc { function: 200, arguments: 0 },
        Operation::CallDfunc { inherit: 1, function: 0, arguments: 0 },
        Operation::CallFunc { call: 200, arguments: 0 },
    ] {
        assert!(with_operation(operation.clone()).contains("operand-range"), "{operation:?}");
    }
    assert_eq!(with_operation(Operation::Jump { target: Target(0) }), [].into());
    let jump_zero_to_1 = u64::from_le_bytes([24, 0, 1, 0, 0, 0, 0, 0]);
    assert_errors(&[(
        "objects[0].control.code.functions[1].code[4]",
        jump_zero_to_1,
        "jump-target",
    )]);
}

#[test]
fn values() {
    assert_errors(&[
        ("objects[18].data.variables[1].low", 99, "value-index"),
        ("objects[18].data.variables[2].low", 99, "value-index"),
        ("objects[18].data.variables[7].high", 99, "value-index"),
        ("objects[18].data.variables[0].kind", 12, "value-type"),
        ("objects[18].data.variables[2].kind", 6, "value-type"),
        ("objects[18].data.strings[0].references", 0, "value-references"),
        ("objects[23].data.header.variables", 1, "variable-count"),
        ("objects[10].data.arrays[9].elements[0].kind", 1, "lightweight-object"),
        ("objects[10].data.arrays[9].elements[1].low", 9, "lightweight-object"),
        ("objects[10].data.arrays[6].elements[0].low", 10, "mapping-order"),
        ("objects[10].data.arrays[6].elements[0].kind", 2, "mapping-order"),
    ]);
}

#[test]
fn keys_of_each_type_must_ascend() {
    let (id, empty) = (ObjectId(10), || NewValue::Array(Vec::new()));
    for keys in [
        [-1, 1].map(NewValue::Int),
        [-2.0, -1.0].map(NewValue::Float),
        ["a", "\u{e9}"].map(|key| NewValue::String(key.into())),
        [1, 2].map(ObjectId).map(NewValue::Object),
        [empty(), empty()],
    ] {
        let mut snapshot: Snapshot<'_> = dgd_dump::parse(WORLD).unwrap();
        let pairs = keys.clone().map(|key| (key, NewValue::Int(1))).into();
        snapshot.set_variable(id, "no_pairs", &NewValue::Mapping(pairs)).unwrap();
        assert_eq!(snapshot.validate().to_string(), "");
        let mapping = snapshot
            .values()
            .object(id)
            .unwrap()
            .unwrap()
            .find_variable("no_pairs")
            .unwrap()
            .value()
            .id();
        let mut data = data_of(&snapshot, id);
        data.arrays[mapping.unwrap().index()].elements.to_mut().swap(0, 2);
        snapshot.set_data(id, data).unwrap();
        assert_eq!(
            codes(&snapshot.validate(), Severity::Error),
            ["mapping-order"].into(),
            "{keys:?}"
        );
    }
}

#[test]
fn callouts() {
    assert_errors(&[
        ("callouts.header.short_count", 6, "callout-list"),
        ("callouts.header.first_free", 0, "callout-list"),
        ("callouts.header.running", 50, "callout-list"),
        ("callouts.lists[0].next", 91, "callout-list"),
        ("callouts.lists[0].next", 92, "callout-list"),
        ("callouts.lists[0].handle", 6, "callout-match"),
        ("callouts.lists[0].object", 0, "callout-match"),
        ("callouts.heap[5].time", NONE, "callout-match"),
        ("callouts.heap[5].time", 1, "callout-order"),
        ("objects[12].data.callouts[7].argument_count", 5, "callout-arguments"),
        ("objects[12].data.header.first_free_callout", 0, "callout-free-list"),
        ("objects[12].data.callouts[6].argument_count", 7, "callout-free-list"),
    ]);
    let crowded = patched(&[("callouts.header.capacity", 14), ("callouts.header.first_listed", 5)]);
    assert!(crowded.iter().any(|finding| finding.path == "callouts.capacity"));
}

#[test]
fn oddities_are_warnings() {
    let extended = [WORLD, b"more"].concat();
    let findings = dgd_dump::parse(&extended).unwrap().validate();
    assert_eq!(codes(&findings, Severity::Warning), ["trailing-bytes"].into());

    let mut renamed = WORLD.to_vec();
    renamed[place_of(WORLD, "kfuns.names[0]").start] = b'7';
    let findings = dgd_dump::parse(&renamed).unwrap().validate();
    assert!(
        !findings.has_errors() && codes(&findings, Severity::Warning) == ["extension-kfun"].into()
    );
}
