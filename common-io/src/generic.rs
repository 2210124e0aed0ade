//! What works on any [`Format`]: the laws, JSON documents and generated models.

pub(crate) mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
#[cfg(feature = "json")]
pub mod json;
pub mod laws;
#[cfg(feature = "serde")]
pub mod serde_support;

pub use self::format::Format;
