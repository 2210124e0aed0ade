//! Questions about a whole world: what it holds, what takes its room, and who refers to whom.

mod census;
mod inventory;
mod references;

pub use self::census::{Census, Family, LargeValue};
pub use self::inventory::{InventoryEntry, InventoryOrder};
pub use self::references::{Reference, ReferenceKind, Unreferenced};
