//! The accessors, record parsers and edits of `lox-bc`.

use std::hint::black_box;

use arbitrary::{Result, Unstructured};
use lox_bc::code::{Capture, Slot};
use lox_bc::{
    Assembly, ChunkId, Constant, ConstantId, GlobalId, Instruction, Label, Line, Lox, Opcode,
    Program, Revision, StringId, parse,
};
use testkit::hostile;

const MOST_EDITS: usize = 4;

/// Holds the crate to the laws on `data`: as it is, and with the checksum that no fuzzer would find.
pub fn bytes(data: &[u8]) {
    parse_records(data);
    let mut repaired = data.to_vec();
    if lox_bc::repair_checksum(&mut repaired).is_ok() && repaired != data {
        assert!(lox_bc::parse(data).is_err(), "a wrong checksum is noticed");
        hostile::bytes::<Lox>(&repaired, |program| explore(program, data));
    } else {
        hostile::bytes::<Lox>(data, |program| explore(program, data));
    }
}

fn parse_records(data: &[u8]) {
    let input = parse::header(data).map_or(data, |(rest, _)| rest);
    let _ = black_box((parse::chunk_header(input), parse::constant(input), parse::global(input)));
    let _ = black_box((parse::line_entry(input), parse::string(input)));
    let _ = black_box((parse::globals_header(input), parse::lines_header(input)));
    let _ = black_box(parse::strings_header(input));
    let _ = black_box(parse::instruction(Revision::Current, |id| id.0.checked_sub(1))(input));
}

/// Reads all of `program`, then makes edits chosen by `data`, and writes the result.
pub fn explore(program: &Program<'_>, data: &[u8]) {
    read(program);
    // The end of a file is its strings, which the fuzzer can change without breaking it.
    let choices: Vec<_> = data.iter().rev().take(128).copied().collect();
    let mut source = Unstructured::new(&choices);
    let mut edited = program.clone();
    for _ in 0..MOST_EDITS {
        let before = edited.clone();
        if let Ok(Err(refusal)) = edit(&mut edited, &mut source) {
            hostile::assert_printable(&refusal.to_string());
            assert!(edited == before, "an edit that fails changes nothing");
        }
    }
    read(&edited);
    hostile::inspect::<Lox>(&edited);
    black_box(program.diff(&edited));
    if let Ok(file) = program.to_vec() {
        let repair = |file: &mut Vec<u8>| drop(lox_bc::repair_checksum(file));
        testkit::diff::sees_one_change::<Lox>(&file, crc32fast::hash(data).into(), repair);
    }
    let written = edited.to_vec().ok();
    let owned = edited.into_owned();
    assert_eq!(written, owned.to_vec().ok(), "borrowed and owned programs are written alike");
    hostile::edited_faithfully::<Lox>(program, &owned);
}

fn read(program: &Program<'_>) {
    let _ = black_box((program.facts(), format!("{program:?}")));
    for (_, text) in program.strings() {
        assert_eq!(program.find_string(text).and_then(|id| program.string(id)), Some(text));
    }
    for global in program.globals().filter(|global| global.name_id.is_some()) {
        assert_eq!(program.find_global(global.name).map(|found| found.name), Some(global.name));
    }
    for chunk in program.chunks() {
        assert_eq!(program.chunk(chunk.id()).map(|found| found.id()), Some(chunk.id()));
        assert!(chunk.name_id().is_none() || program.find_chunk(chunk.name()).is_some());
        for (id, constant) in chunk.constants() {
            assert_eq!(chunk.constant(id), Some(constant));
        }
        let _ = black_box(chunk.flow().map(|flow| flow.greatest_depth()));
        let mut end = 0;
        for (offset, instruction) in chunk.instructions() {
            assert_eq!(offset, end, "instructions cover the code");
            end += instruction.size();
            black_box((chunk.line_at(offset), instruction.destination(offset)));
            black_box((instruction.constant(), instruction.global()));
            if let Some(opcode) = instruction.opcode() {
                let revision = program.revision();
                assert_eq!(Opcode::from_byte(opcode.to_byte(revision), revision), Some(opcode));
            }
        }
        assert_eq!(end, chunk.code_length());
    }
    let name = program.chunks().next().map_or(&[][..], |chunk| chunk.name());
    hostile::listed(|listing| program.disassemble_only(name, listing));
}

fn edit(program: &mut Program<'_>, source: &mut Unstructured<'_>) -> Result<lox_bc::Result<()>> {
    let kind = source.int_in_range(0..=15)?;
    let chunk = ChunkId(source.int_in_range(0..=3)?);
    let string = StringId(source.int_in_range(0..=7)?);
    let number = source.int_in_range(0..=3)?;
    Ok(match kind {
        0 => program.set_string(string, source.bytes(number.into())?.to_vec()),
        1 => program.replace_string("", source.bytes(number.into())?),
        2 => program.add_string("added").map(drop),
        3 => program.set_constant(chunk, ConstantId(number), constant(source)?),
        4 => program.replace_constant(chunk, constant(source)?, constant(source)?),
        5 => program.add_constant(chunk, constant(source)?).map(drop),
        6 => program.add_global(string, source.arbitrary()?).map(drop),
        7 => program.set_global(GlobalId(number), string, source.arbitrary()?),
        8 => program.add_chunk(string, source.arbitrary()?, number).map(drop),
        9 => program.set_chunk_name(chunk, string),
        10 => program.set_arity(chunk, source.arbitrary()?),
        11 => program.set_upvalue_count(chunk, number),
        12 => program.upgrade(),
        13 => {
            program.strip();
            Ok(())
        }
        _ => program.edit_code(chunk, |code| edit_code(code, source).unwrap_or(Ok(()))),
    })
}

fn constant(source: &mut Unstructured<'_>) -> Result<Constant> {
    let small = source.int_in_range(0..=7)?;
    Ok(match source.int_in_range(0..=4)? {
        0 => StringId(small).into(),
        1 => ChunkId(small).into(),
        2 => Constant::Int(small.into()),
        3 => f64::from_bits(source.arbitrary()?).into(),
        _ => {
            Constant::Other { tag: *source.choose(b"NBSFZ")?, value: source.int_in_range(0..=31)? }
        }
    })
}

fn edit_code(
    code: &mut Assembly<Instruction<Label>, Line>,
    source: &mut Unstructured<'_>,
) -> Result<lox_bc::Result<()>> {
    let mut labels: Vec<_> = code.iter().map(|(label, ..)| label).collect();
    labels.push(code.new_label());
    let at = *source.choose(&labels)?;
    let target = *source.choose(&labels)?;
    let instruction = match source.int_in_range(0..=6)? {
        0 => Instruction::JumpForward(target),
        1 => Instruction::JumpBackward(target),
        2 => Instruction::JumpIfTrue(target),
        3 => Instruction::LoadConstant(ConstantId(source.arbitrary()?)),
        4 => {
            let capture = Capture::Other { kind: source.arbitrary()?, slot: Slot(0) };
            let captures = vec![capture; source.int_in_range(0..=2)?].into();
            Instruction::Closure { function: ConstantId(source.int_in_range(0..=3)?), captures }
        }
        5 => Instruction::Undecodable(source.bytes(2)?.to_vec().into()),
        _ => Instruction::Return,
    };
    Ok(match source.int_in_range(0..=4)? {
        0 => code.insert_before(at, instruction).map(drop),
        1 => code.insert_after(at, instruction).map(drop),
        2 => code.replace(at, instruction).map(drop),
        3 => code.remove(at).map(drop),
        _ => code.set_line(at, Line(source.arbitrary()?)),
    })
}

/// The inputs that the target `lox_{job}` starts from.
pub fn seeds(job: &str) -> Vec<Vec<u8>> {
    use crate::seeds::{generated, real};
    match job {
        "bytes" => [real::<Lox>(&["loxc"], 8 << 10), generated::<Lox>(8 << 10)].concat(),
        _ => Vec::new(),
    }
}
