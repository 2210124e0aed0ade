//! Valid programs for tests, fuzzers and benchmarks.
//!
//! [`Program`](crate::Program) implements [`Arbitrary`](arbitrary::Arbitrary), reaching every
//! revision, opcode and kind of record.
//!
//! ```
//! let bytes = lox_bc::generate::sized(100_000)?;
//! assert!(lox_bc::parse(&bytes)?.validate().is_empty());
//! # Ok::<(), lox_bc::Error>(())
//! ```

mod random;
mod sized;

pub use sized::sized;

/// The programs of the [`Arbitrary`](arbitrary::Arbitrary) implementation, for proptest.
#[cfg(feature = "proptest")]
pub fn strategy() -> impl proptest::strategy::Strategy<Value = crate::model::Program<'static>> {
    common_io::generate::models::<super::Lox>(1024)
}
