//! A no-op anywhere is refused, or leaves a valid script with the same flow.

use std::collections::BTreeSet;

use pol_ecl::{Instruction, Opcode, Script};

use crate::{CASES, CLASSES, SAMPLE, parsed};

/// An instruction's opcode, its depth and locals, and the addresses that it points at.
type Step = (Opcode, Option<(u32, u16)>, Vec<usize>);

/// The steps as they would be without the instruction at `inserted`.
fn steps(script: &Script<'_>, inserted: usize) -> Vec<Step> {
    let flow = script.flow().unwrap();
    let kept = script.instructions().filter(|(address, _)| address.index() != inserted);
    kept.map(|(address, instruction)| {
        let table =
            instruction.constant_place().map(|(at, kind)| script.constant(at, kind).unwrap());
        let cases = table.iter().flat_map(|table| table.cases()).map(|case| case.target);
        let targets = cases.chain(instruction.target_from(address));
        let targets = targets.map(|target| target.index() - usize::from(target.index() > inserted));
        let frame = flow.state_at(address.index()).map(|frame| (frame.depth(), frame.locals()));
        (instruction.opcode, frame, targets.collect())
    })
    .collect()
}

/// Puts a jump to the next instruction at `address`, on either side of its label. Gives the refusals.
fn insert_no_ops(script: &Script<'_>, address: usize) -> Vec<String> {
    let refusals = [false, true].into_iter().filter_map(|takes_label| {
        let mut edited = script.clone();
        let outcome = edited.edit_code(|code| {
            let at = code.label_at(address)?;
            let jump = |target| Instruction::with_target(Opcode::Jump, target);
            if takes_label {
                let displaced = code.insert_at(at, jump(at))?;
                code.replace(at, jump(displaced)).map(drop)
            } else {
                code.insert_before(at, jump(at)).map(drop)
            }
        });
        if let Err(refusal) = outcome {
            assert_eq!(&edited, script);
            return Some(refusal.cause().to_string());
        }
        let bytes = edited.to_vec().unwrap();
        let edited = parsed(&bytes);
        assert!(!edited.validate().has_errors(), "at {address}: {}", edited.validate());
        assert_eq!(steps(&edited, address), steps(script, usize::MAX), "at {address}");
        None
    });
    refusals.collect()
}

#[test]
fn in_compiled_scripts_only_what_belongs_together_is_refused() {
    let mut refusals = BTreeSet::new();
    for script in [SAMPLE, CASES, CLASSES].map(parsed) {
        refusals.extend((0..script.code().len()).flat_map(|at| insert_no_ops(&script, at)));
    }
    let expected = [
        "the edit would part a parameter from the start of its function",
        "the edit would part check_ctor from the new_frame and call_user that it skips",
    ];
    assert_eq!(Vec::from_iter(refusals), expected);
}

#[cfg(feature = "proptest")]
proptest::proptest! {
    #![proptest_config(pol_ecl::common_io::generate::seeded(150))]

    #[test]
    fn a_no_op_anywhere_keeps_the_flow(file in pol_ecl::generate::strategy()) {
        if let Some(script) = file.as_script() {
            (0..script.code().len()).for_each(|address| drop(insert_no_ops(script, address)));
        }
    }
}
