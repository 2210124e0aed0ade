//! Parsing, walking, validating and writing, each against a memory copy.

use std::hint::black_box;

use lox_bc::{
    ChunkId, ConstantId, GlobalId, Instruction, Lox, Program, Result, Revision, StringId,
};

fn walk(program: &Program<'_>) -> usize {
    let in_chunks = program.chunks().map(|chunk| {
        chunk.instructions().map(black_box).count()
            + chunk.constants().map(black_box).count()
            + chunk.lines().map(black_box).count()
    });
    in_chunks.sum::<usize>()
        + program.globals().map(black_box).count()
        + program.strings().map(black_box).count()
}

/// A program with `count` each of strings, constants, globals and functions.
fn program_of(count: usize) -> Result<Vec<u8>> {
    let mut program = Program::new(Revision::Current);
    for number in 0..count {
        let name = program.add_string(format!("name{number}"))?;
        program.add_chunk(name, 0, 0)?;
        program.add_global(name, false)?;
        program.add_constant(ChunkId::SCRIPT, number as i64)?;
    }
    program.to_vec()
}

fn edits() {
    type Edit = fn(&mut Program<'_>, u16) -> Result<()>;
    const NAME: StringId = StringId(1);
    fn chunk(number: u16) -> ChunkId {
        ChunkId(u32::from(number) + 1)
    }
    let calls: [(&str, Edit); 13] = [
        ("set_string", |program, n| program.set_string(StringId(n.into()), "text")),
        ("replace_string", |program, n| program.replace_string(format!("name{n}"), "text")),
        ("add_string", |program, _| program.add_string("text").map(drop)),
        ("set_constant", |program, n| program.set_constant(ChunkId::SCRIPT, ConstantId(n), 7)),
        ("replace_constant", |program, n| {
            program.replace_constant(ChunkId::SCRIPT, i64::from(n), -1)
        }),
        ("add_constant", |program, _| program.add_constant(ChunkId::SCRIPT, 7).map(drop)),
        ("set_global", |program, n| program.set_global(GlobalId(n), NAME, true)),
        ("add_global", |program, _| program.add_global(NAME, true).map(drop)),
        ("add_chunk", |program, _| program.add_chunk(NAME, 0, 0).map(drop)),
        ("set_chunk_name", |program, n| program.set_chunk_name(chunk(n), NAME)),
        ("set_arity", |program, n| program.set_arity(chunk(n), 1)),
        ("set_upvalue_count", |program, n| program.set_upvalue_count(chunk(n), 1)),
        ("edit_code", |program, n| {
            program.edit_code(chunk(n), |code| {
                code.insert_before(code.label_at(0)?, Instruction::Nil).map(drop)
            })
        }),
    ];
    let table = testkit::bench::edits("lox-bc");
    for (name, edit) in calls {
        let file = |count| program_of(count).expect("the program is made");
        table.measure::<Lox>(name, 2000, file, |program, number| {
            edit(program, number.try_into().expect("there are few enough"))
        });
    }
}

fn main() {
    edits();
    testkit::bench::run::<Lox>("loxc", lox_bc::generate::sized, walk);
}
