//! Every limit that this crate sets itself. Each lies far above what real images need.
//!
//! Sizes and counts have no limit of their own: they are checked against the bytes that remain.

/// The largest file header. Real ones have 64 or 128 bytes.
pub const MAX_HEADER_BYTES: usize = 4096;

/// The largest heap, just under 16 GiB, so that a place in it can be kept in 32 bits.
pub const MAX_HEAP_BYTES: u64 = 4 * u32::MAX as u64;

/// How many superclasses are followed upwards.
pub const MAX_SUPERCLASSES: usize = 128;

/// How many of an object's slots get a name. Later ones go by number.
pub const MAX_SLOT_NAMES: usize = 1024;

/// How many forwarders are followed from one slot.
pub const MAX_FORWARDERS: usize = 16;

/// How many compiled blocks are followed outwards to the method that holds them.
pub const MAX_BLOCK_NESTING: usize = 64;

/// How many slots of a class are searched for its name and its instance variable names.
pub const MAX_CLASS_SLOTS: usize = 32;

/// How many bytes of a string, name or large integer a description shows.
pub const MAX_DESCRIBED_BYTES: usize = 128;
