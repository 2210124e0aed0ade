//! Parser against writer, on generated programs.

use std::collections::HashSet;
use std::mem::discriminant;

use lox_bc::code::Depth;
use lox_bc::common_io::{generate::seeded, laws};
use lox_bc::{Chunk, Instruction, Lox, Opcode, Revision, generate};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::strategy::ValueTree;
use proptest::test_runner::{TestError, TestRunner};

use crate::support::{patched, rewritten};

/// Each instruction but the `skipped` one: its opcode, its depth, and the position that it jumps to.
fn steps(
    chunk: Chunk<'_>,
    skipped: Option<usize>,
) -> Vec<(Option<Opcode>, Option<Depth>, Option<usize>)> {
    let flow = chunk.flow().unwrap();
    let mut code = Vec::from_iter(chunk.instructions());
    skipped.inspect(|&position| drop(code.remove(position)));
    let position = |target| code.iter().position(|&(offset, _)| offset == target).unwrap();
    let step = |(offset, instruction): &(usize, Instruction)| {
        (
            instruction.opcode(),
            flow.state_at(*offset),
            instruction.destination(*offset).map(position),
        )
    };
    code.iter().map(step).collect()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn generated_programs_are_valid_and_read_back(program in generate::strategy()) {
        prop_assert!(!program.validate().has_errors(), "{}", program.validate());
        prop_assert_eq!(rewritten(&program).validate(), program.validate());
    }

    #[test]
    fn whatever_parses_is_written_back(program in generate::strategy(), place: Index, byte: u8) {
        const AFTER_VERSION: usize = 11;
        let file = program.to_vec().unwrap();
        let file = patched(&file, AFTER_VERSION + place.index(file.len() - AFTER_VERSION), &[byte]);
        if lox_bc::parse(&file).is_ok() {
            laws::exact::<Lox>(&file).unwrap();
        }
    }

    #[test]
    fn a_changed_string_is_read_back(program in generate::strategy(), which: Index, text: Vec<u8>) {
        let file = program.to_vec().unwrap();
        let mut edited = lox_bc::parse(&file).unwrap();
        let (id, _) = program.strings().nth(which.index(program.strings().len())).unwrap();
        edited.set_string(id, &text[..]).unwrap();
        let mut read = rewritten(&edited);
        prop_assert_eq!(read.string(id), Some(&text[..]));
        read.set_string(id, program.string(id).unwrap().to_vec()).unwrap();
        prop_assert_eq!(read, program);
    }

    #[test]
    fn a_no_op_anywhere_keeps_the_flow(program in generate::strategy(), which: Index, place: Index) {
        let chunk = program.chunks().nth(which.index(program.chunks().len())).unwrap();
        let position = place.index(chunk.instructions().count());
        let (offset, _) = chunk.instructions().nth(position).unwrap();
        let mut edited = program.clone();
        edited.edit_code(chunk.id(), |code| {
            let at = code.label_at(offset)?;
            code.insert_before(at, Instruction::JumpForward(at)).map(drop)
        }).unwrap();
        let edited = rewritten(&edited);
        prop_assert!(!edited.validate().has_errors(), "{}", edited.validate());
        prop_assert_eq!(steps(edited.chunk(chunk.id()).unwrap(), Some(position)), steps(chunk, None));
    }

    #[test]
    fn upgrading_keeps_the_instructions(program in generate::strategy()) {
        let file = program.to_vec().unwrap();
        let mut upgraded = lox_bc::parse(&file).unwrap();
        upgraded.upgrade().unwrap();
        for (old, new) in program.chunks().zip(rewritten(&upgraded).chunks()) {
            prop_assert!(old.instructions().eq(new.instructions()));
        }
    }
}

#[test]
fn the_generator_reaches_everything() {
    let (mut layouts, mut opcodes, mut warnings) = (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut constant_kinds, mut capture_kinds) = (HashSet::new(), HashSet::new());
    let mut runner = TestRunner::new(seeded(0));
    for _ in 0..1000 {
        let program = generate::strategy().new_tree(&mut runner).unwrap().current();
        warnings.extend(program.validate().iter().map(|finding| finding.code));
        for chunk in program.chunks() {
            layouts.insert((program.revision(), chunk.has_lines()));
            constant_kinds.extend(chunk.constants().map(|(_, constant)| discriminant(&constant)));
            for (_, instruction) in chunk.instructions() {
                opcodes.extend(instruction.opcode());
                if let Instruction::Closure { captures, .. } = instruction {
                    capture_kinds.extend(captures.iter().map(discriminant));
                }
            }
        }
    }
    assert_eq!((layouts.len(), opcodes.len()), (Revision::ALL.len() * 2, Opcode::ALL.len()));
    assert_eq!((constant_kinds.len(), capture_kinds.len()), (7, 3));
    assert!(["gap", "stated-count", "line-flag"].iter().all(|code| warnings.contains(code)));
}

#[test]
fn sized_programs_are_valid_and_about_their_size() {
    for size in [0, 20_000, 1_000_000] {
        let file = generate::sized(size).unwrap();
        assert!(file.len().abs_diff(size) < size / 10 + 100, "{} for {size}", file.len());
        assert!(lox_bc::parse(&file).unwrap().validate().is_empty());
    }
    assert!(generate::sized(usize::MAX).is_err());
}

#[test]
fn a_failure_shrinks_to_a_small_program() {
    let prints = |program: &lox_bc::Program<'_>| {
        let mut code = program.chunks().flat_map(Chunk::instructions);
        code.any(|(_, instruction)| instruction == Instruction::Print)
    };
    let outcome = TestRunner::new(seeded(256)).run(&generate::strategy(), |program| {
        prop_assert!(!prints(&program));
        Ok(())
    });
    let Err(TestError::Fail(_, shrunk)) = outcome else { panic!("no program prints") };
    assert!(prints(&shrunk) && shrunk.to_vec().unwrap().len() <= 150, "{shrunk:?}");
}
