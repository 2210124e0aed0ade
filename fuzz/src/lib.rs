//! What each fuzz target calls beyond the laws: every public function of one crate.

pub mod common;
#[cfg(feature = "dao")]
pub mod dao;
#[cfg(feature = "dgd")]
pub mod dgd;
#[cfg(feature = "lox")]
pub mod lox;
#[cfg(feature = "pol")]
pub mod pol;
pub mod seeds;
#[cfg(feature = "squeak")]
pub mod squeak;

/// Bytes that choose the edits to a large input. Any change to the input gives other choices: the
/// fuzzer would seldom hit a part that was set aside for them.
pub fn choices(data: &[u8]) -> Vec<u8> {
    testkit::hostile::random_bytes(crc32fast::hash(data).into())
}

/// The inputs that `target` starts from. One that generates its models needs none.
pub fn seeds_of(target: &str) -> Vec<Vec<u8>> {
    match target.split_once('_') {
        #[cfg(feature = "dao")]
        Some(("dao", job)) => dao::seeds(job),
        #[cfg(feature = "dgd")]
        Some(("dgd", job)) => dgd::seeds(job),
        #[cfg(feature = "lox")]
        Some(("lox", job)) => lox::seeds(job),
        #[cfg(feature = "pol")]
        Some(("pol", job)) => pol::seeds(job),
        #[cfg(feature = "squeak")]
        Some(("squeak", job)) => squeak::seeds(job),
        _ => Vec::new(),
    }
}
