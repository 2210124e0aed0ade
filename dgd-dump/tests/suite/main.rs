//! Tests that need nothing but this package.

mod allocation;
mod convert;
mod edit;
mod errors;
#[cfg(feature = "serde")]
mod json;
#[cfg(feature = "proptest")]
mod laws;
mod layout;
mod salvage;
mod support;
