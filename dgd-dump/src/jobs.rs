//! What users ask for: checks, edits, conversion, listings, searches, comparison, JSON and salvage.

mod convert;
mod diff;
mod disassemble;
mod edit;
mod facts;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
#[cfg(feature = "serde")]
mod json;
mod salvage;
mod search;
mod show;
mod validate;

pub use self::convert::LayoutChange;
pub use self::facts::Facts;
#[cfg(feature = "std")]
pub use self::format::write;
pub use self::format::{Dgd, to_vec};
pub use self::salvage::salvage;
pub use self::search::{Census, Family, LargeValue, Reference, ReferenceKind, Unreferenced};
pub use self::search::{InventoryEntry, InventoryOrder};
