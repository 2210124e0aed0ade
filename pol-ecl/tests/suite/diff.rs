//! Comparing scripts and debug files.

use pol_ecl::code::GlobalId;
use pol_ecl::{
    Address, Change, Constant, DebugInfo, Instruction, Opcode, Operand, Script, Section, Version,
};

use crate::{CASES, CLASSES, CLASSES_DEBUG, SAMPLE, SAMPLE_DEBUG, parsed, push_string};

fn lines(changes: &[Change]) -> Vec<String> {
    changes.iter().map(ToString::to_string).collect()
}

/// A script that calls, in the order of their factors, functions that multiply by them.
fn multipliers(layout: &[i32]) -> Script<'static> {
    let long = |value| Instruction::with_constant(Opcode::Long, Constant::Integer(value));
    let mut script = Script::new(Version::V12);
    let outcome = script.edit_code(|code| {
        let starts =
            std::collections::BTreeMap::from_iter(layout.iter().map(|it| (it, code.new_label())));
        for &start in starts.values() {
            let call = Instruction::with_target(Opcode::CallUser, start);
            let statement = [long(0), Opcode::NewFrame.into(), call, Opcode::Pop.into()];
            statement.into_iter().for_each(|it| _ = code.push(it));
        }
        code.push(Opcode::End.into());
        for factor in layout {
            code.place(starts[factor])?;
            code.push(Instruction::with_constant(Opcode::PopParam, Constant::string("n")));
            let body = [long(*factor), long(2), Opcode::Mul.into(), Opcode::Return.into()];
            body.into_iter().for_each(|it| _ = code.push(it));
        }
        Ok(())
    });
    outcome.map(|()| script).unwrap()
}

fn setting_globals(ids: &[u16]) -> Script<'static> {
    let set = |&id| {
        [Opcode::Array.into(), Instruction::new(Opcode::SetGlobal, Operand::Global(GlobalId(id)))]
    };
    let mut script = crate::raw(Version::V12, ids.iter().flat_map(set), b"\0");
    script.set_global_count(3).unwrap();
    script
}

#[test]
fn unnamed_functions_are_paired_by_content() {
    let old = multipliers(&[3, 4, 5]);
    assert_eq!(old.diff(&multipliers(&[5, 3, 4])), []);
    let added =
        ["+ constant in (n): 2", "+ constant in (n): 9", "+ function (n)", "~ function main"];
    assert_eq!(lines(&old.diff(&multipliers(&[9, 3, 4, 5]))), added);
    let changed = ["~ constant in (n): 5 -> 6", "~ function (n)"];
    assert_eq!(lines(&old.diff(&multipliers(&[6, 3, 4]))), changed);
}

#[test]
fn calls_that_trade_their_callees_differ() {
    let old = multipliers(&[3, 4]);
    let mut new = old.clone();
    let Section::Code(code) = &mut new.sections_mut()[0] else { panic!("the code comes first") };
    code.instructions.to_mut().swap(2, 6);
    assert_eq!(lines(&old.diff(&new)), ["~ function main"]);
}

#[test]
fn renumbered_globals_are_no_change_but_mixed_up_ones_are() {
    let old = setting_globals(&[0, 1, 0, 1, 1]);
    assert_eq!(old.diff(&setting_globals(&[2, 0, 2, 0, 0])), []);
    for ids in [[0, 1, 1, 0, 1], [0, 0, 0, 0, 0], [0, 7, 0, 7, 7]] {
        assert_eq!(lines(&old.diff(&setting_globals(&ids))), ["~ function main"]);
    }
}

#[test]
fn renumbered_module_functions_are_no_change() {
    let calling = |listed: [&str; 2]| {
        let mut script = Script::new(Version::V12);
        listed.iter().for_each(|name| _ = script.add_module_function(name, name, 0).unwrap());
        let calls = ["uo", "os"].map(|it| script.find_module_function(it, it).unwrap());
        let code = calls.map(Instruction::call_module);
        script.edit_code(|all| Ok(code.into_iter().for_each(|it| _ = all.push(it)))).unwrap();
        script
    };
    assert_eq!(calling(["uo", "os"]).diff(&calling(["os", "uo"])), []);
}

#[test]
fn instructions_show_by_label_and_name() {
    let (old, old_debug) = (parsed(SAMPLE), DebugInfo::parse(SAMPLE_DEBUG).unwrap());
    let (mut new, mut new_debug) = (old.clone(), old_debug.clone());
    new.edit_code_with_debug(&mut new_debug, |code| {
        code.insert_before(code.label_at(31)?, Opcode::Neg.into()).map(drop)
    })
    .unwrap();
    let details = ["@@ -29 +29 @@", "   jump_false L1", "   long 1", "+  neg", "   return", " L1:"];
    // One debug file is enough for the name.
    for debug in [&new_debug, &old_debug] {
        let changes = old.with_debug(&old_debug).diff(&new.with_debug(debug));
        assert_eq!(lines(&changes), ["~ function fact"]);
        assert_eq!(changes[0].details, details);
    }
    let changes = old_debug.diff(&new_debug);
    let table = changes.iter().find(|change| change.name == "lines").unwrap();
    assert!(table.details.iter().any(|line| line.starts_with("+  2 of file")), "{table:?}");
}

#[test]
fn a_class_shows_the_method_that_differs() {
    let (old, debug) = (parsed(CLASSES), DebugInfo::parse(CLASSES_DEBUG).unwrap());
    let mut new = old.clone();
    new.replace_string("describe", "tell").unwrap();
    let changes = old.with_debug(&debug).diff(&new.with_debug(&debug));
    let class = changes.iter().find(|change| change.part == "class").unwrap();
    assert!(class.details[0].starts_with("- method \"describe\""), "{class:?}");
    assert!(class.details[1].starts_with("+ method \"tell\""), "{class:?}");
}

#[test]
fn a_long_string_shows_where_it_differs() {
    let [old, new] = ["old", "new"].map(|end| {
        let mut script = parsed(CASES);
        let text = push_string(&("x".repeat(5000) + end));
        script.edit_code(|code| code.insert_before(code.label_at(0)?, text).map(drop)).unwrap();
        script
    });
    let changes = old.diff(&new);
    assert!(changes[0].old.as_ref().unwrap().ends_with("xxold\""), "{changes:?}");
    assert!(!changes[1].details.is_empty());
}

#[test]
fn an_export_shows_what_differs() {
    let [old, new] = [5, 10].map(|arguments| {
        let mut script = multipliers(&[3, 4]);
        script.add_export("hook", arguments, Address(0)).unwrap();
        script
    });
    assert_eq!(old.diff(&new)[0].details, ["- 5 arguments, at hook", "+ 10 arguments, at hook"]);
}

#[test]
fn an_operand_that_alone_has_changed_shows_even_if_its_value_is_equal() {
    let pushing = |offset| {
        let push = Instruction::new(Opcode::String, Operand::Constant(pol_ecl::DataOffset(offset)));
        crate::raw(Version::V12, [push], b"\0\0\0")
    };
    let moved = ["~ field code[0]: string data[1] -> string data[2]"];
    assert_eq!(lines(&pushing(1).diff(&pushing(2))), moved);
    assert_eq!(lines(&pushing(1).diff(&pushing(0))), ["~ function main"]);
}

#[test]
fn a_string_at_offset_0_that_loses_its_end_is_a_change() {
    let operand = pol_ecl::Operand::Constant(pol_ecl::DataOffset(0));
    let code = [pol_ecl::Instruction::new(pol_ecl::Opcode::String, operand)];
    let [old, new] = [b"\0", b"x"].map(|data| crate::raw(pol_ecl::Version::V15, code, data));
    let change = r#"~ field sections[1].data.at[0]: string "" -> unreadable string"#;
    assert_eq!(lines(&old.diff(&new)), [change]);
}

#[test]
fn a_string_at_offset_0_that_runs_into_the_next_is_a_change() {
    let push = |offset| {
        let operand = pol_ecl::Operand::Constant(pol_ecl::DataOffset(offset));
        pol_ecl::Instruction::new(pol_ecl::Opcode::String, operand)
    };
    let [old, new] =
        [b"\0a\0", b"xa\0"].map(|data| crate::raw(pol_ecl::Version::V15, [push(0), push(1)], data));
    let change = r#"~ field sections[1].data.at[0]: string "" -> string "xa""#;
    assert_eq!(lines(&old.diff(&new)), [change]);
}

/// A script of statement markers, each with its position in the source and the offset of its text.
/// The offsets 1 and 3 have the same text.
fn marked(markers: &[(u32, u32)]) -> Script<'static> {
    let mut data = b"\0a\0a\0".to_vec();
    let mut code = Vec::new();
    for &(position, text) in markers {
        let offset = pol_ecl::DataOffset::from_index(data.len()).unwrap();
        code.push(Instruction::new(Opcode::Statement, Operand::Constant(offset)));
        data.extend([1, position, text].map(u32::to_le_bytes).concat());
    }
    crate::raw(Version::V15, code, &data)
}

#[test]
fn statements_that_have_moved_in_the_source_are_no_change() {
    assert_eq!(marked(&[(10, 1), (20, 3)]).diff(&marked(&[(15, 1), (25, 3)])), []);
}

#[test]
fn a_marker_that_alone_names_an_equal_text_is_a_change() {
    let changes = marked(&[(10, 1), (20, 3)]).diff(&marked(&[(10, 1), (20, 1)]));
    assert_eq!(changes[0].name, "sections[1].data.at[17]");
}
