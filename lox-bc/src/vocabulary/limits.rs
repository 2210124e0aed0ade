//! Every limit of the crate.
//!
//! Most come from the width of a field. Nothing here recurses on a file's structure,
//! so nesting has no limit of its own, and every count is checked against the bytes that remain.

/// The most chunks in a program, the script included.
pub const MAX_CHUNKS: usize = u16::MAX as usize;

/// The most constants in a chunk.
pub const MAX_CONSTANTS: usize = u16::MAX as usize;

/// The most globals in a program. The VM loads one fewer.
pub const MAX_GLOBALS: usize = u16::MAX as usize;

/// The longest jump, in bytes from the end of the jump instruction.
pub const MAX_JUMP: usize = u16::MAX as usize;

/// The largest file, in bytes.
pub const MAX_FILE_SIZE: usize = u32::MAX as usize;

/// How many bytes of a name are repeated wherever something refers to it, so that many references
/// to one long string cannot blow up a report.
pub const MAX_REPEATED_NAME: usize = common_io::Listing::EXCERPT_BYTES;

/// How many values the VM's stack holds, for all frames together, unless it is told otherwise.
pub const DEFAULT_STACK_SIZE: u32 = 1028;

/// How many captured slots of one function `validate` follows until they are closed.
pub const MAX_FOLLOWED_CAPTURES: usize = 512;
