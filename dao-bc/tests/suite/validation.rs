use dao_bc::code::{Instruction, Line};
use dao_bc::limits::MAX_SPARE_CHUNKS;
use dao_bc::{
    Array, Block, BlockId, Elements, Eval, Load, Opcode, Program, Reference, RegisterType, Routine,
    Tag, Type, TypeKind, Value,
};

use crate::support::*;

fn found(program: &Program<'_>) -> Vec<&'static str> {
    codes(&Program::parse(&program.to_vec().unwrap()).unwrap().validate())
}

fn in_code(instruction: Instruction) -> Vec<&'static str> {
    found(&program_with(vec![7.into()], &[instruction]))
}

fn in_chunks(chunks: Chunks<'_>) -> Vec<&'static str> {
    codes(&dao_bc::parse(&file_with(NEWEST, chunks)).unwrap().validate())
}

#[test]
fn the_samples_are_sound() {
    for sample in [SAMPLE, HELLO, ARCHIVE] {
        assert!(dao_bc::parse(sample).unwrap().validate().is_empty());
    }
}

#[test]
fn instructions_are_checked() {
    assert_eq!(in_code(Instruction::global(Opcode::GETVG, 0, BlockId(1), 0)), ["reference-kind"]);
    assert_eq!(in_code(Instruction::new(Opcode::unknown(999), 0, 0, 0)), ["unknown-opcode"]);
}

#[test]
fn a_finding_says_where_and_what() {
    let findings = program_with(vec![], &[Instruction::new(Opcode::NOT, 0, 0, 4)]).validate();
    assert_eq!(
        findings.to_string(),
        "error[register-range] blocks[2].instructions[0]: NOT 0, 0, 4: there is no register 4; the routine has 4 (in __main__)\n"
    );
}

#[test]
fn blocks_are_checked() {
    let (number, string) = (BlockId(1), BlockId(2));
    let array = |count| Elements::Omitted { kind: TypeKind::BOOLEAN, count };
    for (block, code) in [
        (Block::Copy(Reference::Dangling(9)), "reference-range"),
        (Block::Copy(Reference::None), "missing-reference"),
        (Block::Routine(Routine::default()), "missing-reference"),
        (Block::Load(Load::new(number)), "reference-kind"),
        (Block::Routine(Routine::new(string, string)), "reference-kind"),
        (Block::Type(Type::new(string, TypeKind::unknown(50))), "unknown-type"),
        (Block::Eval(Eval::new(Opcode::unknown(999), 0, [])), "unknown-opcode"),
        (Value::Array(Array::new(vec![2], array(0))).into(), "array-size"),
        (Value::Array(Array::new(vec![2], array(2))).into(), "array-elements"),
        (Block::Bases(vec![]), "misplaced-block"),
        (Block::Constants(vec![]), "misplaced-block"),
    ] {
        assert_eq!(found(&program_with(vec![7.into(), "text".into(), block], &[])), [code]);
    }
}

#[test]
fn a_routine_needs_code_that_ends_and_registers_for_its_types() {
    let mut program = Program::new(NEWEST, "");
    let (types, code) = (BlockId(2), BlockId(3));
    let of_main = program.add_block(MAIN, Block::TypeOf(MAIN.into())).unwrap();
    program.set_block(types, Block::RegisterTypes(vec![RegisterType::new(0, of_main)])).unwrap();
    assert_eq!(found(&program), ["register-range"]);
    program.remove_block(types).unwrap();
    let endless = [(Instruction::new(Opcode::MAIN, 0, 0, 0), Line(0))].into_iter().collect();
    program.set_block(code, Block::Code(endless)).unwrap();
    assert_eq!(found(&program), ["runs-off-end"]);
    program.remove_block(code).unwrap();
    assert_eq!(found(&program), ["missing-code"]);
}

#[test]
fn blocks_that_contradict_themselves_are_kept_and_reported() {
    let mut spare = vec![(Tag::DATA, &[1][..]); usize::from(MAX_SPARE_CHUNKS) + 3];
    spare[0] = (Tag::VALUE, &[0]);
    *spare.last_mut().unwrap() = (Tag::END, &[]);
    let contradictions: [Chunks<'_>; 5] = [
        &[(Tag::VALUE, &[99]), (Tag::END, &[])],
        &[(Tag::VALUE, &[5, 15]), (Tag::END, &[])],
        &[(Tag::VALUE, &[1]), (Tag::END, &[2])],
        &[(Tag::VALUE, &[8, 0, 0, 0, 0xff, 0xff, 0xff, 0xff]), (Tag::END, &[])],
        &spare,
    ];
    for chunks in contradictions {
        assert_eq!(in_chunks(chunks), ["undecodable-block"]);
        common_io::laws::exact::<dao_bc::Dao>(&file_with(NEWEST, chunks)).unwrap();
    }
    for head in [[0, 2, 0, 1, 0, 0, 0, 2], [0, 1, 0, 1, 0, 0, 0, 2], [0, 1, 0, 0, 0, 0, 0, 0]] {
        assert_eq!(in_chunks(&[(Tag::CODE, &head), (Tag::END, &[0, 67])])[0], "undecodable-block");
    }
    assert_eq!(in_chunks(&[(Tag::unknown(200), &[])]), ["unknown-tag"]);
    let interface: Chunks<'_> = &[
        (Tag::VALUE, &[5]),
        (Tag::END, &[]),
        (Tag::INTERFACE, &[0, 1, 0, 0, 0, 1]),
        (Tag::BASES, &[]),
        (Tag::END, &[]),
        (Tag::END, &[]),
    ];
    assert_eq!(in_chunks(interface), ["base-count"]);
}

#[test]
fn an_edited_program_that_cannot_be_written_says_so() {
    assert_eq!(
        codes(&program_with(vec![Value::Double(1.0.into()).into()], &[]).validate()),
        ["unwritable"]
    );
}

#[test]
fn either_kind_of_unusual_header_bytes_is_a_warning() {
    let sound = program_with(vec![], &[]);
    let [mut reserved, mut terminators] = [(); 2].map(|()| sound.header().clone());
    reserved.reserved.0[0] = 1;
    terminators.terminators = Some(dao_bc::Padding([1; 5]));
    for header in [reserved, terminators] {
        let blocks = sound.blocks().map(|node| (node.depth, node.block.into_owned()));
        let program = Program::from_blocks(header, NEWEST, blocks).unwrap();
        assert_eq!(codes(&program.validate()), ["unusual-bytes"]);
    }
}
