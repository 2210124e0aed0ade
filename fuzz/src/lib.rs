//! What each fuzz target calls beyond the laws: every public function of one crate.

pub mod common;
#[cfg(feature = "dao")]
pub mod dao;
#[cfg(feature = "dgd")]
pub mod dgd;
#[cfg(feature = "dgd")]
mod dgd_code;
#[cfg(feature = "lox")]
pub mod lox;
#[cfg(feature = "pol")]
pub mod pol;
#[cfg(feature = "squeak")]
pub mod squeak;
#[cfg(feature = "squeak")]
pub mod squeak_rescue;

/// Bytes that choose the edits to a large input. Any change to the input gives other choices: the
/// fuzzer would seldom hit a part that was set aside for them.
pub fn choices(data: &[u8]) -> Vec<u8> {
    testkit::hostile::random_bytes(crc32fast::hash(data).into())
}
