//! Tests of the public API.

#[path = "../../examples/sixth_format.rs"]
#[expect(dead_code, reason = "the example's `main`")]
mod sixth_format;

mod assembly;
mod c_struct;
#[cfg(feature = "json")]
mod code_page;
mod diff;
mod errors;
mod findings;
mod flow;
mod foreign;
#[cfg(feature = "proptest")]
mod generate;
mod integers;
#[cfg(feature = "serde")]
mod json;
#[cfg(feature = "json")]
mod json_layout;
mod laws;
mod listing;
mod outline;
mod sink;
mod table;
mod text;
