//! Tests that need nothing but this package.

mod allocation;
mod assign;
mod code;
mod compression;
mod convert;
mod diff;
mod driver_rules;
mod drivers;
mod edit;
mod edit_code;
mod errors;
mod floats;
#[cfg(feature = "serde")]
mod json;
#[cfg(feature = "proptest")]
mod laws;
mod layout;
mod map;
mod names;
mod places;
mod records;
mod salvage;
mod searches;
#[cfg(feature = "serde")]
mod serialize;
mod stack;
mod support;
mod validate;
mod values;
