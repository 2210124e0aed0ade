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

/// The longest text of one method or comment, stored or decompiled.
pub const MAX_SOURCE_BYTES: usize = 4 << 20;

/// The longest heading of methods or of a comment in a file of chunks.
pub const MAX_HEADING_BYTES: usize = 1024;

/// How many times the size of an image and its source files an export may have.
pub const MAX_EXPORT_RATIO: usize = 64;

/// How deeply the expressions, blocks and literal arrays of a decompiled method may nest.
pub const MAX_SYNTAX_DEPTH: usize = 200;

/// How many instructions a decompiled method may have, with those of its blocks.
pub const MAX_DECOMPILED_INSTRUCTIONS: usize = 1 << 16;

/// How many times, on average, the decompiler may look at each instruction of a method.
pub const MAX_DECOMPILER_VISITS: usize = 512;

/// How many objects are copied with a method that is restored from another image.
pub const MAX_RESTORED_OBJECTS: usize = 1 << 16;

/// How many times its own size a compressed sources file or trailer may unpack to.
pub const MAX_UNPACKED_RATIO: usize = 256;

/// How many slots a path in a comparison names, counting back from its object.
pub const MAX_PATH_STEPS: usize = 8;
