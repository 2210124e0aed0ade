//! Inserting a no-op either fails and changes nothing, or keeps the flow.

use dao_bc::code::{Code, Instruction, Label, Operand};
use dao_bc::{Assembly, BlockId, ErrorKind, Opcode, Program, Result};

use crate::sketch::Sketch;
use crate::support::*;

type Editor = Assembly<Instruction<Label>, dao_bc::code::Line>;

/// The instructions without the one at `skipped`, and with the jumps as they would then be.
fn steps(code: &Code, skipped: u16) -> Vec<Instruction> {
    let kept = (0..).zip(code.instructions()).filter(|&(position, _)| position != skipped);
    kept.map(|(_, mut instruction)| {
        if let Operand::Target(target) = &mut instruction.b {
            *target -= u16::from(*target > skipped);
        }
        instruction
    })
    .collect()
}

/// The positions at which a jump to the next instruction is refused. At all others it is harmless.
pub fn refused_places(program: &Program<'_>, routine: BlockId) -> Vec<u16> {
    let old = program.code(routine).unwrap();
    let errors = codes(&program.validate());
    let is_refused = |&position: &u16| {
        let mut edited = program.clone();
        let outcome = edited.edit_code(routine, |code| {
            let next = code.label_at(position.into())?;
            code.insert_before(next, Instruction::jump(Opcode::GOTO, 0, next, 0)).map(drop)
        });
        if outcome.is_err() {
            assert_eq!(&edited, program);
        } else {
            assert_eq!(codes(&edited.validate()), errors, "at {position}");
            assert!(old.instructions().eq(steps(&edited.code(routine).unwrap(), position)));
        }
        outcome.is_err()
    };
    (0..old.len().try_into().unwrap()).filter(is_refused).collect()
}

const SWITCH: &str = "DATA_I 2 0 0; SWITCH 0 4 2; CASE 0 4 0; CASE 0 4 0";
const SECTION: &str = "DATA_I 2 0 0; CALL 0 2048 1; GOTO 0 5 0; SECT 0 0 0; RETURN 0 0 0";
const PASSED_ON: &str = "DATA_I 2 0 0; CALL 0 2048 1; GOTO 0 5 0; SECT 0 0 0; GOTO 0 2 0";
const CLOSURE: &str =
    "DATA_I 2 0 0; MOVE 0 0 1; DATA_I 2 0 2; MOVE 0 0 3; DATA_I 2 1 4; ROUTINE 0 4 5";

#[test]
fn a_no_op_is_refused_within_a_group_and_nowhere_else() {
    for (code, refused) in [
        (SWITCH, &[2, 3][..]),
        (SECTION, &[2, 3]),
        (PASSED_ON, &[2, 3, 4]),
        (CLOSURE, &[2, 3, 4, 5]),
    ] {
        assert_eq!(refused_places(&Sketch::new().program(&[], code), MAIN), refused, "{code}");
    }
}

#[test]
fn no_other_edit_parts_a_group() {
    let edit = |code, edit: fn(&mut Editor) -> Result<()>| {
        Sketch::new().program(&[], code).edit_code(MAIN, edit).map_err(|error| error.kind())
    };
    let refused = Err(ErrorKind::InvalidModel);
    for code in [SWITCH, SECTION] {
        assert_eq!(edit(code, |code| code.remove(code.label_at(1)?).map(drop)), refused);
    }
    assert_eq!(edit(CLOSURE, |code| code.remove(code.label_at(1)?).map(drop)), refused);
    assert_eq!(edit(SWITCH, |code| code.remove(code.label_at(3)?).map(drop)), Ok(()));
    assert_eq!(edit(SWITCH, |code| code.insert_at(code.label_at(1)?, filler()).map(drop)), Ok(()));
    assert_eq!(edit(SWITCH, |code| code.insert_at(code.label_at(3)?, filler()).map(drop)), refused);
    assert_eq!(edit(SWITCH, |code| code.replace(code.label_at(2)?, filler()).map(drop)), refused);
    // These two look like a capture, and push the first real one out of reach.
    let pair = |code: &mut Editor| {
        code.insert_before(code.label_at(5)?, filler())?;
        code.insert_before(code.label_at(5)?, filler()).map(drop)
    };
    assert_eq!(edit(CLOSURE, pair), refused);
}

fn filler() -> Instruction<Label> {
    Instruction::new(Opcode::DATA_I, 2, 0, 7)
}

#[test]
fn a_label_of_other_code_is_refused() {
    let mut program = Program::parse(SAMPLE).unwrap();
    let mut foreign = None;
    let peek = program.find_routine("Peek").unwrap();
    program.edit_code(peek, |code| code.label_at(0).map(|label| foreign = Some(label))).unwrap();
    let foreign = foreign.unwrap();
    let jump = Instruction::jump(Opcode::GOTO, 0, foreign, 0);
    for outcome in [
        program.edit_code(MAIN, |code| code.insert_before(foreign, filler()).map(drop)),
        program.edit_code(MAIN, |code| code.insert_before(code.label_at(0)?, jump).map(drop)),
    ] {
        assert!(outcome.unwrap_err().cause().contains("belongs to other code"));
    }
    assert_eq!(program.to_vec().unwrap(), SAMPLE);
}
