use dao_bc::code::{Instruction, Line};
use dao_bc::{Block, BlockId, Dialect, Findings, Header, Opcode, Program, Routine, Tag};

pub const SAMPLE: &[u8] = include_bytes!("../../samples/sample.dac");
pub const HELLO: &[u8] = include_bytes!("../../samples/hello-2014.dac");
pub const ARCHIVE: &[u8] = include_bytes!("../../samples/sample.dar");
pub const NEWEST: Dialect = Dialect::NOVEMBER_2017;
pub const MAIN: BlockId = BlockId::MAIN;

/// Where the chunks of a file without a source path start.
pub const FIRST_CHUNK: usize = 37;

pub type Chunks<'c> = &'c [(Tag, &'c [u8])];

pub fn chunk(dialect: Dialect, tag: Tag, payload: &[u8]) -> [u8; 9] {
    let mut chunk = [0; 9];
    chunk[0] = tag.number(dialect).unwrap().try_into().unwrap();
    chunk[1..=payload.len()].copy_from_slice(payload);
    chunk
}

/// A file whose main routine has `chunks`, then empty tables and a RETURN.
pub fn file_with(dialect: Dialect, chunks: Chunks<'_>) -> Vec<u8> {
    let mut bytes = Program::new(dialect, "").to_vec().unwrap();
    let stored = chunks.iter().flat_map(|&(tag, payload)| chunk(dialect, tag, payload));
    bytes.splice(FIRST_CHUNK + 9..FIRST_CHUNK + 9, stored);
    bytes
}

/// A program with four registers, `blocks`, one constant and `instructions` before its RETURN.
pub fn program_with(blocks: Vec<Block>, instructions: &[Instruction]) -> Program<'static> {
    let mut main = Routine::default();
    main.register_count = 4;
    let end = Instruction::new(Opcode::RETURN, 0, 0, 0);
    let code = instructions.iter().chain([&end]).map(|&instruction| (instruction, Line(1)));
    let body = [Block::Constants(vec![Default::default()]), Block::Code(code.collect())];
    let inner = blocks.into_iter().chain(body).map(|block| (1, block));
    let all = [(0, Block::Routine(main))].into_iter().chain(inner);
    Program::from_blocks(Header::new(NEWEST, ""), NEWEST, all).unwrap()
}

pub fn codes(findings: &Findings) -> Vec<&'static str> {
    findings.iter().map(|finding| finding.code).collect()
}

pub fn instructions(program: &Program<'_>, routine: BlockId) -> Vec<String> {
    program.code(routine).unwrap().instructions().map(|one| one.to_string()).collect()
}
