use lox_bc::Instruction::*;
use lox_bc::code::{Capture, Distance, Slot};
use lox_bc::{Assembly, ChunkId, ConstantId, ErrorKind, Instruction, Label, Line, Program, Result};

use crate::support::*;

type Code = Assembly<Instruction<Label>, Line>;

fn lines(program: &Program<'_>) -> Vec<(u32, u32)> {
    program.chunk(TWICE).unwrap().lines().map(|entry| (entry.offset, entry.line.0)).collect()
}

/// Applies an edit that must fail and change nothing.
#[track_caller]
fn refusal(chunk: ChunkId, edit: impl FnOnce(&mut Code) -> Result<()>) -> ErrorKind {
    let mut program = sample();
    let error = program.edit_code(chunk, edit).unwrap_err();
    assert_eq!(program.to_vec().unwrap(), SAMPLE);
    error.kind()
}

#[test]
fn an_empty_edit_changes_nothing() {
    for file in [SAMPLE, STRIPPED, DRAFT] {
        let mut program = lox_bc::parse(file).unwrap();
        program.edit_code(TWICE, |_| Ok(())).unwrap();
        assert_eq!(program.to_vec().unwrap(), file);
    }
}

#[test]
fn jumps_and_lines_follow_their_instructions() {
    let mut program = sample();
    let skip_the_body = |code: &mut Code| {
        let (start, end) = (code.label_at(0)?, code.label_at(7)?);
        code.insert_before(start, True)?;
        code.insert_before(start, PopJumpIfFalse(end)).map(drop)
    };
    program.edit_code(TWICE, skip_the_body).unwrap();
    assert_eq!(code(&program, TWICE)[1], PopJumpIfFalse(Distance(7)));
    assert_eq!(lines(&program), [(0, 3), (11, 4)]);

    let mut program = rewritten(&program);
    let return_the_argument = |code: &mut Code| {
        code.remove(code.label_at(7)?)?;
        code.remove(code.label_at(9)?).map(drop)
    };
    program.edit_code(TWICE, return_the_argument).unwrap();
    assert_eq!(code(&program, TWICE)[1].destination(1), Some(8));
    assert_eq!(lines(&program), [(0, 3), (8, 4)]);
    let twice = program.chunk(TWICE).unwrap();
    assert_eq!([7, 8].map(|offset| twice.line_at(offset)), [Some(Line(3)), Some(Line(4))]);
    assert!(rewritten(&program).validate().is_empty());
}

#[test]
fn unconditional_jumps_turn_around() {
    let mut program = sample();
    let edit = |code: &mut Code| {
        let (start, end) = (code.label_at(0)?, code.label_at(8)?);
        code.insert_before(start, JumpBackward(end))?;
        code.insert_after(end, JumpForward(start)).map(drop)
    };
    program.edit_code(TWICE, edit).unwrap();
    let code = code(&rewritten(&program), TWICE);
    assert_eq!([&code[0], &code[7]], [&JumpForward(Distance(8)), &JumpBackward(Distance(12))]);
}

#[test]
fn a_constant_past_255_gets_the_long_instruction() {
    let mut program = sample();
    (1..=256).for_each(|number| _ = program.add_constant(TWICE, number).unwrap());
    let edit = |code: &mut Code| {
        code.replace(code.label_at(0)?, LoadConstant(ConstantId(255)))?;
        code.replace(code.label_at(3)?, LoadConstant(ConstantId(256))).map(drop)
    };
    program.edit_code(TWICE, edit).unwrap();
    let expected = [LoadConstant(ConstantId(255)), LoadConstantLong(ConstantId(256))];
    assert_eq!(code(&rewritten(&program), TWICE)[..2], expected);
}

#[test]
fn code_that_cannot_be_encoded_is_refused() {
    let push = |instruction| move |code: &mut Code| Ok(_ = code.push(instruction));
    let closure = |function, captures: &[Capture]| Closure { function, captures: captures.into() };
    let refusals = [
        refusal(TWICE, |code| push(JumpIfTrue(code.label_at(0)?))(code)),
        refusal(TWICE, |code| push(JumpForward(code.new_label()))(code)),
        refusal(TWICE, push(closure(ConstantId(0), &[]))),
        refusal(ChunkId::SCRIPT, push(closure(ConstantId(1), &[Capture::Local(Slot(0))]))),
        refusal(TWICE, push(Undecodable(vec![9].into()))),
        refusal(TWICE, push(Undecodable(vec![].into()))),
        refusal(TWICE, |code| {
            code.replace(code.label_at(0)?, Undecodable(vec![200].into())).map(drop)
        }),
    ];
    assert_eq!(refusals, [ErrorKind::InvalidModel; 7]);
    assert_eq!(refusal(TWICE, |code| code.label_at(1).map(drop)), ErrorKind::NotFound);
}

#[test]
fn a_capture_has_one_form() {
    let mut program = sample();
    program.set_upvalue_count(TWICE, 1).unwrap();
    let mut set_kind = |kind| {
        let captures = [Capture::Other { kind, slot: Slot(0) }].into();
        let closure = Closure { function: ConstantId(1), captures };
        program
            .edit_code(ChunkId::SCRIPT, |code| code.replace(code.label_at(5)?, closure).map(drop))
    };
    assert_eq!([1, 2].map(|kind| set_kind(kind).is_ok()), [false, true]);
}

#[test]
fn code_with_a_stray_jump_cannot_be_edited_by_label() {
    let file = raw_file(&[raw_chunk(0, 0, &[], &[36, 1, 0, 23, 0, 0, 1])]);
    let error = lox_bc::parse(&file).unwrap().edit_code(ChunkId::SCRIPT, |_| Ok(())).unwrap_err();
    assert_eq!(error.to_string(), "code[0]: the jump leads to no instruction");
}
