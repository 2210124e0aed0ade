//! What users ask for: checks, edits, listings, comparison, JSON and salvage.

#[cfg(feature = "std")]
mod companion;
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
mod validate;

#[cfg(feature = "std")]
pub use self::companion::{DebugFile, DebugFinder, Paired};
pub use self::facts::{DebugFacts, Facts, ScriptFacts};
#[cfg(feature = "std")]
pub use self::format::write;
pub use self::format::{Pol, to_vec};
pub use self::salvage::salvage;
pub use self::validate::Target;
