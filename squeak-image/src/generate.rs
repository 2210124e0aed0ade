//! Valid images for property tests, fuzzers and benchmarks.

mod code;
mod random;
mod sized;

pub use sized::sized;

/// Images of every version and byte order, with every kind of object and instruction.
#[cfg(feature = "proptest")]
pub fn strategy() -> impl proptest::strategy::Strategy<Value = crate::Image<'static>> {
    common_io::generate::models::<crate::Squeak>(2048)
}
