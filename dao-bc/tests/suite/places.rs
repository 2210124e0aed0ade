//! Where findings and changes lie, as data, and the jobs that generic code reaches.

use dao_bc::code::{Instruction, Opcode};
use dao_bc::{Archive, Dao, Entry, File, Format, Part, Program};

use crate::support::*;

#[test]
fn a_finding_leads_to_the_bytes_of_its_instruction() {
    let wrong = Instruction::new(Opcode::MOVE, 300, 0, 1);
    let program = program_with(vec![], &[Instruction::new(Opcode::DATA, 0, 0, 0), wrong]);
    let program = program.to_vec().unwrap();
    let archive = Archive::new([Entry::new("a", b"text"), Entry::new("b", &program[..])]);
    for (bytes, path) in [
        (archive.to_vec().unwrap(), "entries[1].blocks[2].instructions[1]"),
        (program.clone(), "blocks[2].instructions[1]"),
    ] {
        let file = File::parse(&bytes).unwrap();
        let mut findings = file.validate();
        Dao::locate(&file, &mut findings);
        let finding = findings.iter().next().unwrap();
        assert_eq!((finding.code, &*finding.path), ("register-range", path));
        assert!(finding.place.parts().ends_with(&[Part::Field("instructions"), Part::Index(1)]));
        let offset = usize::try_from(finding.place.offset().unwrap()).unwrap();
        assert_eq!(dao_bc::parse::instruction(NEWEST, &[])(&bytes[offset..]).unwrap().1, wrong);
    }
}

#[test]
fn a_loss_has_its_offset_in_the_damaged_file() {
    let mut bytes = HELLO.to_vec();
    bytes[77] = 1;
    let losses = dao_bc::salvage(&bytes).unwrap().losses;
    let loss = losses.iter().find(|loss| loss.code == "wrong-tag").unwrap();
    assert_eq!(loss.place.parts(), [Part::Field("chunks"), Part::Index(2)]);
    assert_eq!(loss.place.offset(), Some(77));
}

#[test]
fn a_change_names_its_owner_and_index_apart() {
    let place = |bytes, old, new| {
        let program = Program::parse(bytes).unwrap();
        let mut edited = program.clone();
        edited.replace_string(old, new).unwrap();
        program.diff(&edited).remove(0).place
    };
    let name = |name: &str| Part::Name(name.into());
    assert_eq!(
        place(SAMPLE, "oak", "elm").parts(),
        [Part::Field("class"), name("Shelf"), Part::Field("const"), name("label")]
    );
    assert_eq!(
        place(HELLO, "Greetings!", "Hello!").parts(),
        [Part::Field("routine"), name("__main__"), Part::Field("constants"), Part::Index(1)]
    );
}

#[cfg(feature = "serde")]
#[test]
fn generic_code_gets_the_facts_and_one_routine() {
    let file = Dao::parse(SAMPLE).unwrap();
    let facts = serde_json::to_value(Dao::facts(&file).unwrap()).unwrap();
    assert_eq!(facts["format_hash"], "3e0c3abc");
    let mut listing = dao_bc::Listing::in_memory();
    Dao::disassemble_only(&file, b"Peek", &mut listing).unwrap();
    let text = listing.into_string();
    assert!(text.contains("code of Peek") && !text.contains("__main__"), "{text}");
}
