//! The tests that need nothing but this crate.

mod archives;
mod dialects;
mod edits;
mod errors;
#[cfg(feature = "proptest")]
mod generated;
#[cfg(feature = "serde")]
mod json;
mod layouts;
mod salvage;
mod support;
mod validation;
mod views;
