use std::collections::HashSet;
use std::mem::discriminant;

use common_io::generate::seeded;
use common_io::laws;
use dao_bc::generate::{sized, strategy};
use dao_bc::{Block, Dao, Dialect, File, Opcode, Value};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{TestError, TestRunner};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_model_is_valid_and_read_back(file in strategy()) {
        laws::faithful::<Dao>(&file)?;
        prop_assert!(!file.validate().has_errors(), "{}", file.validate());
    }

    #[test]
    fn a_no_op_anywhere_fails_or_keeps_the_flow(file in strategy(), which: prop::sample::Index) {
        let File::Program(program) = file else { return Ok(()) };
        let routine = which.get(&program.routines()).id;
        let code = program.code(routine).unwrap();
        let within = code.groups(program.dialect()).flat_map(|group| group.positions.skip(1));
        let refused = crate::no_ops::refused_places(&program, routine);
        prop_assert!(refused.into_iter().map(usize::from).eq(within));
    }

    #[test]
    fn whatever_parses_is_written_back(file in strategy(), changes: Vec<(prop::sample::Index, u8)>) {
        let mut bytes = file.to_vec()?;
        laws::exact::<Dao>(&bytes)?;
        for (place, byte) in changes.into_iter().take(8) {
            let old = std::mem::replace(place.get_mut(&mut bytes), byte);
            match dao_bc::parse(&bytes) {
                Ok(_) => laws::exact::<Dao>(&bytes)?,
                Err(_) => *place.get_mut(&mut bytes) = old,
            }
        }
    }
}

#[test]
fn the_generator_reaches_every_kind_of_everything() {
    let (mut runner, strategy) = (TestRunner::deterministic(), strategy());
    let (mut files, mut dialects, mut blocks) = (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut values, mut elements, mut opcodes) = (HashSet::new(), HashSet::new(), HashSet::new());
    for _ in 0..4000 {
        let file = strategy.new_tree(&mut runner).unwrap().current();
        files.insert(discriminant(&file));
        let File::Program(program) = file else { continue };
        dialects.insert(program.dialect());
        for node in program.blocks() {
            blocks.insert(discriminant(&*node.block));
            match &*node.block {
                Block::Code(code) => opcodes.extend(code.instructions().map(|one| one.opcode)),
                Block::Value(value) => {
                    values.insert(discriminant(value));
                    if let Value::Array(array) = value {
                        elements.insert(discriminant(&array.elements));
                    }
                }
                _ => {}
            }
        }
    }
    assert_eq!(
        [files.len(), dialects.len(), blocks.len(), values.len(), elements.len()],
        [4, 55, 32, 18, 6]
    );
    assert_eq!(opcodes, Dialect::all().flat_map(Opcode::all).collect());
}

#[test]
fn a_sized_file_is_valid_and_about_that_size() {
    let bytes = sized(300_000).unwrap();
    assert!((270_000..330_000).contains(&bytes.len()), "{}", bytes.len());
    assert!(dao_bc::parse(&bytes).unwrap().validate().is_empty());
}

#[test]
fn a_failure_shrinks_to_another_kind_of_file_if_that_is_smaller() {
    let mut runner = TestRunner::new(seeded(16));
    let result = runner.run(&strategy(), |_| Err(TestCaseError::fail("planted")));
    let Err(TestError::Fail(_, shrunk)) = result else { panic!("no file failed") };
    assert!(shrunk.to_vec().unwrap().len() < 100, "{shrunk:?}");
}
