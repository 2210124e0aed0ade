use lox_bc::{ChunkId, Constant, ConstantId, Instruction, Program};

use crate::support::*;

fn lines(old: &Program<'_>, new: &Program<'_>) -> Vec<String> {
    let changes = old.diff(new).into_iter();
    changes.flat_map(|change| [change.to_string()].into_iter().chain(change.details)).collect()
}

#[test]
fn changed_code_is_shown_by_name() {
    let mut new = sample();
    new.edit_code(TWICE, |code| {
        let multiply = code.find(|code| *code == Instruction::Multiply).unwrap();
        code.replace(multiply, Instruction::Add).map(drop)
    })
    .unwrap();
    let expected = [
        "~ function twice",
        "@@ -0 +0 @@",
        "   LOAD_LOCAL 1",
        "   LOAD_CONSTANT 2.5",
        "-  MULTIPLY",
        "+  ADD",
        "   RETURN",
        "   NIL",
    ];
    assert_eq!(lines(&sample(), &new), expected);
}

#[test]
fn a_changed_header_is_shown() {
    let mut new = sample();
    new.set_arity(TWICE, 2).unwrap();
    let expected = [
        "~ function twice",
        "-function twice, arity 1, upvalues 0",
        "+function twice, arity 2, upvalues 0",
    ];
    assert_eq!(lines(&sample(), &new), expected);
}

#[test]
fn renumbered_constants_are_no_change_but_traded_ones_are() {
    let with = |constants: [i64; 2], order: [u16; 2]| {
        let mut program = Program::new(lox_bc::Revision::Current);
        for constant in constants {
            program.add_constant(ChunkId::SCRIPT, constant).unwrap();
        }
        let load_both = |code: &mut lox_bc::Assembly<_, _>| {
            let start = code.label_at(0)?;
            let mut loads = order.map(ConstantId).map(Instruction::LoadConstant).into_iter();
            loads.try_for_each(|load| code.insert_before(start, load).map(drop))
        };
        program.edit_code(ChunkId::SCRIPT, load_both).unwrap();
        program
    };
    let old = with([7, 8], [0, 1]);
    assert_eq!(lines(&old, &with([8, 7], [1, 0])), [""; 0]);
    assert_eq!(lines(&old, &with([8, 7], [0, 1]))[0], "~ function <script>");
    assert_eq!(lines(&old, &with([7, 9], [0, 1])), ["~ constant <script>[1]: 8 -> 9"]);
}

#[test]
fn a_new_namesake_does_not_shift_the_others() {
    let with = |numbers: &[i64]| {
        let mut program = Program::new(lox_bc::Revision::Current);
        let name = program.add_string("init").unwrap();
        for &number in numbers {
            let method = program.add_chunk(name, 0, 0).unwrap();
            program.add_constant(method, number).unwrap();
            program.add_constant(ChunkId::SCRIPT, method).unwrap();
        }
        program
    };
    let expected =
        ["+ constant <script>[0]: function init", "+ constant init[0]: 4", "+ function init"];
    assert_eq!(lines(&with(&[5, 6]), &with(&[4, 5, 6])), expected);
}

#[test]
fn a_long_string_is_shown_where_it_differs() {
    let ending = |word: &str| {
        let mut program = sample();
        let text = program.add_string("x".repeat(900) + word).unwrap();
        program.add_constant(TWICE, Constant::String(text)).unwrap();
        program
    };
    let [line] = &lines(&ending("north"), &ending("south"))[..] else { panic!() };
    assert!(line.contains("xnorth\" -> ...x") && line.ends_with("xsouth\""), "{line}");
}

#[test]
fn what_only_the_writer_names_is_compared_too() {
    let const_flag = at::GLOBALS + 8;
    let [old, new] = [1, 3].map(|flag| patched(SAMPLE, const_flag, &[flag]));
    let [old, new] = [&old, &new].map(|file| lox_bc::parse(file).unwrap());
    assert_eq!(lines(&old, &new), ["~ field globals[0].const: 1 -> 3"]);

    let reserved = patched(SAMPLE, const_flag + 1, &[9]);
    assert_eq!(lines(&sample(), &lox_bc::parse(&reserved).unwrap()), [""; 0]);
}
