//! What users ask for: checks, edits, repairs, listings, comparison, exports, JSON and salvage.

mod convert;
mod diff;
mod disassemble;
mod edit;
#[cfg(feature = "source")]
pub mod export;
mod facts;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
#[cfg(feature = "serde")]
mod json;
mod list;
pub mod repair;
mod salvage;
#[cfg(feature = "source")]
pub mod source;
mod validate;

pub use self::convert::Conversion;
pub use self::facts::Facts;
#[cfg(feature = "std")]
pub use self::format::write;
pub use self::format::{Squeak, to_vec};
pub use self::salvage::salvage;
