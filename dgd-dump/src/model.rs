//! The file as a whole: reading, access, the placing of blocks, and writing.

pub(crate) mod chain;
pub(crate) mod identify;
mod placement;
pub(crate) mod read;
pub(crate) mod schedule;
mod secondary;
pub(crate) mod slots;
pub(crate) mod snapshot;
mod write;

pub use self::identify::detect;
pub use self::read::{parse, parse_generation};
pub use self::snapshot::Snapshot;
pub use self::snapshot::names::ObjectName;
pub use self::snapshot::swap::Swap;

#[cfg(feature = "std")]
pub use self::secondary::secondary_path;
