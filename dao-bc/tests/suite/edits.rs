use dao_bc::code::{Instruction, Line};
use dao_bc::{
    Block, BlockId, Declaration, Dialect, ErrorKind, Header, Interface, Opcode, Program, Reference,
    Routine, Tag, Type, TypeKind, Value,
};

use crate::support::*;

fn rewritten(program: &Program<'_>) -> Program<'static> {
    let read = Program::parse(&program.to_vec().unwrap()).unwrap().into_owned();
    assert_eq!(&read, program);
    assert_eq!(codes(&read.validate()), [""; 0]);
    read
}

#[test]
fn a_string_changes_its_length() {
    let mut program = Program::parse(SAMPLE).unwrap();
    let (id, long) = (program.find_string("oak").unwrap(), "mahogany ".repeat(50));
    program.replace_string("oak", long.as_str()).unwrap();
    assert_eq!(program.replace_string("oak", "").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(rewritten(&program).find_string(long), Some(id));
    assert_eq!(program.set_string(MAIN, "").unwrap_err().kind(), ErrorKind::InvalidModel);
}

#[test]
fn a_wide_string_stays_wide() {
    let mut program = Program::new(Dialect::APRIL_2014, "");
    let id = program.add_block(MAIN, Value::WideString("old".into())).unwrap();
    program.set_string(id, "né").unwrap();
    assert_eq!(*program.block(id).unwrap(), Value::WideString("né".into()).into());
    assert!(program.set_string(id, b"\xff").is_err());
}

#[test]
fn references_follow_when_they_outgrow_a_byte() {
    let mut program = Program::parse(SAMPLE).unwrap();
    let peek = program.find_routine("Peek").unwrap();
    let added: Vec<_> =
        (0..300).map(|number| program.insert_block(peek, number).unwrap()).collect();
    let read = rewritten(&program);
    let total = read.find_string("total").unwrap();
    assert_eq!(
        instructions(&read, read.find_routine("Peek").unwrap())[0],
        format!("GETVG 0, #{total}, 0")
    );
    added.into_iter().for_each(|id| program.remove_block(id).unwrap());
    assert_eq!(program.to_vec().unwrap(), SAMPLE);
}

#[test]
fn one_constant_changes_without_the_other_users_of_its_block() {
    let mut program = Program::parse(HELLO).unwrap();
    let new = program.set_constant(MAIN, 1, "Farewell").unwrap();
    assert_eq!(program.add_constant(MAIN, 7).unwrap(), 2);
    assert_eq!(program.constants(MAIN).unwrap()[1], new.into());
    assert!(rewritten(&program).find_string("Greetings!").is_some());
    assert_eq!(program.set_constant(MAIN, 3, 0).unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn jumps_lines_cases_and_registers_follow_an_edit() {
    let switch = [
        Instruction::jump(Opcode::SWITCH, 0, 3, 1),
        Instruction::jump(Opcode::CASE, 0, 2, 0),
        Instruction::new(Opcode::NOT, 0, 0, 1),
    ];
    let mut program = program_with(vec![], &switch);
    program
        .edit_code(MAIN, |code| {
            let (case, body, end) = (code.label_at(1)?, code.label_at(2)?, code.label_at(3)?);
            code.insert_after(case, Instruction::jump(Opcode::CASE, 0, end, 0))?;
            let call = code.insert_before(end, Instruction::new(Opcode::CALL, 8, 3, 0))?;
            code.set_line(call, Line(40))?;
            code.remove(body).map(drop)
        })
        .unwrap();
    let read = Program::parse(&program.to_vec().unwrap()).unwrap().into_owned();
    assert_eq!(read, program);
    let expected =
        ["SWITCH 0, @4, 2", "CASE 0, @3, 0", "CASE 0, @4, 0", "CALL 8, 3, 0", "RETURN 0, 0, 0"];
    assert_eq!(instructions(&read, MAIN), expected);
    assert!(read.code(MAIN).unwrap().lines().eq([1, 1, 1, 40, 1].map(Line)));
    assert!(
        matches!(&*read.block(MAIN).unwrap(), Block::Routine(main) if main.register_count == 12)
    );
}

#[test]
fn a_failed_edit_changes_nothing() {
    let mut program = Program::parse(SAMPLE).unwrap();
    for bad in [
        Instruction::new(Opcode::GOTO, 0, 1, 0),
        Instruction::new(Opcode::NOP, 0, 0, 0),
        Instruction::global(Opcode::GETVG, 0, BlockId(9999), 0),
        Instruction::new(Opcode::NOT, 0, 0, u16::MAX),
    ] {
        assert!(
            program.edit_code(MAIN, |code| code.replace(code.label_at(0)?, bad).map(drop)).is_err()
        );
    }
    let (early, late) = (BlockId(1), program.find_string("writeln").unwrap());
    assert!(program.insert_block(early, Block::Copy(late.into())).is_err());
    assert!(program.insert_block(MAIN, 1).is_err());
    assert!(program.add_block(early, 1).is_err());
    assert!(program.set_block(early, Block::Bases(vec![])).is_err());
    assert!(program.remove_block(early).is_err());
    assert!(program.remove_block(MAIN).is_err());
    assert!(program.add_constant(MAIN, Block::Bases(vec![])).is_err());
    assert_eq!(program.to_vec().unwrap(), SAMPLE);
}

#[test]
fn a_program_is_built_from_nothing_in_every_dialect() {
    for dialect in Dialect::all().filter(|dialect| dialect.format_hash().dialects().count() == 1) {
        let mut program = Program::new(dialect, "new.dao");
        let [name, spelling] =
            ["Run", "routine<=>none>"].map(|text| program.add_block(MAIN, text).unwrap());
        let signature =
            program.add_block(MAIN, Block::Type(Type::new(spelling, TypeKind::ROUTINE))).unwrap();
        let run = program.add_routine(MAIN, Routine::new(name, signature)).unwrap();
        program.add_block(MAIN, Block::Global(Declaration::new(name, run))).unwrap();
        program.add_constant(run, 5).unwrap();
        let tags: Vec<_> = program.children(run).map(|node| node.block.tag(dialect)).collect();
        assert_eq!(tags, [Tag::VALUE, Tag::CONSTS, Tag::TYPES, Tag::CODE]);
        assert_eq!(rewritten(&program).facts().unwrap().routines.unwrap(), ["__main__", "Run"]);
    }
}

#[test]
fn an_interface_counts_its_bases() {
    let mut program = Program::new(NEWEST, "");
    let mut interface = Interface::default();
    interface.name = program.add_block(MAIN, "Sized").unwrap().into();
    let id = program.add_block(MAIN, Block::Interface(interface.clone())).unwrap();
    let base = program.insert_block(id, Block::Interface(interface)).unwrap();
    program.add_block(id, Block::Bases(vec![base.into(); 5])).unwrap();
    assert!(
        matches!(&*rewritten(&program).block(BlockId(3)).unwrap(), Block::Interface(read) if read.base_count == 5)
    );
}

#[test]
fn nothing_moves_ahead_of_an_undecoded_block() {
    let bytes = file_with(NEWEST, &[(Tag::VALUE, &[99]), (Tag::END, &[])]);
    let mut program = Program::parse(&bytes).unwrap();
    assert!(program.insert_block(BlockId(1), 0).unwrap_err().cause().contains("undecoded"));
    program.add_block(MAIN, 0).unwrap();
}

#[test]
fn what_does_not_fit_is_refused_with_its_place() {
    let refusal = |program: Program<'_>| {
        let error = program.to_vec().unwrap_err();
        (error.kind(), error.path().to_string())
    };
    let too_many = Block::Constants(vec![Reference::None; 65536]);
    assert_eq!(
        refusal(program_with(vec![too_many], &[])),
        (ErrorKind::DoesNotFit, "blocks[1].count".into())
    );

    let mut far = vec![Block::from(0); 65535];
    far.push(Block::Copy(BlockId(1).into()));
    assert!(program_with(far.clone(), &[]).to_vec().is_ok());
    far.push(Block::Copy(BlockId(1).into()));
    assert_eq!(
        refusal(program_with(far, &[])),
        (ErrorKind::DoesNotFit, "blocks[65537].value".into())
    );

    let mut header = Header::new(NEWEST, "");
    header.int_size = 4;
    let blocks = [(0, Block::Routine(Routine::default())), (1, (1 << 31).into())];
    let narrow = Program::from_blocks(header, NEWEST, blocks).unwrap();
    assert_eq!(refusal(narrow), (ErrorKind::DoesNotFit, "blocks[1]".into()));
}

#[test]
fn what_the_dialect_cannot_express_is_refused() {
    for block in [
        Value::Double(1.0.into()).into(),
        Value::ShortFloat(1.0.into()).into(),
        Value::WideString("wide".into()).into(),
        Block::Decorators(vec![]),
        Block::Bases(vec![Reference::None, MAIN.into()]),
        Block::Copy(Reference::Dangling(1)),
        Block::Copy(BlockId(2).into()),
        Block::Undecoded(vec![]),
    ] {
        let error = program_with(vec![block], &[]).to_vec().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidModel, "{error}");
    }
}

#[test]
fn blocks_keep_their_order_through_many_edits_in_one_place() {
    let mut program = Program::new(NEWEST, "");
    let end = program.add_block(MAIN, "end").unwrap();
    let mut ids = vec![end];
    for number in 0..2000 {
        let position = if number % 3 == 0 { 0 } else { ids.len() / 2 };
        ids.insert(position, program.insert_block(ids[position], "same").unwrap());
    }
    assert!(program.children(MAIN).map(|node| node.id).take(ids.len()).eq(ids.clone()));
    assert_eq!(program.find_string("same"), Some(ids[0]));
    for &[earlier, later] in ids.array_windows() {
        assert!(program.set_block(earlier, Block::Copy(later.into())).is_err());
        program.set_block(later, Block::Copy(earlier.into())).unwrap();
    }
    assert!(program.remove_block(ids[7]).unwrap_err().cause().contains("refers to"));
    ids.iter().rev().for_each(|&id| program.remove_block(id).unwrap());
    assert_eq!(program, Program::new(NEWEST, ""));
}

#[test]
fn a_scope_grows_at_its_end_after_its_last_block_is_removed() {
    let mut program = Program::new(NEWEST, "");
    let class = program.add_block(MAIN, Block::Class(Default::default())).unwrap();
    let [first, second] = [(); 2].map(|()| program.add_routine(class, Routine::default()).unwrap());
    program.remove_block(second).unwrap();
    let last = program.add_block(class, 1).unwrap();
    assert!(program.children(class).map(|node| node.id).eq([first, last]));
    assert_eq!(program.children(first).count(), 3);
}

#[test]
fn the_writer_counts_what_it_could_not_decode() {
    let undecoded = |bytes: &[u8]| {
        let mut sink = dao_bc::Sink::in_memory().reencoding();
        dao_bc::parse(bytes).unwrap().encode(&mut sink).unwrap();
        sink.undecoded_count()
    };
    let opaque = file_with(NEWEST, &[(Tag::VALUE, &[99]), (Tag::END, &[])]);
    let encrypted = dao_bc::Encrypted::new(Header::new(NEWEST, ""), b"body").to_vec().unwrap();
    let members = [SAMPLE, &opaque, &encrypted, &SAMPLE[..100], b"text"];
    let archive = dao_bc::Archive::new(members.map(|bytes| dao_bc::Entry::new("a", bytes)));
    assert_eq!(
        [SAMPLE, &opaque, &encrypted, &archive.to_vec().unwrap()].map(undecoded),
        [0, 1, 1, 3]
    );
}
