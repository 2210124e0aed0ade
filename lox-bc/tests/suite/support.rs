//! Samples, and files made byte by byte, without the crate's writer.

use lox_bc::{ChunkId, Constant, Findings, Instruction, Listing, Lox, Program, common_io::laws};

pub const SAMPLE: &[u8] = include_bytes!("../../samples/twice.loxc");
pub const STRIPPED: &[u8] = include_bytes!("../../samples/twice-stripped.loxc");
pub const INTERIM: &[u8] = include_bytes!("../../samples/twice-interim.loxc");
pub const NOCRC: &[u8] = include_bytes!("../../samples/twice-nocrc.loxc");
pub const DRAFT: &[u8] = include_bytes!("../../samples/twice-draft.loxc");

/// The sample's only function.
pub const TWICE: ChunkId = ChunkId(1);

/// Places in [`SAMPLE`], and in its older revisions.
pub mod at {
    pub const CHECKSUM: usize = 4;
    pub const VERSION: usize = 8;
    pub const CHUNK_COUNT: usize = 11;
    pub const GLOBALS_OFFSET: usize = 17;
    pub const STRINGS_OFFSET: usize = 21;
    pub const TWICE: usize = 32;
    pub const TWICE_NAME: usize = TWICE + 1;
    pub const TWICE_CODE_LENGTH: usize = TWICE + 10;
    pub const TWICE_ID: usize = TWICE + 15;
    pub const TWICE_CONSTANT: usize = TWICE + 24;
    pub const TWICE_CODE: usize = TWICE_CONSTANT + 9;
    pub const TWICE_LINES: usize = TWICE_CODE + 9;
    pub const SCRIPT: usize = TWICE_LINES + 24;
    pub const SCRIPT_ARITY: usize = SCRIPT + 5;
    pub const SCRIPT_ID: usize = SCRIPT + 15;
    pub const SCRIPT_CONSTANTS: usize = SCRIPT + 24;
    pub const GLOBALS: usize = SCRIPT_CONSTANTS + 18 + 22 + 40;
    pub const STRINGS: usize = GLOBALS + 20;
}

pub fn sample() -> Program<'static> {
    lox_bc::parse(SAMPLE).unwrap()
}

/// `file` with `bytes` put at `offset`, and its checksum as it was.
pub fn damaged(file: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    file[offset..][..bytes.len()].copy_from_slice(bytes);
    file
}

/// `file` with `bytes` put at `offset`, and the checksum to match.
pub fn patched(file: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = damaged(file, offset, bytes);
    lox_bc::repair_checksum(&mut file).unwrap();
    file
}

/// A chunk without lines that is named by the first string.
pub fn raw_chunk(id: u32, upvalues: u16, constants: &[(u8, u64)], code: &[u8]) -> Vec<u8> {
    let mut chunk = b"F\x08\0\0\0\0".to_vec();
    chunk.extend(upvalues.to_le_bytes());
    chunk.extend(u16::try_from(constants.len()).unwrap().to_le_bytes());
    chunk.extend(u32::try_from(code.len()).unwrap().to_le_bytes());
    chunk.push(0);
    chunk.extend(id.to_le_bytes());
    chunk.extend([0; 5]);
    for &(tag, value) in constants {
        chunk.push(tag);
        chunk.extend(value.to_le_bytes());
    }
    [&chunk, code].concat()
}

/// A file of `chunks`, with no globals and one string, "f".
pub fn raw_file(chunks: &[Vec<u8>]) -> Vec<u8> {
    let section = chunks.concat();
    let globals = u32::try_from(32 + section.len()).unwrap();
    let mut file = b"\0LOX\x01\0\0\0\x01\0\0".to_vec();
    file.extend(u16::try_from(chunks.len()).unwrap_or(0).to_le_bytes());
    file.extend([32, globals, globals + 4, globals + 17].map(u32::to_le_bytes).as_flattened());
    file.extend([&[0; 3], &section[..], &[0; 4], b"\x01\0\0\0\x0d\0\0\0\x01\0\0\0f"].concat());
    patched(&file, 0, &[])
}

/// Checks the second law, and gives the program that was read back.
#[track_caller]
pub fn rewritten(program: &Program<'_>) -> Program<'static> {
    let bytes = program.to_vec().unwrap();
    laws::exact::<Lox>(&bytes).unwrap();
    let read = lox_bc::parse(&bytes).unwrap().into_owned();
    assert_eq!(read, *program);
    read
}

pub fn code(program: &Program<'_>, chunk: ChunkId) -> Vec<Instruction> {
    program.chunk(chunk).unwrap().instructions().map(|(_, instruction)| instruction).collect()
}

pub fn constants(program: &Program<'_>, chunk: ChunkId) -> Vec<Constant> {
    program.chunk(chunk).unwrap().constants().map(|(_, constant)| constant).collect()
}

pub fn listing(program: &Program<'_>) -> String {
    let mut listing = Listing::in_memory();
    program.disassemble(&mut listing).unwrap();
    listing.into_string()
}

/// Each finding as `severity code path`.
pub fn briefly(findings: &Findings) -> Vec<String> {
    findings
        .iter()
        .map(|found| format!("{} {} {}", found.severity, found.code, found.path))
        .collect()
}
