//! Every limit of this crate. All lie far above what compilers write.
//!
//! Counts in a file need no limit of their own: each is checked against the bytes that remain.

/// The most sections in a script. Code can call no more than 256 modules.
pub const MAX_SECTIONS: usize = 4096;

/// The most source files in a debug file. It helps to recognise one, as it has no signature.
pub const MAX_SOURCE_FILES: usize = 65_536;

/// The longest path of a debug file's first source. It too helps to recognise one.
pub const MAX_SOURCE_PATH: usize = 4096;

/// How many enclosing blocks a listing searches for the name of a local.
pub const MAX_BLOCK_DEPTH: usize = 256;

/// How many damaged places a salvage steps over in one script.
pub const MAX_SALVAGE_GAPS: usize = 16;

/// How many bytes the distinct constants of a data block of `size` bytes may add up to.
///
/// Constants overlap, so a small block could otherwise stand for gigabytes of them.
pub const fn max_constant_bytes(size: usize) -> usize {
    size.saturating_mul(2).saturating_add(1 << 20)
}

/// How many instructions, or bytes of data, the 16 bits of an operand can tell apart.
pub(crate) const OPERAND_REACH: usize = 1 << 16;
