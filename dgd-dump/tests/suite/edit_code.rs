//! Edits of code by label.

use dgd_dump::code::{Aggregate, Code, Labelled, Opcode, Operation, Target};
use dgd_dump::common_io::laws;
use dgd_dump::{Dgd, ErrorKind, ObjectId, Snapshot};

use crate::support::{CLASSIC, WORLD, patched, reread};

/// An instruction with positions for its targets, its line, and the depth of the stack there.
type Step = (Operation, bool, u16, Option<u32>);

/// The steps of each function with code, as if the one at `skipped` in each were not there.
fn steps(world: &Snapshot<'_>, id: ObjectId, skipped: &[Option<usize>]) -> Vec<Vec<Step>> {
    let program = world.program(id).unwrap().unwrap();
    let text = world.stored_text(&program).unwrap();
    let functions = text.functions().filter(|function| function.frame().unwrap().is_some());
    let steps = functions.zip(skipped).map(|(function, &skipped)| {
        let flow = function.flow().ok();
        let mut code = Vec::from_iter(function.instructions().unwrap().map(Result::unwrap));
        skipped.map(|position| code.remove(position));
        let addresses = Vec::from_iter(code.iter().map(|&(address, _)| Target(address)));
        let steps = code.into_iter().map(|(address, mut instruction)| {
            instruction.operation.visit_targets(|target| {
                *target = Target::from_index(addresses.binary_search(target).unwrap()).unwrap();
            });
            let stack = flow.as_ref().and_then(|flow| flow.state_at(address.into()));
            let depth = stack.map(|stack| stack.depth());
            (instruction.operation, instruction.pop, instruction.line, depth)
        });
        steps.collect()
    });
    steps.collect()
}

fn empty_array() -> Labelled {
    Labelled::from(Operation::Aggregate { kind: Aggregate::Array, size: 0 })
}

/// The name and the opcodes of each function with code.
fn opcodes(world: &Snapshot<'_>, id: ObjectId) -> Vec<(Vec<u8>, Vec<Opcode>)> {
    let mut found = Vec::new();
    let note = |name: &[u8], code: &mut Code| {
        let opcodes = code.iter().map(|(_, labelled, _)| labelled.operation.opcode());
        found.push((name.to_vec(), opcodes.collect()));
        Ok(())
    };
    world.clone().edit_all_code(id, note).unwrap();
    found
}

#[test]
fn a_no_op_anywhere_fails_or_keeps_the_flow() {
    let mut refused_after = Vec::new();
    let mut accepted = 0;
    for file in [WORLD, CLASSIC] {
        let world = dgd_dump::parse(file).unwrap();
        for (id, _) in world.objects().filter(|&(id, _)| world.program(id).unwrap().is_some()) {
            let functions = opcodes(&world, id);
            let before = steps(&world, id, &vec![None; functions.len()]);
            for (index, (name, opcodes)) in functions.iter().enumerate() {
                let is_delicate = |position: usize| {
                    let near = &opcodes[position.saturating_sub(2)..=position];
                    near.iter()
                        .any(|op| matches!(op, Opcode::Spread | Opcode::Stores | Opcode::Catch))
                };
                for position in (0..opcodes.len()).filter(|&at| at % 7 == 0 || is_delicate(at)) {
                    let mut edited = world.clone();
                    let outcome = edited.edit_code(id, name, |code| {
                        let (at, ..) = code.iter().nth(position).unwrap();
                        let no_op = if position % 2 == 0 {
                            Labelled::jump(at)
                        } else {
                            empty_array().popping()
                        };
                        code.insert_before(at, no_op).map(drop)
                    });
                    if outcome.is_err() {
                        assert!(edited == world);
                        refused_after.push(opcodes[position - 1]);
                        continue;
                    }
                    let mut skipped = vec![None; functions.len()];
                    skipped[index] = Some(position);
                    assert_eq!(steps(&edited, id, &skipped), before);
                    assert_eq!(edited.validate().error_count(), 0, "{}", edited.validate());
                    accepted += 1;
                }
            }
        }
    }
    assert!(accepted > 5 * refused_after.len());
    assert!(refused_after.contains(&Opcode::Spread) && refused_after.contains(&Opcode::Stores));
}

#[test]
fn an_edit_that_changes_nothing_keeps_the_program() {
    let world = dgd_dump::parse(WORLD).unwrap();
    let id = world.find_object("/obj/code").unwrap();
    let mut edited = world.clone();
    edited.edit_all_code(id, |_, _| Ok(())).unwrap();
    assert!(edited.program(id).unwrap() == world.program(id).unwrap());
}

#[test]
fn the_frame_grows_with_the_code() {
    let mut world = dgd_dump::parse(WORLD).unwrap();
    let id = world.find_object("/sys/driver").unwrap();
    let edit = |code: &mut Code| {
        let start = code.label_at(0)?;
        for _ in 0..100 {
            code.insert_before(start, Operation::PushLocal { local: -9 }.into())?;
        }
        let gather = Operation::Aggregate { kind: Aggregate::Array, size: 100 };
        code.insert_before(start, Labelled::from(gather).popping()).map(drop)
    };
    world.edit_code(id, "load", edit).unwrap();
    let mut listing = dgd_dump::Listing::in_memory();
    reread(&world).disassemble_only("/sys/driver::load", &mut listing).unwrap();
    assert!(listing.into_string().contains("; stack 109, locals 9"));
}

#[test]
fn edits_that_would_break_the_function_change_nothing() {
    let world = dgd_dump::parse(WORLD).unwrap();
    let id = world.find_object("/sys/driver").unwrap();
    let foreign = Code::new().push(empty_array());
    for (inserted, cause) in [
        (Labelled::jump(foreign), "belongs to other code"),
        (Operation::Jump { target: Target(0) }.into(), "a jump has no label"),
        (empty_array(), "stack-depth"),
        (Operation::PushGlobal { variable: 200 }.into(), "operand-range"),
        (Operation::Dup.into(), "has no dup"),
    ] {
        let mut edited = world.clone();
        let error = edited
            .edit_code(id, "load", |code| code.insert_at(code.label_at(0)?, inserted).map(drop))
            .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert!(edited == world);
    }
    let mut edited = world.clone();
    assert!(edited.edit_code(id, "load", |code| code.remove(foreign).map(drop)).is_err());
    let error = edited.edit_code(id, "laod", |_| Ok(())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
    assert!(error.to_string().ends_with("did you mean load?"), "{error}");
}

#[test]
fn a_roundtrip_counts_what_it_could_not_decode() {
    let undecoded = |file: &[u8]| laws::undecoded_in_roundtrip::<Dgd>(file).unwrap();
    assert_eq!(undecoded(WORLD), 0);
    for (path, value) in [
        ("objects[0].control.header.code_size", 1 << 30),
        ("objects[0].control.header.sector_count", 0),
        ("objects[0].control.code.functions[0].code[0]", 2),
    ] {
        assert_eq!(undecoded(&patched(WORLD, path, value)), 1, "{path}");
    }
}
