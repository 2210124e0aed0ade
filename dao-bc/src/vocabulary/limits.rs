//! Every limit of this crate. Those of the format's own fields are reported as
//! [`DoesNotFit`](crate::ErrorKind::DoesNotFit).

/// How deep routines, classes and interfaces may nest. Real programs stay below 100.
pub const MAX_DEPTH: usize = 4096;

/// How many chunks a program may have: 36 GiB of them.
pub const MAX_CHUNKS: usize = u32::MAX as usize;

/// How many needless DATA chunks a block may have and still be decoded. No compiler writes any.
pub const MAX_SPARE_CHUNKS: u8 = 16;

/// How many bytes of a name count in facts, summaries and look-ups. Many blocks can share one
/// long string, so without this their names could be far larger than the file.
pub const MAX_NAME_BYTES: usize = 256;

/// How many characters a listing or outline shows of a block wherever it is referred to.
pub const MAX_DESCRIPTION_CHARACTERS: usize = 100;

/// How many slots, for each block of a program, `validate` follows from classes to their heirs.
/// The slots of further heirs go unchecked, so that a long chain of large classes takes no more
/// memory than its size warrants.
pub const MAX_INHERITED_SLOTS_PER_BLOCK: usize = 8;

/// How many registers of a routine `validate` follows along every path, of those that are set ahead
/// of a place where paths meet and read behind it.
pub const MAX_FOLLOWED_REGISTERS: usize = u64::BITS as usize;

/// How many bytes of values `diff` looks into, in all, to say where they differ. Many parts can
/// share one large value. Further changes are reported without that detail.
pub const MAX_DETAIL_BYTES: usize = 1 << 25;

/// How many bytes the name of an entry may have for it to be unpacked. Most systems would refuse a
/// longer path, when other entries have been written already.
pub const MAX_PATH_BYTES: usize = 1024;

/// How many bytes each folder or file within such a name may have.
pub const MAX_PATH_PART_BYTES: usize = 255;
