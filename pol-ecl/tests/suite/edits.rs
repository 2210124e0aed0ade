//! Changing constants and code.

use pol_ecl::code::{ModuleFunctionId, ReferenceId};
use pol_ecl::section::{FunctionReference, Program};
use pol_ecl::{
    Address, Case, CaseValue, Constant, ConstantKind, DataOffset, DebugInfo, ErrorKind,
    Instruction, Opcode, Operand, Script, Version,
};

use crate::{
    CASES, CLASSES, CLASSES_DEBUG, OVERLAP, SAMPLE, changes, literals, parsed, push_string, raw,
};

fn prepend_pop(script: &mut Script<'_>) {
    script
        .edit_code(|code| code.insert_before(code.label_at(0)?, Opcode::Pop.into()).map(drop))
        .unwrap();
}

fn case_targets(script: &Script<'_>) -> Vec<u32> {
    let constants = script.constants().unwrap();
    constants.iter().flat_map(|(_, table)| table.cases()).map(|case| case.target.0).collect()
}

#[test]
fn overlapping_constants_change_alone() {
    let mut script = parsed(OVERLAP);
    assert_eq!(script.data().len(), 9, "the strings lie inside the two integers");
    script.replace_string("AB", "x").unwrap();
    script.replace_string("", "empty").unwrap();
    script.set_constant(Address(0), &Constant::string("now a string")).unwrap();
    assert_eq!(
        literals(&script),
        ["\"now a string\"", "\"A\"", "\"empty\"", "16961", "\"x\"", "\"B\""]
    );
    assert_eq!(parsed(&script.to_vec().unwrap()), script);
}

#[test]
fn a_replaced_string_leaves_no_trace_and_reaches_case_labels() {
    let mut script = parsed(CASES);
    script.replace_string("axe", "hatchet").unwrap();
    script.replace_string("other", "o").unwrap();
    assert!(!script.data().windows(3).any(|window| window == b"axe" || window == b"her"));
    assert!(script.strings().unwrap().iter().any(|(_, text)| text == "hatchet"));
    assert_eq!(case_targets(&script), case_targets(&parsed(CASES)));
}

#[test]
fn class_names_follow_their_strings() {
    let mut script = parsed(CLASSES);
    script.replace_string("describe", "describe_at_length").unwrap();
    assert_eq!(script.facts().classes, ["Axe", "Tool", "Bare", "Sharp"]);
    let method = script.classes().nth(1).unwrap().methods.get(0).unwrap();
    assert_eq!(script.string(method.name).unwrap(), "describe_at_length");
}

#[test]
fn bad_constants_are_refused_and_change_nothing() {
    let mut script = parsed(CASES);
    let refusals = [
        script.replace_string("absent", "x"),
        script.replace_string("one", "a\0b"),
        script.replace_string("axe", "x".repeat(254)),
        script.replace_string("one", "x".repeat(70_000)),
        script.set_constant(Address(0), &Constant::Integer(1)),
        script.set_constant(Address(5), &Constant::Integer(1)),
        script.set_constant(Address(5), &Constant::Cases(Vec::new())),
        script.edit_constants(|_, constant| {
            Ok(_ = std::mem::replace(constant, Constant::Integer(0)))
        }),
    ];
    use ErrorKind::{DoesNotFit, InvalidModel, NotFound};
    let expected = [
        NotFound,
        InvalidModel,
        DoesNotFit,
        DoesNotFit,
        NotFound,
        InvalidModel,
        InvalidModel,
        InvalidModel,
    ];
    assert_eq!(refusals.map(|refusal| refusal.unwrap_err().kind()), expected);
    assert_eq!(script, parsed(CASES));
}

#[test]
fn a_full_data_block_makes_room_by_dropping_what_is_unused() {
    let push = Instruction::new(Opcode::Long, Operand::Constant(DataOffset(1)));
    let mut script = raw(Version::V12, [push], &[1; 70_000]);
    script.set_constant(Address(0), &Constant::Integer(7)).unwrap();
    assert_eq!(script.data(), [0, 7, 0, 0, 0]);
    assert_eq!(literals(&script), ["7"]);
}

#[test]
fn inserted_code_moves_case_tables_and_exports() {
    let mut script = parsed(CASES);
    script.add_export("late", 0, Address(30)).unwrap();
    let before = script.clone();
    prepend_pop(&mut script);
    let expected: Vec<_> = case_targets(&before).iter().map(|target| target + 1).collect();
    assert_eq!(case_targets(&script), expected);
    assert_eq!(script.find_export("LATE").unwrap().address, Address(31));
    assert_eq!(literals(&script), literals(&before));
}

#[test]
fn inserted_code_moves_references_and_the_debug_file() {
    let (mut script, mut debug) = (parsed(CLASSES), DebugInfo::parse(CLASSES_DEBUG).unwrap());
    let entries = |script: &Script<'_>| -> Vec<_> {
        script.function_references().flat_map(|it| it.entries()).map(|it| it.0).collect()
    };
    let (old_entries, old_debug) = (entries(&script), debug.clone());
    script.add_global().unwrap();
    script
        .edit_code_with_debug(&mut debug, |code| {
            code.insert_after(code.label_at(36)?, Opcode::Neg.into()).map(drop)
        })
        .unwrap();

    let moved = |old: &u32| old + u32::from(*old > 36);
    assert_eq!(entries(&script), old_entries.iter().map(moved).collect::<Vec<_>>());
    let extent =
        |name| debug.find_function(name).map(|function| (function.first.0, function.last.0));
    assert_eq!([extent("Axe"), extent("Sharp")], [Some((35, 43)), Some((44, 49))]);
    assert_eq!(debug.lines.get(37), old_debug.lines.get(36));
    assert!(debug.validate_against(&script).is_empty());
    assert_eq!(changes(&parsed(CLASSES), &script), ["~ function Axe", "~ setting globals: 2 -> 3"]);

    let stale = parsed(SAMPLE).edit_code_with_debug(&mut debug, |_| Ok(()));
    assert_eq!(stale.unwrap_err().kind(), ErrorKind::NeedsCompanion);
}

#[test]
fn skips_stretch_and_shrink_with_what_they_span() {
    let elvis = Instruction::new(Opcode::Elvis, Operand::Skip(1));
    let closure =
        Instruction::new(Opcode::Closure, Operand::Closure { body: 2, reference: ReferenceId(0) });
    let code = [
        elvis,
        Opcode::Uninit.into(),
        closure,
        Opcode::Uninit.into(),
        Opcode::Return.into(),
        Opcode::End.into(),
    ];
    let mut script = raw(Version::V19, code, b"\0");
    script.add_function_reference(FunctionReference::new(Some(Address(3)), 0)).unwrap();
    script
        .edit_code(|code| {
            code.insert_after(code.label_at(1)?, Opcode::Not.into())?;
            code.remove(code.label_at(3)?).map(drop)
        })
        .unwrap();
    let text: Vec<_> = script.code().iter().map(|instruction| instruction.to_string()).collect();
    assert_eq!(text, ["elvis +2", "uninit", "not", "closure +1 #0", "return", "end"]);
    assert_eq!(script.function_references().next().unwrap().address, Some(Address(4)));
}

#[test]
fn a_removed_constant_is_dropped_and_a_repeated_one_stored_once() {
    let mut script = Script::new(Version::V3);
    script
        .edit_code(|code| {
            Ok(["gone", "kept", "kept"]
                .into_iter()
                .for_each(|text| _ = code.push(push_string(text))))
        })
        .unwrap();
    assert_eq!(script.data(), b"\0gone\0kept\0");
    script.edit_code(|code| code.remove(code.label_at(0)?).map(drop)).unwrap();
    assert_eq!(script.data(), b"\0kept\0");
}

#[test]
fn code_that_no_file_can_hold_is_refused() {
    let refusal = |version, make: &dyn Fn(pol_ecl::Label) -> Instruction<pol_ecl::Label>| {
        let mut script = Script::new(version);
        let error = script.edit_code(|code| {
            let start = code.push(Opcode::Pop.into());
            code.push(make(start));
            Ok(())
        });
        assert_eq!(script, Script::new(version));
        error.unwrap_err().to_string()
    };
    let uninit_case = |start| {
        let cases = [CaseValue::Uninit, CaseValue::Default].map(|value| Case::new(value, start));
        Instruction::with_constant(Opcode::Case, Constant::Cases(cases.into()))
    };
    assert_eq!(
        refusal(Version::V2, &|_| Opcode::Shl.into()),
        "code[1]: version 2 has no instruction shl"
    );
    assert_eq!(
        refusal(Version::V2, &|_| Opcode::Jump.into()),
        "code[1]: jump of version 2 cannot take the operand None"
    );
    assert_eq!(
        refusal(Version::V2, &|_| Instruction::with_constant(Opcode::Long, Constant::string("1"))),
        "code[1]: long takes no string"
    );
    assert_eq!(
        refusal(Version::V15, &|start| Instruction::new(Opcode::Elvis, Operand::Skip(start))),
        "code[1]: the instruction can only skip forwards"
    );
    assert_eq!(
        refusal(Version::V16, &uninit_case),
        "code[1].cases[0]: version 16 has no case label uninit"
    );
}

#[test]
fn a_jump_beyond_16_bits_is_refused() {
    let jump = Instruction::with_target(Opcode::Jump, Address(65_535));
    let mut script =
        raw(Version::V12, [jump].into_iter().chain(vec![Opcode::End.into(); 65_535]), b"\0");
    let error =
        script.edit_code(|code| code.insert_after(code.label_at(0)?, Opcode::Pop.into()).map(drop));
    assert_eq!(error.unwrap_err().to_string(), "code[0].target: 65536 does not fit in u16");
}

#[test]
fn declarations_go_where_a_compiler_puts_them() {
    let mut script = Script::new(Version::V18);
    script.add_function_reference(FunctionReference::new(None, 2)).unwrap();
    script.add_export("run", 0, Address(0)).unwrap();
    script.set_program(Some(Program::new(2)));
    let ids = [("uo", "A"), ("os", "B"), ("UO", "C"), ("uo", "a")]
        .map(|(module, name)| script.add_module_function(module, name, 1).unwrap());
    assert_eq!(
        ids.map(|ModuleFunctionId { module, function }| (module, function)),
        [(0, 0), (1, 0), (0, 1), (0, 0)]
    );
    assert_eq!(script.find_module_function("Uo", "c"), Some(ids[2]));
    assert_eq!(script.facts().sections, [4, 1, 1, 2, 3, 6, 7]);

    assert!(script.add_module_function("uo", "A", 2).is_err());
    assert!(script.add_module_function("fourteen_bytes", "A", 1).is_err());
    assert!(script.add_export("x".repeat(33), 0, Address(0)).is_err());
    assert!(script.add_function_reference(FunctionReference::new(Some(Address(0)), 0)).is_err());
    assert!(
        Script::new(Version::V17).add_function_reference(FunctionReference::new(None, 0)).is_err()
    );
    assert!(Script::new(Version::V1).add_global().is_err());
    let offset = script.add_constant(&Constant::Integer(-1)).unwrap();
    assert_eq!(script.constant(offset, ConstantKind::Integer).unwrap(), Constant::Integer(-1));
}

#[test]
fn a_run_of_replacements_is_like_one_edit_of_all_constants() {
    let strings = |script: &Script<'_>| -> Vec<_> {
        script.strings().unwrap().into_iter().map(|(_, text)| text.to_vec()).collect()
    };
    for bytes in [CASES, CLASSES, OVERLAP] {
        let mut script = parsed(bytes);
        let mut expected = strings(&script);
        for (number, old) in
            std::collections::BTreeSet::from_iter(expected.clone()).iter().enumerate()
        {
            let new = format!("{number}!").into_bytes();
            script.replace_string(old, "in between").unwrap();
            script.replace_string("in between", &new).unwrap();
            expected.iter_mut().filter(|text| *text == old).for_each(|text| text.clone_from(&new));
            // Looking at a copy leaves the run unbroken.
            assert_eq!(strings(&script.clone()), expected);
        }
        let unfinished = script.clone();
        assert!(script.replace_string("0!", "a\0b".repeat(100)).is_err());
        assert!(script.replace_string("0?", "").unwrap_err().to_string().contains("mean 0!"));
        script.add_global().unwrap();
        script.set_program(Some(Program::new(0)));
        assert_eq!(script.data(), unfinished.data());
        assert_eq!(parsed(&unfinished.to_vec().unwrap()), unfinished.into_owned());
        assert!(script.validate().is_empty());
    }
}

#[test]
fn a_label_of_another_edit_is_refused_wherever_it_stands() {
    let mut foreign = None;
    parsed(SAMPLE).edit_code(|code| code.label_at(1).map(|label| foreign = Some(label))).unwrap();
    let foreign = foreign.unwrap();
    let table = Constant::Cases(vec![Case::new(CaseValue::Default, foreign)]);
    let mut script = parsed(CLASSES);
    let users = [
        Instruction::with_target(Opcode::Jump, foreign),
        Instruction::new(Opcode::Elvis, Operand::Skip(foreign)),
        Instruction::with_constant(Opcode::Case, table),
    ];
    for user in users {
        let error = script.edit_code(|code| code.insert_before(code.label_at(0)?, user).map(drop));
        assert!(error.unwrap_err().to_string().contains("belongs to other code"));
    }
    assert!(script.edit_code(|code| code.remove(foreign).map(drop)).is_err());
    assert_eq!(script, parsed(CLASSES));
}
