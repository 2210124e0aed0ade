//! Where findings and changes lie, as data, and the jobs that generic code reaches.

use lox_bc::{ChunkId, ConstantId, Format, Instruction, Lox, Part, Program, Revision};

const TWICE: &[u8] = include_bytes!("../../samples/twice.loxc");

#[test]
fn a_finding_leads_to_the_bytes_of_its_instruction() {
    let mut program = Program::parse(TWICE).unwrap();
    let id = ConstantId(200);
    let wrong = Instruction::LoadConstant(id);
    program
        .edit_code(ChunkId::SCRIPT, |code| {
            let exit = code.find(|found| *found == Instruction::Return).unwrap();
            code.insert_before(exit, Instruction::LoadConstant(id)).map(drop)
        })
        .unwrap();
    let script = program.script().unwrap();
    let (address, _) = script.instructions().find(|(_, found)| *found == wrong).unwrap();

    let mut findings = program.validate();
    Lox::locate(&program, &mut findings);
    let finding = findings.iter().find(|finding| finding.code == "constant-index").unwrap();
    let parts = [Part::Field("chunks"), Part::Index(1), Part::Field("code"), Part::Index(address)];
    assert_eq!(finding.place.parts(), parts);
    assert_eq!(finding.path, format!("chunks[1].code[{address}]"));
    let offset = usize::try_from(finding.place.offset().unwrap()).unwrap();
    let file = program.to_vec().unwrap();
    let stored = lox_bc::parse::instruction(Revision::Current, |_| None)(&file[offset..]);
    assert_eq!(stored.unwrap().1, wrong);
}

#[test]
fn a_loss_has_the_offset_of_its_error() {
    let losses = lox_bc::salvage(&TWICE[..100]).unwrap().losses;
    let place = &losses.iter().next().unwrap().place;
    assert_eq!(place.parts(), [Part::Field("header"), Part::Field("file_length")]);
    assert_eq!(place.offset(), Some(0x19));
}

#[test]
fn a_changed_constant_names_its_function_and_index() {
    let old = Program::parse(TWICE).unwrap();
    let mut new = old.clone();
    new.replace_constant(old.find_chunk("twice").unwrap().id(), 2.5, 3.5).unwrap();
    let parts = [
        Part::Field("function"),
        Part::Name("twice".into()),
        Part::Field("constants"),
        Part::Index(0),
    ];
    assert_eq!(old.diff(&new)[0].place.parts(), parts);
}

#[cfg(feature = "serde")]
#[test]
fn generic_code_gets_the_facts_and_one_function() {
    let program = Lox::parse(TWICE).unwrap();
    let facts = serde_json::to_value(Lox::facts(&program).unwrap()).unwrap();
    assert_eq!(facts["chunk_count"], 2);
    let mut listing = lox_bc::Listing::in_memory();
    Lox::disassemble_only(&program, b"twice", &mut listing).unwrap();
    let text = listing.into_string();
    assert!(text.starts_with("function twice") && !text.contains("<script>"), "{text}");
}

#[cfg(feature = "arbitrary")]
#[test]
fn threads_find_the_same() {
    let bytes = lox_bc::generate::sized(3 << 20).unwrap();
    let mut program = Program::parse(&bytes).unwrap();
    for id in [1, 3000, 6000] {
        program.set_arity(ChunkId(id), 0).unwrap();
    }
    let findings = program.validate();
    assert!(findings.has_errors());
    assert_eq!(program.validate_with_threads(3.try_into().unwrap()), findings);
}
