//! Listings, summaries and outlines.

use lox_bc::*;

use crate::support::*;

fn changes(edit: impl FnOnce(&mut Program<'_>) -> Result<()>) -> Vec<String> {
    let mut program = sample();
    edit(&mut program).unwrap();
    sample().outline().diff(&program.outline()).iter().map(ToString::to_string).collect()
}

#[test]
fn one_edit_is_one_change() {
    assert_eq!(
        changes(|program| program.replace_constant(TWICE, 2.5, 3)),
        ["~ constant twice[0]: 2.5 -> 3"]
    );
    assert_eq!(changes(|program| program.set_arity(TWICE, 2)), ["~ function twice"]);
    assert_eq!(
        changes(|program| program.set_global(GlobalId(1), StringId(1), true)),
        ["~ global twice: var -> const"]
    );
    assert_eq!(changes(|program| program.add_string("x").map(drop)), ["+ string (unused): \"x\""]);
    let negate = |program: &mut Program<'_>| {
        program.edit_code(TWICE, |code| {
            code.insert_after(code.label_at(0)?, Instruction::Negate).map(drop)
        })
    };
    assert_eq!(changes(negate), ["~ function twice"]);
    let strip = |program: &mut Program<'_>| {
        program.strip();
        Ok(())
    };
    assert_eq!(changes(strip), ["- lines <script>", "- lines twice"]);
}

#[test]
fn revisions_differ_in_nothing_else() {
    let changes = parse(DRAFT).unwrap().outline().diff(&sample().outline());
    assert_eq!(
        changes.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["~ header revision: draft -> current"]
    );
    assert_eq!(listing(&parse(DRAFT).unwrap()), listing(&sample()));
}

#[test]
fn nested_functions_and_namesakes_get_names_of_their_own() {
    let changes = changes(|program| {
        for _ in 0..2 {
            let inner = program.add_chunk(StringId(2), 0, 0)?;
            program.add_constant(TWICE, inner)?;
        }
        Ok(())
    });
    assert_eq!(changes[2..], ["+ function twice.k", "+ function twice.k#2"]);
}

#[test]
fn long_strings_are_compared_to_their_ends() {
    let [old, new] = ["a", "b"].map(|end| {
        let mut program = sample();
        let text = program.add_string("x".repeat(1000) + end).unwrap();
        program.add_constant(TWICE, text).unwrap();
        program.outline()
    });
    assert_eq!(old.diff(&new).len(), 1);
}

#[test]
fn a_listing_can_be_narrowed_to_a_name() {
    let only = |name: &str| {
        let mut listing = Listing::in_memory();
        sample().disassemble_only(name.as_bytes(), &mut listing).map(|()| listing.into_string())
    };
    assert_eq!(only("<script>").unwrap() + "\n" + &only("twice").unwrap(), listing(&sample()));
    assert_eq!(only("k").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn a_listing_resolves_what_it_can_and_marks_the_rest() {
    let code = [
        &[44, 1, 0, 1, 2, 0, 0, 3, 0][..],
        &[41, 0, 0, 2, 2, 0, 2, 2, 2, 3, 2, 4, 2, 9, 21, 5, 0],
        &[33, 1, 0, 37, 32, 0, 37, 99, 0, 200, 1],
    ];
    let constants = [(b'S', 8), (b'F', 1), (b'S', 9), (b'F', 7), (b'Z', 1)];
    let file = raw_file(&[raw_chunk(1, 2, &[], &[]), raw_chunk(0, 0, &constants, &code.concat())]);
    let expected = "\
function f  ; chunk 0, arity 0, upvalues 0
L1:
     0         CLOSURE              f (chunk 1), local 2, upvalue 3
     9         INVOKE               f, 2
    13         LOAD_CONSTANT        \"f\"
    15         LOAD_CONSTANT        <no string at 0x9>
    17         LOAD_CONSTANT        <no chunk 7>
    19         LOAD_CONSTANT        <Z 0x1>
    21         LOAD_CONSTANT        <no constant 9>
    23         LOAD_GLOBAL          <no global 5>
    26         JUMP_IF_FALSE        @30
    29         JUMP_BACKWARD        L1
    32         JUMP_BACKWARD        <before the start by 64>
    35         UNDECODABLE          c801

function f  ; chunk 1, arity 0, upvalues 2
";
    assert_eq!(listing(&parse(&file).unwrap()), expected);
}

#[test]
fn text_from_the_file_is_escaped() {
    let mut program = sample();
    program.replace_string("twice", "\x1b[2J").unwrap();
    program.set_arity(TWICE, 0).unwrap();
    for report in [listing(&program), program.summary().to_string(), program.validate().to_string()]
    {
        assert!(report.contains(r"\x1b[2J"), "{report}");
    }
}

#[test]
fn opcodes_are_numbered_without_holes() {
    for &revision in Revision::ALL {
        let first = u8::from(revision == Revision::Current);
        for byte in 0..=u8::MAX {
            let again = Opcode::from_byte(byte, revision).map(|opcode| opcode.to_byte(revision));
            assert_eq!(again, (first..first + 52).contains(&byte).then_some(byte));
        }
    }
}
