//! The crate's tests that need nothing but its own samples.

mod allocations;
mod diff;
mod edit;
mod edit_code;
mod errors;
#[cfg(feature = "serde")]
mod json;
#[cfg(feature = "proptest")]
mod laws;
mod limits;
mod places;
mod reports;
mod salvage;
mod support;
mod validate;
