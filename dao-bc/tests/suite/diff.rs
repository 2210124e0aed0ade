use dao_bc::code::Instruction;
use dao_bc::{Archive, Block, BlockId, File, List, Opcode, Program, Reference, TypeKind, Value};

use crate::sketch::{Sketch, with};
use crate::support::*;

/// Each change, followed by its details.
fn report<'a>(old: impl Into<File<'a>>, new: impl Into<File<'a>>) -> Vec<String> {
    let [old, new] = [old.into(), new.into()].map(|file| file.to_vec().unwrap());
    let changes = dao_bc::parse(&old).unwrap().diff(&dao_bc::parse(&new).unwrap());
    changes
        .into_iter()
        .flat_map(|change| [vec![change.to_string()], change.details].concat())
        .collect()
}

const SAME: [&str; 0] = [];

/// A program with a closure for each name and code.
fn closures(closures: &[(&str, &str)]) -> Program<'static> {
    let mut sketch = Sketch::new();
    let signature = sketch.signature(TypeKind::NONE, &[]);
    let define = |&(address, code): &(&str, &str)| {
        let routine = sketch.routine(&format!("AnonymousFunction_{address}"), signature);
        sketch.define(routine, code)
    };
    let constants = Vec::from_iter(closures.iter().map(define));
    sketch.program(&constants, &format!("GETCL 0 {} 0", constants.len() - 1))
}

#[test]
fn the_address_of_a_closure_is_no_change() {
    let old = closures(&[("0x55aa01", "")]);
    for address in ["0x55aa02", "0x7fffffff55aa01", "0055AA01"] {
        let new = closures(&[(address, "")]);
        let [old_archive, new_archive] = [&old, &new].map(|program| {
            Archive::new([dao_bc::Entry::new("main.dac", program.to_vec().unwrap())])
        });
        assert_eq!(report(old.clone(), new), SAME);
        assert_eq!(report(old_archive, new_archive), SAME);
    }
}

#[test]
fn a_string_that_looks_like_the_name_of_a_closure_is_compared() {
    let [old, new] = ["AnonymousFunction_0x1", "AnonymousFunction_0x2"].map(|text| {
        let mut sketch = Sketch::new();
        let text = sketch.add(text);
        sketch.program(&[text], "")
    });
    assert_eq!(report(old, new).len(), 1);
}

#[test]
fn a_new_closure_leaves_the_others_alone() {
    let old = closures(&[("0x1", "DATA_I 2 1 0")]);
    let new = closures(&[("0x2", "DATA_I 2 2 0"), ("0x3", "DATA_I 2 1 0")]);
    assert_eq!(report(old, new), ["+ constant __main__[0]", "closure", "+ routine closure#1"]);
}

#[test]
fn instructions_show_by_label_and_name() {
    let mut sketch = Sketch::new();
    let text = sketch.add("hi");
    let old = sketch.program(&[text], "GOTO 0 1 0");
    let new = sketch.program(&[text], "GOTO 0 2 0; GETCL 0 0 1");
    let expected = [
        "~ routine __main__",
        "@@ -0 +0 @@",
        "   GOTO 0 L1",
        r#"+  GETCL 0, "hi", r1"#,
        " L1:",
        "   RETURN r0, 0, 0",
    ];
    assert_eq!(report(old, new), expected);
}

#[test]
fn renumbered_constants_are_no_change_unless_they_are_defaults() {
    let mut sketch = Sketch::new();
    let [one, two] = [1, 2].map(|number| sketch.add(number));
    let old = sketch.program(&[one, two], "GETCL 0 0 0; GETCL 0 1 1");
    assert_eq!(report(old.clone(), sketch.program(&[two, one], "GETCL 0 1 0; GETCL 0 0 1")), SAME);
    assert_eq!(
        report(old, sketch.program(&[two, one], "GETCL 0 0 0; GETCL 0 1 1"))[0],
        "~ routine __main__"
    );

    let integer = sketch.plain(TypeKind::INTEGER);
    let signature = sketch.signature(TypeKind::NONE, &[integer, integer]);
    let routine = sketch.routine("Add", signature);
    sketch.open(Block::Routine(routine));
    let [old, new] = [[one, two], [two, one]].map(|defaults| {
        let mut sketch = sketch.clone();
        sketch.body(&defaults, "");
        sketch.program(&[], "")
    });
    assert_eq!(report(old, new), ["~ constant Add[0]: 1 -> 2", "~ constant Add[1]: 2 -> 1"]);
}

/// A class with these variables, and a method that reads the one in `slot`.
pub fn shelf(variables: &[&str], slot: u16) -> Program<'static> {
    let mut sketch = Sketch::new();
    let signature = sketch.signature(TypeKind::NONE, &[]);
    let [_, object] = sketch.class("Shelf", None, &[]);
    for name in variables {
        sketch.variable(Block::Var, name, TypeKind::INTEGER);
    }
    let mut method = sketch.routine("Count", signature);
    method.host = object.into();
    sketch.define(method, &format!("GETVO_I 0 {slot} 1"));
    sketch.program(&[], "")
}

#[test]
fn slots_are_compared_by_what_they_hold() {
    assert_eq!(report(shelf(&["books"], 1), shelf(&["dust", "books"], 2)), ["+ var Shelf::dust"]);
    let swapped = report(shelf(&["books", "dust"], 1), shelf(&["dust", "books"], 1));
    assert_eq!(
        swapped[..3],
        [
            "~ order Shelf",
            "var Shelf::dust now comes before var Shelf::books",
            "~ routine Shelf::Count"
        ]
    );
    assert_eq!(swapped[4..6], ["-  GETVO_I 0, books, r1", "+  GETVO_I 0, dust, r1"]);
}

#[test]
fn a_nested_value_shows_the_path_to_its_change() {
    let [old, new] = ["a", "b"].map(|ending| {
        let mut sketch = Sketch::new();
        let mut value = sketch.add(("x".repeat(500) + ending).as_str());
        for _ in 0..2 {
            let items = vec![Reference::from(sketch.add(0)), value.into()];
            value = sketch.add(Value::List(with(|list: &mut List| list.items = items)));
        }
        sketch.program(&[value], "")
    });
    let lead = "x".repeat(30);
    let detail = format!(r#"value.items[1].items[1]: ...{lead}a" -> ...{lead}b""#);
    assert_eq!(report(old, new), ["~ constant __main__[0]", &detail]);
}

#[test]
fn other_lines_are_no_change_of_the_routine() {
    let old = Program::new(NEWEST, "");
    let mut new = old.clone();
    new.edit_code(MAIN, |code| code.set_line(code.label_at(0)?, dao_bc::code::Line(9))).unwrap();
    assert_eq!(report(old, new), ["~ lines __main__", "first at instruction 0: 0 -> 9"]);
}

#[test]
fn a_seek_stands_for_its_target() {
    let program = |blocks, name| {
        program_with(blocks, &[Instruction::global(Opcode::GETCG, 1, BlockId(name), 0)])
    };
    let far = program(vec!["io".into(), Block::Seek(BlockId(1).into())], 2);
    assert_eq!(report(program(vec!["io".into()], 1), far), SAME);
}

#[test]
fn an_archive_shows_the_changes_within_its_entries() {
    let [old, new] = ["oak", "elm"].map(|wood| {
        let mut program = Program::parse(SAMPLE).unwrap();
        program.replace_string("oak", wood).unwrap();
        let contents = [("a.dac", program.to_vec().unwrap()), ("b.txt", wood.into())];
        Archive::new(contents.map(|(name, bytes)| dao_bc::Entry::new(name, bytes)))
    });
    let expected = [
        "~ entry a.dac",
        "~ const Shelf::label",
        r#"  value: "oak" -> "elm""#,
        "~ entry b.txt",
        "@@ -1 +1 @@",
        "-  oak",
        "+  elm",
    ];
    assert_eq!(report(old, new), expected);
}
