//! Parsing, walking, validating and writing, as ratios to a memory copy; and many edits against few.

use dao_bc::code::Instruction;
use dao_bc::{Block, BlockId, Dao, Dialect, File, Opcode, Program, Result, Routine};

fn walk(file: &File<'_>) -> usize {
    let nodes = file.as_program().into_iter().flat_map(|program| program.blocks());
    nodes
        .map(|node| match &*node.block {
            Block::Code(code) => {
                code.instructions().map(|instruction| usize::from(instruction.c)).sum()
            }
            _ => node.depth,
        })
        .sum()
}

/// The blocks that [`program_of`] makes for each number: a name, a routine with its three tables,
/// and an integer that nothing uses.
const BLOCKS_EACH: u32 = 6;

fn name(number: u16) -> BlockId {
    BlockId(1 + BLOCKS_EACH * u32::from(number))
}

fn routine(number: u16) -> BlockId {
    BlockId(name(number).0 + 1)
}

fn spare(number: u16) -> BlockId {
    BlockId(name(number).0 + 5)
}

/// A program with `count` routines, and as many constants in the main one.
fn program_of(count: usize) -> Result<Vec<u8>> {
    let mut program = Program::new(Dialect::NOVEMBER_2017, "many.dao");
    for number in 0..count {
        let mut routine = Routine::default();
        routine.name = program.add_block(BlockId::MAIN, format!("name{number}").as_str())?.into();
        program.add_routine(BlockId::MAIN, routine)?;
        program.add_block(BlockId::MAIN, 7)?;
    }
    for _ in 0..count {
        program.add_constant(BlockId::MAIN, 7)?;
    }
    program.to_vec()
}

fn edits() {
    type Edit = fn(&mut Program<'_>, u16) -> Result<()>;
    const MAIN: BlockId = BlockId::MAIN;
    let calls: [(&str, Edit); 10] = [
        ("add_block", |program, _| program.add_block(MAIN, 7).map(drop)),
        ("insert_block", |program, _| program.insert_block(name(0), 7).map(drop)),
        ("set_block", |program, n| program.set_block(spare(n), 8).map(drop)),
        ("remove_block", |program, n| program.remove_block(spare(n))),
        ("add_routine", |program, _| program.add_routine(MAIN, Routine::default()).map(drop)),
        ("set_string", |program, n| program.set_string(name(n), "text")),
        ("replace_string", |program, n| program.replace_string(format!("name{n}"), "text")),
        ("add_constant", |program, _| program.add_constant(MAIN, 8).map(drop)),
        ("set_constant", |program, n| program.set_constant(MAIN, n, 8).map(drop)),
        ("edit_code", |program, n| {
            program.edit_code(routine(n), |code| {
                let end = code.label_at(0)?;
                code.insert_before(end, Instruction::jump(Opcode::GOTO, 0, end, 0)).map(drop)
            })
        }),
    ];
    let table = testkit::bench::edits("dao-bc");
    for (name, edit) in calls {
        let file = |count| program_of(count).expect("the program is made");
        table.measure::<Dao>(name, 2000, file, |file, number| {
            let File::Program(program) = file else { unreachable!("it was written as one") };
            edit(program, number.try_into().expect("there are few enough"))
        });
    }
}

fn main() {
    edits();
    testkit::bench::run::<Dao>("dac", dao_bc::generate::sized, walk);
}
