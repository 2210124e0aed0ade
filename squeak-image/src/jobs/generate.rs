//! Valid images for property tests, fuzzers and benchmarks.

mod code;
mod random;
mod sized;

pub use self::random::grown;
pub use self::sized::sized;

/// Images of every version and byte order, with every kind of object and instruction.
#[cfg(feature = "proptest")]
pub fn strategy() -> impl proptest::strategy::Strategy<Value = crate::model::Image<'static>> {
    common_io::generate::models::<crate::jobs::Squeak>(2048)
}

/// An edit that the image refuses makes the input unusable.
fn accepted<T>(result: common_io::Result<T>) -> arbitrary::Result<T> {
    result.map_err(|_| arbitrary::Error::IncorrectFormat)
}
