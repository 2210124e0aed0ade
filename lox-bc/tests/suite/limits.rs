use lox_bc::limits::*;
use lox_bc::*;

use crate::support::*;

#[test]
fn the_most_chunks_can_all_be_nested() {
    let mut program = Program::new(Revision::Current);
    let mut outer = ChunkId::SCRIPT;
    for _ in 1..MAX_CHUNKS {
        let inner = program.add_chunk(StringId(0), 0, 0).unwrap();
        program.add_constant(outer, inner).unwrap();
        outer = inner;
    }
    assert_eq!(program.add_chunk(StringId(0), 0, 0).unwrap_err().kind(), ErrorKind::LimitExceeded);
    let read = rewritten(&program);
    assert!(read.validate().is_empty());
    assert_eq!(read.outline(), program.outline());
}

#[test]
fn a_file_with_more_chunks_is_refused_and_salvaged_in_part() {
    let file = raw_file(&vec![raw_chunk(1, 0, &[], &[9, 1]); MAX_CHUNKS + 1]);
    assert_eq!(parse(&file).unwrap_err().kind(), ErrorKind::LimitExceeded);
    assert_eq!(salvage(&file).unwrap().model.chunks().len(), MAX_CHUNKS);
}

#[test]
fn no_chunk_can_follow_the_highest_id() {
    let file = patched(SAMPLE, at::TWICE_ID, &[0xff; 4]);
    let mut program = parse(&file).unwrap();
    assert_eq!(program.chunk(ChunkId(u32::MAX)).unwrap().name(), b"twice");
    assert_eq!(program.add_chunk(StringId(0), 0, 0).unwrap_err().kind(), ErrorKind::DoesNotFit);
}

#[test]
fn constants_and_globals_stop_at_their_limits() {
    let mut program = Program::new(Revision::Current);
    let added = (0..).map_while(|number| program.add_constant(ChunkId::SCRIPT, number).ok());
    assert_eq!(added.count(), MAX_CONSTANTS);
    let added = (0..).map_while(|number| {
        let name = program.add_string(format!("g{number}")).unwrap();
        program.add_global(name, false).ok()
    });
    assert_eq!(added.count(), MAX_GLOBALS);
    let read = rewritten(&program);
    assert_eq!(read.globals().len(), MAX_GLOBALS);
    assert_eq!(read.script().unwrap().constants().len(), MAX_CONSTANTS);
    assert_eq!(briefly(&read.validate()), ["warning global-count globals"]);
}

#[test]
fn a_jump_has_a_longest_distance() {
    let jump_over = |length| {
        Program::new(Revision::Current).edit_code(ChunkId::SCRIPT, |code| {
            let exit = code.label_at(0)?;
            code.insert_before(exit, Instruction::JumpForward(exit))?;
            (0..length).try_for_each(|_| code.insert_before(exit, Instruction::Nil).map(drop))
        })
    };
    jump_over(MAX_JUMP).unwrap();
    assert_eq!(jump_over(MAX_JUMP + 1).unwrap_err().kind(), ErrorKind::DoesNotFit);
}

#[test]
fn a_file_too_large_for_its_offsets_is_refused() {
    let text = vec![0; 1 << 20];
    let mut program = Program::new(Revision::Current);
    let ids: Vec<_> =
        (0..=MAX_FILE_SIZE / text.len()).map(|_| program.add_string("").unwrap()).collect();
    ids.into_iter().for_each(|id| program.set_string(id, &text[..]).unwrap());
    assert_eq!(program.to_vec().unwrap_err().kind(), ErrorKind::DoesNotFit);
}

#[test]
fn many_references_to_a_long_name_do_not_blow_up_reports() {
    const LENGTH: usize = 100_000;
    let mut program = Program::new(Revision::Current);
    let name = program.add_string("n".repeat(LENGTH)).unwrap();
    for _ in 0..50 {
        program.add_chunk(name, 0, 0).unwrap();
        program.add_global(name, false).unwrap();
        program.add_constant(ChunkId::SCRIPT, name).unwrap();
    }
    let reports = [
        listing(&program),
        program.validate().to_string(),
        program.summary().to_string(),
        format!("{:?}", program.outline()),
    ];
    assert!(reports.iter().all(|report| report.len() < LENGTH));
    let names = program.facts().unwrap().global_names;
    assert_eq!((names[0].len(), names[1].len()), (LENGTH, MAX_REPEATED_NAME));
}
