use lox_bc::Opcode::{self, *};
use lox_bc::{Lox, Revision, Target, common_io::laws};

use crate::support::*;

/// The findings of a file, which must be written back unchanged whatever they are.
fn findings(file: &[u8]) -> Vec<String> {
    laws::exact::<Lox>(file).unwrap();
    let program = lox_bc::parse(file).unwrap();
    assert_eq!(program.clone().into_owned().validate(), program.validate());
    briefly(&program.validate())
}

fn op(opcode: Opcode) -> u8 {
    opcode.to_byte(Revision::Current)
}

/// The findings of a function with one upvalue and the constants 2, "f" and a function that has
/// one upvalue too.
fn code_findings(code: &[u8]) -> Vec<String> {
    let exit = [op(Nil), op(Return)];
    let file = raw_file(&[
        raw_chunk(2, 1, &[], &exit),
        raw_chunk(1, 1, &[(b'I', 2), (b'S', 8), (b'F', 2)], code),
        raw_chunk(0, 0, &[(b'F', 1)], &exit),
    ]);
    findings(&file)
        .iter()
        .map(|found| found.replace("error ", "").replace("chunks[1].", ""))
        .collect()
}

#[track_caller]
fn assert_code(code: &[u8], expected: &[&str]) {
    assert_eq!(code_findings(&[code, &[op(Nil), op(Return)]].concat()), expected);
}

#[test]
fn compiled_files_have_no_findings() {
    for file in [SAMPLE, STRIPPED, INTERIM, NOCRC, DRAFT] {
        assert_eq!(findings(file), [""; 0]);
    }
}

#[test]
fn faults_of_single_fields() {
    let cases: &[(usize, &[u8], &str)] = &[
        (at::CHUNK_COUNT, &[3], "warning stated-count header.chunk_count"),
        (at::STRINGS, &[4], "warning stated-count strings.count"),
        (at::TWICE_NAME, &[9], "error string-offset chunks[0].name"),
        (at::GLOBALS + 4, &[9], "error string-offset globals[0].name"),
        (at::GLOBALS + 4, &[12], "error duplicate-global globals[1].name"),
        (at::SCRIPT_ARITY, &[1], "error script-signature chunks[1].arity"),
        (at::TWICE_CONSTANT, b"Z", "error constant-type chunks[0].constants[0]"),
        (at::TWICE_CONSTANT, b"S", "error string-offset chunks[0].constants[0]"),
        (at::TWICE_CONSTANT, b"N", "warning constant-bits chunks[0].constants[0]"),
        (at::TWICE_CONSTANT, b"F", "error function-id chunks[0].constants[0]"),
        (at::TWICE_CONSTANT + 7, &[0, 0x80], "warning real-value chunks[0].constants[0]"),
        (at::SCRIPT_CONSTANTS, b"S", "error string-offset chunks[1].constants[0]"),
        (at::TWICE_LINES + 8, &[3], "warning line-table chunks[0].lines"),
        (at::TWICE_LINES + 16, &[0], "warning line-table chunks[0].lines[1]"),
        (at::TWICE_LINES + 16, &[1], "warning line-table chunks[0].lines[1]"),
    ];
    for &(offset, bytes, expected) in cases {
        assert_eq!(findings(&patched(SAMPLE, offset, bytes)), [expected]);
    }
    let flag = patched(STRIPPED, at::TWICE + 14, &[2]);
    assert_eq!(findings(&flag), ["warning line-flag chunks[0].line_flag"]);
    assert_eq!(findings(&[SAMPLE, b"\n"].concat()), ["error trailing-bytes trailing"]);
    let map = damaged(NOCRC, at::TWICE_CODE + 3, &[Map.to_byte(Revision::NoCrc)]);
    assert_eq!(findings(&map), ["error opcode-revision chunks[0].code[3]"]);
}

#[test]
fn equal_strings_make_duplicate_globals() {
    let mut program = sample();
    program.replace_string("k", "twice").unwrap();
    assert_eq!(briefly(&program.validate()), ["error duplicate-global globals[1].name"]);
}

#[test]
fn faults_of_the_tree_of_functions() {
    let chunk = |id, constants: &[(u8, u64)]| raw_chunk(id, 0, constants, &[op(Nil), op(Return)]);
    let of = |chunks: &[Vec<u8>]| findings(&raw_file(chunks));
    assert_eq!(of(&[]), ["error no-script chunks"]);
    assert_eq!(of(&[chunk(5, &[]), chunk(0, &[(b'F', 5)])]), [""; 0]);
    assert_eq!(of(&[chunk(1, &[]), chunk(0, &[])]), ["warning unused-chunk chunks[0].id"]);
    assert_eq!(of(&[chunk(0, &[]), chunk(0, &[])]), ["error duplicate-chunk chunks[0].id"]);
    assert_eq!(of(&[chunk(0, &[(b'F', 1)])]), ["error function-id chunks[0].constants[0]"]);
    assert_eq!(of(&[chunk(0, &[(b'F', 0)])]), ["error function-order chunks[0].constants[0]"]);
    assert_eq!(findings(&patched(SAMPLE, at::SCRIPT_ID, &[7]))[0], "error no-script chunks");
}

#[test]
fn undecodable_code() {
    assert_code(&[op(Nil), 0], &["unknown-opcode code[1]"]);
    assert_code(&[53], &["unknown-opcode code[0]"]);
    assert_code(&[op(Closure), 0, 0], &["closure code[0]"]);
    assert_code(&[op(Closure), 2, 0], &["closure code[0]"]);
    assert_eq!(code_findings(&[op(Closure), 2]), ["truncated-code code[0]"]);
    assert_eq!(code_findings(&[op(Invoke), 1, 0]), ["truncated-code code[0]"]);
}

#[test]
fn operands_out_of_range() {
    assert_code(&[op(LoadConstant), 3], &["constant-index code[0]"]);
    assert_code(&[op(LoadConstantLong), 0, 1], &["constant-index code[0]"]);
    assert_code(&[op(LoadGlobal), 0, 0], &["global-index code[0]"]);
    assert_code(&[op(LoadUpvalue), 0, 0, op(LoadUpvalue), 1, 0], &["upvalue-index code[3]"]);
    assert_code(&[op(Closure), 2, 0, 0, 0, 0], &[]);
    assert_code(&[op(Closure), 2, 0, 0, 1, 0], &["upvalue-index code[0]"]);
    assert_code(&[op(Nil), op(Return), op(LoadConstant), 3], &["constant-index code[2]"]);
}

#[test]
fn constants_of_the_wrong_kind() {
    assert_code(&[op(LoadConstant), 2], &["constant-kind code[0]"]);
    assert_code(&[op(Class), 1, 0, op(Class), 0, 0], &["constant-kind code[3]"]);
    assert_code(&[op(Nil), op(Invoke), 0, 0, 0], &["constant-kind code[1]"]);
}

#[test]
fn slots_must_exist() {
    assert_code(&[op(LoadLocal), 0, 0, op(LoadLocal), 1, 0], &[]);
    assert_code(&[op(LoadLocal), 1, 0], &["slot-index code[0]"]);
    assert_code(&[op(Closure), 2, 0, 1, 1, 0], &[]);
    assert_code(&[op(Closure), 2, 0, 1, 2, 0], &["slot-index code[0]"]);
}

#[test]
fn jumps_must_lead_to_instructions() {
    assert_code(&[op(JumpForward), 0, 0], &[]);
    assert_code(&[op(JumpBackward), 3, 0], &[]);
    for (jump, distance) in [(JumpForward, 2), (JumpBackward, 2), (JumpBackward, 4)] {
        assert_code(&[op(jump), distance, 0], &["jump-target code[0]"]);
    }
}

#[test]
fn the_stack_must_hold_what_is_popped() {
    let nil = op(Nil);
    assert_code(&[op(PopTop)], &["stack-underflow code[0]"]);
    assert_code(&[nil, nil, op(Call), 1], &[]);
    assert_code(&[nil, nil, op(Call), 2], &["stack-underflow code[2]"]);
    assert_code(&[nil, nil, op(Map), 1], &[]);
    assert_code(&[nil, nil, nil, op(Map), 2], &["stack-underflow code[3]"]);
    assert_code(&[nil, nil, op(SuperInvoke), 1, 0, 1], &["stack-underflow code[2]"]);
    assert_code(&[nil, op(Return), op(PopTop)], &[]);
}

#[test]
fn paths_must_agree_and_end() {
    let nil = op(Nil);
    assert_code(&[nil, op(PopJumpIfFalse), 1, 0, nil], &["stack-depth code[5]"]);
    assert_code(&[nil, op(JumpBackward), 4, 0], &["stack-depth code[0]"]);
    // Reached only by the jump back, like the increment of a `for` loop.
    assert_code(
        &[op(JumpForward), 1, 0, op(Add), op(JumpBackward), 4, 0],
        &["stack-underflow code[3]"],
    );
    assert_eq!(code_findings(&[nil]), ["no-return code"]);
    assert_eq!(code_findings(&[]), ["no-return code"]);
}

#[test]
fn a_large_program_gives_its_findings_in_order() {
    let code =
        [[op(Nil), op(PopTop)].repeat(2000), vec![op(LoadGlobal), 0, 0, op(Return)]].concat();
    let chunk = |id: u32| match id {
        999 => raw_chunk(id, 0, &[], &code),
        _ => raw_chunk(id, 0, &[(b'F', u64::from(id) + 1)], &code),
    };
    let file = raw_file(&(0..1000).rev().map(chunk).collect::<Vec<_>>());
    let expected =
        (0..1000).map(|position| format!("error global-index chunks[{position}].code[4000]"));
    assert_eq!(briefly(&lox_bc::parse(&file).unwrap().validate()), Vec::from_iter(expected));
}

#[test]
fn what_one_chunk_allows_does_not_carry_over_to_the_next() {
    let code = [op(LoadUpvalue), 1, 0, op(Class), 1, 0, op(Nil), op(Return)];
    let file = raw_file(&[
        raw_chunk(1, 2, &[(b'I', 2), (b'S', 8)], &code),
        raw_chunk(0, 0, &[(b'F', 1)], &code),
    ]);
    let expected =
        ["error upvalue-index chunks[1].code[0]", "error constant-index chunks[1].code[3]"];
    assert_eq!(findings(&file), expected);
}

#[test]
fn findings_name_the_function() {
    let file = patched(SAMPLE, at::TWICE_CODE + 1, &[2]);
    assert_eq!(
        lox_bc::parse(&file).unwrap().validate().to_string(),
        "error[slot-index] chunks[0].code[0]: in twice: LOAD_LOCAL uses slot 2, but there are 2\n"
    );
}

#[test]
fn a_captured_slot_must_be_closed_on_every_path() {
    let (nil, pop, close) = (op(Nil), op(PopTop), op(CloseUpvalue));
    let capture = [op(Closure), 2, 0, 1, 1, 0, pop];
    let with = |before: &[u8], after: &[u8]| [&[nil], before, &capture, after].concat();
    assert_code(&with(&[], &[]), &[]);
    assert_code(&with(&[], &[close]), &[]);
    assert_code(&with(&[], &[close, nil, pop]), &[]);
    assert_code(&with(&[], &[pop]), &["open-upvalue code[8]"]);
    assert_code(&with(&[nil, op(PopJumpIfFalse), 7, 0], &[pop]), &["open-upvalue code[12]"]);
    // The slot is popped ahead of the closure, on the way out of the loop that holds it.
    let leave = [nil, op(PopJumpIfFalse), 3, 0, pop, nil, op(Return)];
    assert_code(&with(&leave, &[op(JumpBackward), 17, 0]), &["open-upvalue code[5]"]);
    // A `continue` ahead of the closure pops the slot before anything has captured it.
    let early = [nil, op(PopJumpIfFalse), 4, 0, pop, op(JumpBackward), 9, 0];
    assert_code(&with(&early, &[close, op(JumpBackward), 20, 0]), &[]);
}

#[test]
fn captured_slots_are_followed_up_to_a_limit() {
    let closures = |count: usize| -> Vec<u8> {
        let slots = (1..=u16::try_from(count).unwrap()).map(u16::to_le_bytes);
        slots.flat_map(|[low, high]| [op(Closure), 2, 0, 1, low, high]).collect()
    };
    let most = lox_bc::limits::MAX_FOLLOWED_CAPTURES;
    let closed = |count| [closures(count), vec![op(CloseUpvalue); count]].concat();
    let last_popped = [closures(most), vec![op(PopTop)], vec![op(CloseUpvalue); most - 1]].concat();
    assert_code(&last_popped, &[&format!("open-upvalue code[{}]", 6 * most)]);
    assert_code(&closed(most + 1), &["warning unchecked code"]);
    assert_code(&closures(most + 1), &[]);
}

#[test]
fn a_frame_must_fit_the_stack_of_the_vm() {
    assert_code(&[op(Nil); 1026], &[]);
    assert_code(&[op(Nil); 1027], &["warning stack-size code"]);
}

#[test]
fn code_that_an_edit_has_left_unwritable_is_reported() {
    let file = raw_file(&[
        raw_chunk(1, 0, &[], &[op(Nil), op(Return)]),
        raw_chunk(0, 0, &[(b'F', 1)], &[op(Closure), 0, 0, op(Return)]),
    ]);
    let mut program = lox_bc::parse(&file).unwrap();
    program.set_upvalue_count(lox_bc::ChunkId(1), 1).unwrap();
    assert_eq!(
        Vec::from_iter(program.validate().iter().map(|found| found.code)),
        ["unwritable-code"]
    );
}

#[test]
fn a_vm_runs_its_own_revision() {
    let files = [DRAFT, NOCRC, INTERIM, SAMPLE];
    let runs = |file, target| {
        let target = Target::of(&lox_bc::parse(target).unwrap());
        match &briefly(&lox_bc::parse(file).unwrap().validate_for(&target))[..] {
            [] => 'y',
            found => {
                assert_eq!(found, ["error target-revision header"]);
                'n'
            }
        }
    };
    let table = files.map(|file| String::from_iter(files.map(|target| runs(file, target))));
    assert_eq!(table, ["nnnn", "nynn", "nyyn", "nnny"]);

    let with_map = patched(INTERIM, at::TWICE_CODE + 3, &[Map.to_byte(Revision::Interim)]);
    assert_eq!(runs(&with_map, NOCRC), 'n');
}

#[test]
fn the_flow_is_refused_where_it_is_unsound() {
    let flow = |code: &[u8]| {
        let file = raw_file(&[raw_chunk(0, 0, &[], code)]);
        let flow = lox_bc::parse(&file).unwrap().script().unwrap().flow();
        flow.map(|flow| flow.greatest_depth()).map_err(|error| error.to_string())
    };
    assert_eq!(flow(&[op(Nil), op(DupTop), op(Add), op(Return)]), Ok(3));
    assert_eq!(flow(&[op(Nil), op(Add), op(Return)]), Err("code[1]: the stack runs empty".into()));
    assert_eq!(flow(&[op(Nil)]), Err("code[1]: execution runs off the end, at 1".into()));
}

#[test]
fn messages_count_what_is_there() {
    let message = |code: &[u8]| {
        let file = raw_file(&[raw_chunk(0, 0, &[], code)]);
        lox_bc::parse(&file).unwrap().validate().into_iter().next().unwrap().message
    };
    assert_eq!(message(&[op(Nil), op(Add)]), "in f: ADD needs 2 values, but the stack has 1");
    assert_eq!(message(&[op(Nil), op(Closure), 9]), "in f: the code ends within CLOSURE");
}
