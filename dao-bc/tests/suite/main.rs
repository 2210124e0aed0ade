//! The tests that need nothing but this crate.

mod archives;
mod block_rules;
mod cipher;
mod code_rules;
mod dialects;
mod diff;
mod edits;
mod errors;
#[cfg(feature = "proptest")]
mod generated;
#[cfg(feature = "serde")]
mod json;
mod layouts;
mod names;
mod no_ops;
mod parsers;
mod places;
mod salvage;
mod sketch;
mod support;
mod targets;
mod validation;
mod views;
