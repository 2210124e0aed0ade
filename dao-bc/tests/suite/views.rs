//! Listings, outlines and summaries.

use dao_bc::code::Instruction;
use dao_bc::limits::MAX_NAME_BYTES;
use dao_bc::{Block, BlockId, ErrorKind, Listing, Load, Opcode, Program};

use crate::support::*;

fn listed(program: &Program<'_>) -> String {
    let mut listing = Listing::in_memory();
    program.disassemble(&mut listing).unwrap();
    listing.into_string()
}

fn changes(edit: impl FnOnce(&mut Program<'_>)) -> Vec<String> {
    let old = Program::parse(SAMPLE).unwrap();
    let mut new = old.clone();
    edit(&mut new);
    let new = Program::parse(&new.to_vec().unwrap()).unwrap().outline();
    old.outline().diff(&new).iter().map(ToString::to_string).collect()
}

#[test]
fn a_listing_resolves_names_constants_and_jumps() {
    let squeezed = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let hello = squeezed(listed(&Program::parse(HELLO).unwrap()));
    assert!(hello.contains("0 1 GETCG 1, io, r0 1 1 GETCL 0, k0, r1 ; io.writeln"), "{hello}");
    let jump = squeezed(listed(&program_with(vec![], &[Instruction::jump(Opcode::TEST, 2, 1, 0)])));
    assert!(jump.ends_with("0 1 TEST r2, L1 L1: 1 1 RETURN r0, 0, 0"), "{jump}");
}

#[test]
fn a_listing_can_be_narrowed() {
    let (file, mut listing) = (dao_bc::parse(SAMPLE).unwrap(), Listing::in_memory());
    assert_eq!(
        file.disassemble_only(b"nothing", &mut listing).unwrap_err().kind(),
        ErrorKind::NotFound
    );
    file.disassemble_only(b"Shelf", &mut listing).unwrap();
    let text = listing.into_string();
    assert!(text.contains("routine Stock") && !text.contains("Peek"), "{text}");
}

#[test]
fn many_references_to_a_long_string_stay_small() {
    let mut blocks = vec!["x".repeat(100_000).as_str().into()];
    blocks.extend(vec![Block::Load(Load::new(BlockId(1))); 1000]);
    let program = program_with(blocks, &[]);
    assert!(listed(&program).len() < 300_000);
    assert!(program.modules().iter().all(|path| path.len() == MAX_NAME_BYTES));
}

#[test]
fn one_edit_is_one_change() {
    assert_eq!(
        changes(|program| program.replace_string("oak", "elm").unwrap()),
        ["~ const Shelf::label"]
    );
    assert_eq!(
        changes(|program| drop(program.add_constant(MAIN, 5))),
        ["+ constant __main__[1]: 5"]
    );
    assert_eq!(changes(|program| drop(program.insert_block(BlockId(1), 5))), ["+ unused block 5"]);
    let shorten = |program: &mut Program<'_>| {
        let peek = program.find_routine("Peek").unwrap();
        program.edit_code(peek, |code| code.remove(code.label_at(1)?).map(drop)).unwrap();
    };
    assert_eq!(changes(shorten), ["~ routine Peek"]);
}

#[test]
fn a_summary_says_which_dao_and_which_modules() {
    let summary = dao_bc::parse(SAMPLE).unwrap().summary();
    let line = |wanted| summary.lines().find(|&(label, _)| label == wanted).unwrap().1;
    assert_eq!(line("needs"), "Dao 2.0 of 2017-11-27 to 2023-12-31, such as commit c322345d");
    assert_eq!((line("loads"), line("classes")), ("lib/pad", "Shelf"));
}

#[test]
fn facts_tell_of_the_header_and_the_blocks() {
    let facts = dao_bc::parse(SAMPLE).unwrap().facts().unwrap();
    assert_eq!(facts.source_path.unwrap(), "$(CMD_DIR)/sample2.dao");
    assert_eq!((facts.chunk_count, facts.block_count), (Some(161), Some(79)));
    assert_eq!(facts.classes.unwrap(), ["Shelf"]);
}
