//! Tests against snapshots that real drivers wrote, and with hostile input.

mod convert;
mod laws;
#[cfg(feature = "serde")]
mod meaning;

use testkit::corpus::{self, CorpusFile};

/// Every snapshot of the corpus, if one is named.
fn snapshots() -> Option<Vec<CorpusFile>> {
    corpus::files("dgd-dump", &["dump"])
}

/// The same without the large ones.
fn small_snapshots() -> Option<Vec<CorpusFile>> {
    Some(snapshots()?.into_iter().filter(|file| !file.is_bench()).collect())
}
