//! The accessors, record parsers and edits of `dao-bc`.

use std::collections::BTreeSet;
use std::hint::black_box;

use dao_bc::code::{Instruction, Line};
use dao_bc::{
    Archive, Block, BlockId, Dao, Dialect, Encrypted, Facts, File, Header, Opcode, Program,
    Routine, Target, parse,
};
use testkit::hostile::{self, edited_faithfully, listed};

/// Holds the crate to the laws on `data`, and gives it to the parsers of single records.
pub fn bytes(data: &[u8]) {
    parse_records(data);
    hostile::bytes::<Dao>(data, |file| explore(file, data));
}

fn parse_records(data: &[u8]) {
    let entries = parse::archive_header(data).map_or(data, |(rest, _)| rest);
    let _ = black_box((parse::entry(entries), parse::archive(data), Facts::of_older_format(data)));
    let (chunks, header) = match parse::header(data) {
        Ok((chunks, (header, _))) => (chunks, header),
        Err(_) => (data, Header::new(Dialect::NOVEMBER_2017, "")),
    };
    let dialect = header.dialects().next().unwrap_or(Dialect::JUNE_2014);
    let visible = [BlockId::MAIN];
    let block = parse::block(&header, dialect, &visible);
    let mut input = block(chunks).map_or(chunks, |(_, (_, within))| within);
    while let Ok((rest, _)) = block(input) {
        input = rest;
    }
    let _ = black_box(parse::frame(dialect)(input));
    let _ = black_box(parse::chunk(input).map(|(_, chunk)| chunk.payloads(dialect).count()));
    let _ = black_box((parse::instruction(dialect, &visible)(input), parse::line_run(input)));
    let _ = black_box(Encrypted::new(header, chunks).decrypt(|_| Ok(())));
}

/// What is encrypted must be decrypted to the same bytes.
fn use_cipher(file: &File<'_>) {
    let reverse = |body: &mut Vec<u8>| {
        body.reverse();
        Ok(())
    };
    if let Ok(plain) = file.decrypt(reverse)
        && let Ok(encrypted) = plain.encrypt(reverse)
    {
        let decrypted = encrypted.decrypt(reverse).expect("what is encrypted can be decrypted");
        assert!(decrypted.to_vec().ok() == plain.to_vec().ok());
    }
}

/// Calls all that the laws do not, with edits that the end of `data` chooses.
pub fn explore(file: &File<'_>, data: &[u8]) {
    let _ = (file.facts(), file.header(), Archive::parse(data));
    use_cipher(file);
    listed(|listing| file.disassemble_only(b"__main__", listing));
    let _ = Target::of(file).map(|target| file.validate_for(&target));
    testkit::diff::sees_one_change::<Dao>(
        data,
        data.iter().map(|&byte| u64::from(byte)).sum(),
        |_| {},
    );
    if let Some(archive) = file.as_archive() {
        if let Ok(paths) = archive.unpacked_paths() {
            assert_eq!(BTreeSet::from_iter(paths).len(), archive.entries.len());
        }
        for entry in archive.entries.iter().take(8) {
            assert!(archive.find_entry(&entry.name).is_some());
            let is_confined = |part: &&[u8]| *part != b".." && !part.contains(&b'/');
            assert!(entry.safe_path().iter().flatten().all(is_confined));
        }
    }
    let Some(program) = file.as_program() else { return };
    read(program);
    for dialect in program.header().dialects() {
        let _ = Program::parse_as(data, dialect).map(|program| program.to_vec());
    }
    let fresh = data.len().is_multiple_of(8).then(|| Program::new(program.dialect(), "new.dao"));
    let mut edited = fresh.unwrap_or_else(|| program.clone());
    for &choice in data.as_rchunks().1.iter().rev().take(4) {
        let before = edited.clone();
        if edit(&mut edited, choice).is_err() {
            assert!(edited == before, "a failed edit changes nothing");
        }
    }
    black_box(program.diff(&edited));
    edited_faithfully::<Dao>(file, &edited.into_owned().into());
}

fn read(program: &Program<'_>) {
    let _ = (program.classes(), program.modules(), program.trailing_bytes());
    if let Some((_, text)) = program.strings().last() {
        assert!(program.clone().replace_string(text, "new").is_ok());
    }
    for routine in program.routines().iter().take(4) {
        assert!(program.find_routine(&routine.name).is_some());
        assert!(program.children(routine.id).count() > 0);
        let _ = program.constants(routine.id);
        if let Some(code) = program.code(routine.id) {
            assert!(code.groups(program.dialect()).all(|group| group.positions.end <= code.len()));
            let _ = code.flow();
        }
        for instruction in program.code(routine.id).iter().flat_map(|code| code.instructions()) {
            let _ = (instruction.register_run(program.dialect()), instruction.opcode.base());
        }
    }
}

fn edit(program: &mut Program<'_>, [action, first, second]: [u8; 3]) -> dao_bc::Result<()> {
    let count = program.block_count() + 1;
    let id = BlockId::from_index(usize::from(first) % count)?;
    let other = BlockId::from_index(usize::from(second) % count)?;
    let block = program.block(other).map_or(Block::Copy(id.into()), |block| block.into_owned());
    match action % 12 {
        0 => program.add_block(id, block).map(drop),
        1 => program.insert_block(id, block).map(drop),
        2 => program.set_block(id, block).map(drop),
        3 => program.remove_block(id),
        4 => program.set_string(id, vec![action; second.into()]),
        5 => program.add_constant(id, block).map(drop),
        6 => program.set_constant(id, (action / 64).into(), block).map(drop),
        7 => program.add_routine(id, Routine::new(other, other)).map(drop),
        8 => {
            let old = program.strings().nth(first.into()).map(|(_, text)| text.into_vec());
            program.replace_string(old.unwrap_or_default(), [second])
        }
        9 => {
            program.set_source_path(vec![first; second.into()]);
            Ok(())
        }
        10 => program.edit_code(if first < 128 { BlockId::MAIN } else { id }, |code| {
            let at = code.label_at(usize::from(second / 4))?;
            let no_op = Instruction::jump(Opcode::GOTO, 0, at, 0);
            match second % 4 {
                0 => code.remove(at).map(drop),
                1 => code.insert_at(at, no_op).map(drop),
                _ => code.insert_before(at, no_op).map(drop),
            }
        }),
        _ => {
            let opcode = Opcode::from_number(second.into(), program.dialect());
            program.edit_code(if first < 128 { BlockId::MAIN } else { id }, |code| {
                let start = code.label_at(0)?;
                let jump =
                    code.insert_after(start, Instruction::jump(Opcode::GOTO, 0, start, 0))?;
                code.set_line(jump, Line(first.into()))?;
                code.replace(start, Instruction::new(opcode, first.into(), second.into(), 0))
                    .map(drop)
            })
        }
    }
}

/// The inputs that the target `dao_{job}` starts from.
pub fn seeds(job: &str) -> Vec<Vec<u8>> {
    use crate::seeds::{generated, real};
    match job {
        "bytes" => [real::<Dao>(&["dac", "dar"], 8 << 10), generated::<Dao>(8 << 10)].concat(),
        _ => Vec::new(),
    }
}
