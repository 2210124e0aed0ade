//! What users ask for: checks, edits, listings, comparison, JSON, ciphers and salvage.

mod cipher;
mod diff;
mod disassemble;
mod edit;
mod facts;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
#[cfg(feature = "serde")]
mod json;
mod pack;
mod salvage;
mod validate;

pub use self::facts::Facts;
#[cfg(feature = "std")]
pub use self::format::write;
pub use self::format::{Dao, to_vec};
pub use self::salvage::salvage;
pub use self::validate::Target;
