use lox_bc::code::{Capture, Slot};
use lox_bc::*;

use crate::support::*;

#[test]
fn a_new_program_is_what_the_compiler_makes_of_nothing() {
    let bytes = Program::new(Revision::Current).to_vec().unwrap();
    assert_eq!((bytes.len(), &bytes[4..8]), (74, &[0xd3, 0x2b, 0xc0, 0x8d][..]));
    for &revision in Revision::ALL {
        assert!(rewritten(&Program::new(revision)).validate().is_empty());
    }
}

#[test]
fn references_follow_strings_that_move() {
    for file in [SAMPLE, NOCRC, DRAFT] {
        let mut program = parse(file).unwrap();
        program.replace_constant(ChunkId::SCRIPT, 7, StringId(2)).unwrap();
        program.replace_string("", "main").unwrap();
        program.replace_string("twice", "x").unwrap();
        let read = rewritten(&program);
        assert_eq!(read.chunk(TWICE).unwrap().name(), b"x");
        assert_eq!(read.globals().map(|global| global.name).collect::<Vec<_>>(), [b"k", b"x"]);
        assert_eq!(constants(&read, ChunkId::SCRIPT)[0], read.find_string("k").unwrap().into());
        assert!(read.validate().is_empty());
    }
}

#[test]
fn an_edit_and_its_reverse_give_the_old_file() {
    let mut program = sample();
    program.replace_string("twice", "something longer").unwrap();
    program.replace_constant(TWICE, 2.5, true).unwrap();
    let mut program = rewritten(&program);
    assert_ne!(program, sample());
    program.replace_string("something longer", "twice").unwrap();
    program.replace_constant(TWICE, true, 2.5).unwrap();
    assert_eq!(program.to_vec().unwrap(), SAMPLE);
}

#[test]
fn every_kind_of_edit_makes_programs_unequal() {
    let edits: [fn(&mut Program<'_>) -> Result<()>; 8] = [
        |program| program.set_arity(TWICE, 2),
        |program| program.set_chunk_name(TWICE, StringId(0)),
        |program| program.set_constant(TWICE, ConstantId(0), 1),
        |program| program.set_global(GlobalId(0), StringId(0), true),
        |program| program.set_global(GlobalId(1), StringId(1), true),
        |program| program.add_string("").map(drop),
        |program| program.add_chunk(StringId(0), 0, 0).map(drop),
        |program| program.edit_code(TWICE, |code| code.set_line(code.label_at(0)?, Line(9))),
    ];
    for edit in edits {
        let mut program = sample();
        edit(&mut program).unwrap();
        assert_ne!(rewritten(&program), sample());
    }
}

#[test]
fn edits_of_what_is_not_there_change_nothing() {
    let mut program = sample();
    let (chunk, string) = (ChunkId(9), StringId(9));
    let outcomes = [
        program.replace_string("absent", "x"),
        program.set_string(string, "x"),
        program.replace_constant(TWICE, 7, 8),
        program.set_constant(TWICE, ConstantId(1), 8),
        program.set_constant(TWICE, ConstantId(0), string),
        program.add_constant(chunk, 1).map(drop),
        program.add_constant(TWICE, chunk).map(drop),
        program.set_global(GlobalId(2), StringId(0), true),
        program.add_global(string, true).map(drop),
        program.add_chunk(string, 0, 0).map(drop),
        program.set_chunk_name(TWICE, string),
        program.set_arity(chunk, 0),
        program.set_upvalue_count(chunk, 0),
        program.edit_code(chunk, |_| Ok(())),
    ];
    assert_eq!(outcomes.map(|outcome| outcome.unwrap_err().kind()), [ErrorKind::NotFound; 14]);
    assert_eq!(program.to_vec().unwrap(), SAMPLE);
}

#[test]
fn globals_are_added_at_the_end() {
    let mut program = sample();
    let name = program.add_string("limit").unwrap();
    let id = program.add_global(name, true).unwrap();
    let read = rewritten(&program);
    let global = read.find_global("limit").unwrap();
    assert_eq!(
        (id, global.id, global.name_id, global.is_const),
        (GlobalId(2), id, Some(name), true)
    );
    assert!(!read.global(GlobalId(1)).unwrap().is_const);
}

#[test]
fn a_function_can_hold_only_those_stored_ahead_of_it() {
    let mut program = sample();
    let inner = program.add_chunk(StringId(1), 0, 0).unwrap();
    for holder in [inner, TWICE] {
        assert_eq!(
            program.add_constant(holder, TWICE).unwrap_err().kind(),
            ErrorKind::InvalidModel
        );
    }
    program.add_constant(TWICE, inner).unwrap();
    assert!(rewritten(&program).validate().is_empty());
    assert_eq!(program.find_chunk("twice").unwrap().id(), TWICE);
}

#[test]
fn a_closure_must_have_a_capture_for_each_upvalue() {
    let mut program = sample();
    program.set_upvalue_count(TWICE, 1).unwrap();
    assert_eq!(
        program.to_vec().unwrap_err().to_string(),
        "chunks[1].code[5]: CLOSURE has 0 captures, but twice has 1 upvalues"
    );
    assert_eq!(briefly(&program.validate()), ["error unwritable-code chunks[1].code[5]"]);

    let captures = [Capture::Local(Slot(0))].into();
    let closure = Instruction::Closure { function: ConstantId(1), captures };
    program
        .edit_code(ChunkId::SCRIPT, |code| code.replace(code.label_at(5)?, closure).map(drop))
        .unwrap();
    assert!(rewritten(&program).validate().is_empty());
}

#[test]
fn replacing_a_function_does_not_reinterpret_its_closure() {
    let mut program = sample();
    program.replace_constant(ChunkId::SCRIPT, TWICE, 1).unwrap();
    assert_eq!(code(&program, ChunkId::SCRIPT), code(&sample(), ChunkId::SCRIPT));
    assert_eq!(program.to_vec().unwrap_err().kind(), ErrorKind::InvalidModel);
}

#[test]
fn constants_are_stored_in_their_plainest_form() {
    let mut program = sample();
    program.set_constant(TWICE, ConstantId(0), Constant::Other { tag: b'I', value: 5 }).unwrap();
    assert_eq!(constants(&rewritten(&program), TWICE), [Constant::Int(5)]);
}

#[test]
fn a_dangling_offset_is_kept_unless_a_string_would_move_onto_it() {
    let file = patched(SAMPLE, at::TWICE_NAME, &[13]);
    let mut program = parse(&file).unwrap();
    program.replace_string("", "ab").unwrap();
    assert_eq!(rewritten(&program).chunk(TWICE).unwrap().name_id(), None);
    program.replace_string("ab", "a").unwrap();
    assert_eq!(program.to_vec().unwrap_err().path().to_string(), "chunks[0].name");
}

#[test]
fn upgrading_and_stripping_give_the_compilers_output() {
    for file in [DRAFT, NOCRC, INTERIM, SAMPLE] {
        let mut program = parse(file).unwrap();
        program.upgrade().unwrap();
        assert_eq!(program.to_vec().unwrap(), SAMPLE);
        program.strip();
        assert_eq!(program.to_vec().unwrap(), STRIPPED);
    }
}

#[test]
fn undecodable_code_is_not_upgraded() {
    let file = damaged(NOCRC, at::TWICE_CODE + 5, &[200]);
    let mut program = parse(&file).unwrap();
    assert_eq!(program.upgrade().unwrap_err().path().to_string(), "chunks[0].code[5]");
    assert_eq!(program.to_vec().unwrap(), file);
}

#[test]
fn a_file_that_would_pass_for_another_revision_is_refused() {
    let mut program = parse(INTERIM).unwrap();
    program.edit_code(ChunkId::SCRIPT, |code| Ok(_ = code.push(Instruction::Nil))).unwrap();
    assert!(program.to_vec().unwrap_err().cause().contains("would pass for current"));
}

#[test]
fn a_draft_line_table_without_a_visible_end_is_refused() {
    let mut program = parse(DRAFT).unwrap();
    program.strip();
    program.edit_code(TWICE, |code| code.set_line(code.label_at(0)?, Line(1))).unwrap();
    assert!(program.to_vec().unwrap_err().cause().contains("line tables"));
    assert!(program.validate().iter().any(|finding| finding.code == "unwritable"));
}

#[test]
fn edits_by_value_see_all_earlier_edits() {
    let mut program = sample();
    program.replace_string("k", "first").unwrap();
    let added = program.add_string("k").unwrap();
    program.replace_string("k", "second").unwrap();
    assert_eq!(program.string(added), Some(&b"second"[..]));
    assert!(program.replace_string("k", "third").is_err());

    program.replace_constant(TWICE, 2.5, 3).unwrap();
    program.add_constant(TWICE, 2.5).unwrap();
    program.replace_constant(TWICE, 2.5, 3).unwrap();
    program.replace_constant(TWICE, 3, 4).unwrap();
    assert_eq!(constants(&program, TWICE), [4.into(), 3.into()]);
    assert!(program.replace_constant(TWICE, 2.5, 5).is_err());
}
