//! What a VM makes of the blocks: names, slots, types and the paths through code.

pub mod code;
mod definitions;
pub(crate) mod describe;
mod entry_path;
pub(crate) mod inference;
pub(crate) mod loader;
pub(crate) mod names;
pub(crate) mod report;
pub(crate) mod slots;
pub(crate) mod sort;

pub use self::definitions::Definition;
