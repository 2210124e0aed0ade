//! Facts, values, callouts and instructions, against the account of the real drivers.

use std::collections::BTreeMap;

use dgd_dump::code::{Instruction, Operation, Vm};
use dgd_dump::{Content, Listing, ObjectValues, Snapshot, Values};
use serde_json::{Map, Value};
use testkit::corpus::{self, CorpusFile};

/// Runs `check` on each snapshot that has a companion with `suffix`, and on that companion.
fn check_each(suffix: &str, check: impl Fn(&CorpusFile, &Snapshot<'_>)) {
    let Some(mut files) = crate::snapshots() else { return };
    files.retain(|file| file.companion(suffix).is_some());
    corpus::check_each(&files, |file| {
        let secondary = file.secondary();
        let bytes = file.bytes();
        let mut snapshot = dgd_dump::parse(&bytes).unwrap();
        secondary.iter().for_each(|secondary| snapshot.attach_secondary(secondary).unwrap());
        check(file, &snapshot);
    });
}

fn json(value: impl serde::Serialize) -> Value {
    serde_json::to_value(value).unwrap()
}

/// Compares the JSON that `render` gives for each object with the companion. Those of the older
/// drivers cover only some objects.
fn check_objects(
    suffix: &str,
    render: impl Fn(&Snapshot<'_>, &mut Values<'_>, &ObjectValues<'_>) -> Option<Value>,
) {
    check_each(suffix, |file, snapshot| {
        // The companions spell a name in UTF-8 with one character for each byte.
        let expected = file.json(suffix).unwrap().to_string().replace("/obj/cafÃ©", "/obj/café");
        let expected: Map<_, _> = serde_json::from_str(&expected).unwrap();
        let (mut values, mut actual) = (snapshot.values(), Map::new());
        for (id, _) in snapshot.objects() {
            let name: String = serde_json::from_value(json(snapshot.object_name(id))).unwrap();
            if file.name.contains("modern") || expected.contains_key(&name) {
                let Some(object) = values.object(id).unwrap() else { continue };
                assert!(object.fault().is_none(), "{name}: {:?}", object.fault());
                actual.extend(render(snapshot, &mut values, &object).map(|json| (name, json)));
            }
        }
        assert!(actual.keys().eq(expected.keys()), "{:?}", actual.keys().collect::<Vec<_>>());
        for (name, expected) in &expected {
            assert!(
                actual[name] == *expected,
                "{name}: {:.900}\nnot {:.900}",
                actual[name].to_string(),
                expected.to_string()
            );
        }
    });
}

#[test]
fn facts() {
    check_each("facts.json", |file, snapshot| file.assert_facts(&snapshot.facts().unwrap()));
}

#[test]
fn no_real_snapshot_has_an_error() {
    check_each("facts.json", |_, snapshot| {
        crate::assert_sound(snapshot);
    });
}

#[test]
#[expect(deprecated, reason = "the text must go on saying the same")]
fn variables() {
    check_objects("values.json", |_, values, object| {
        let variables = json(values.serializable_variables(object).unwrap());
        assert!(variables == values.variables_json(object, 0).unwrap().parse::<Value>().unwrap());
        Some(variables)
    });
}

#[test]
#[expect(deprecated, reason = "the text must go on saying the same")]
fn callouts() {
    check_objects("callouts.json", |snapshot, values, object| {
        let calls = json(values.serializable_callouts(object).unwrap());
        assert!(calls == values.callouts_json(object, 0).unwrap().parse::<Value>().unwrap());
        let mut calls: Vec<Map<_, _>> = serde_json::from_value(calls).unwrap();
        calls
            .iter_mut()
            .for_each(|call| assert!(call.remove("delay").unwrap().as_f64().unwrap() < 1e8));
        // The driver's account has 0 in place of a summand's value.
        let data = snapshot.data(object.id()).unwrap().unwrap();
        for (call, stored) in
            calls.iter_mut().zip(data.callouts.iter().filter(|stored| stored.is_live()))
        {
            if stored.cells[1].content() == Content::Summand {
                call["arguments"][0]["float"] = 0.0.into();
            }
        }
        (!calls.is_empty()).then(|| calls.into())
    });
}

/// The low six bits of an instruction's first byte.
fn low_bits(instruction: &Instruction, vm: Vm) -> u8 {
    let is_typed = matches!(
        instruction.operation,
        Operation::PushLocalLvalue { required: Some(_), .. }
            | Operation::PushGlobalLvalue { required: Some(_), .. }
            | Operation::PushFarGlobalLvalue { required: Some(_), .. }
            | Operation::IndexLvalue { required: Some(_) }
            | Operation::Spread { required: Some(_), .. }
    );
    instruction.operation.opcode().number(vm).unwrap() | u8::from(instruction.pop || is_typed) << 5
}

#[test]
fn instructions() {
    check_each("listing.txt", |file, snapshot| {
        let mut actual = Vec::new();
        for (id, _) in snapshot.objects() {
            let Some(program) = snapshot.program(id).unwrap() else { continue };
            let text = snapshot.stored_text(&program).unwrap();
            let vm = text.dialect().vm();
            actual.push(format!("program {} vm {vm}", snapshot.object_name(id)));
            for (definition, function) in program.functions.iter().zip(text.functions()) {
                let owner = program.inherits.get(definition.name.inherit.into()).unwrap().object;
                let name = snapshot.program(owner).unwrap().map_or_else(
                    || {
                        snapshot.find_precompiled(owner).unwrap().strings
                            [usize::from(definition.name.index)]
                        .text
                        .to_string()
                    },
                    |owner| owner.strings[usize::from(definition.name.index)].text.to_string(),
                );
                let code = function.instructions().unwrap().map(Result::unwrap).map(
                    |(address, instruction)| {
                        format!(" {address}:{}:{}", low_bits(&instruction, vm), instruction.line)
                    },
                );
                actual.push(format!(" {name}{}", code.collect::<String>()));
            }
        }
        let expected = String::from_utf8(file.companion("listing.txt").unwrap()).unwrap();
        assert_eq!(actual.len(), expected.lines().count());
        actual
            .iter()
            .zip(expected.lines())
            .for_each(|(actual, expected)| assert_eq!(actual, expected));
    });
}

fn disassembly(snapshot: &Snapshot<'_>) -> String {
    let mut listing = Listing::in_memory();
    snapshot.disassemble(&mut listing).unwrap();
    listing.into_string()
}

#[test]
fn every_operand_has_a_name() {
    check_each("listing.txt", |_, snapshot| {
        let text = disassembly(snapshot);
        let unquoted = text.lines().map(|line| line.split('"').next().unwrap());
        let unresolved =
            unquoted.filter(|line| line.contains(['?', '@']) || line.contains("undecodable"));
        assert_eq!(unresolved.take(5).collect::<Vec<_>>(), [""; 0]);
    });
}

/// How often each variable and function is named by the instructions that `is_wanted` picks.
fn mentions(text: &str, is_wanted: impl Fn(&str) -> bool) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for line in text.lines() {
        let mut words = line.split_whitespace().skip_while(|word| !is_wanted(word));
        // The driver shows the numbers of a call before its name.
        let is_name = |word: &&str| !word.contains(['[', ']']);
        if let Some(operand) = words.next().and_then(|_| words.find(is_name)) {
            let name = operand.trim_end_matches(',').rsplit("::").next().unwrap();
            *counts.entry(name.into()).or_default() += 1;
        }
    }
    counts
}

#[test]
fn names_agree_with_the_drivers_disassembler() {
    check_each("disasm.txt", |file, snapshot| {
        let ours = disassembly(snapshot);
        // The driver's text leaves this one out.
        let programs =
            ours.split("\nprogram ").filter(|program| !program.starts_with("/obj/wide "));
        let ours = programs.collect::<String>().to_uppercase();
        let theirs = String::from_utf8_lossy(&file.companion("disasm.txt").unwrap()).to_uppercase();
        let names_member = |word: &str| {
            word.starts_with("PUSH_") && word.contains("GLOBAL")
                || ["CALL_AFUNC", "CALL_DFUNC", "CALL_FUNC"].contains(&word)
        };
        let expected = mentions(&theirs, names_member);
        assert!(expected.len() > 50);
        assert_eq!(mentions(&ours, names_member), expected);
    });
}
