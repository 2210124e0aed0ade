//! Tests against snapshots that real drivers wrote, and with hostile input.

mod convert;
mod diff;
mod labels;
mod laws;
#[cfg(feature = "serde")]
mod meaning;
mod tasks;

use testkit::corpus::{self, CorpusFile};

/// Every snapshot of the corpus, if one is named.
fn snapshots() -> Option<Vec<CorpusFile>> {
    corpus::files("dgd-dump", &["dump"])
}

/// The same without the large ones.
fn small_snapshots() -> Option<Vec<CorpusFile>> {
    Some(snapshots()?.into_iter().filter(|file| !file.is_bench()).collect())
}

/// Fails on any error but the one that the newest driver leaves when it converts version 14: a
/// back link of 0 in the corpus's `v18-head-from-1.5.20.dump`.
#[track_caller]
fn assert_sound(snapshot: &dgd_dump::Snapshot<'_>) {
    let findings = snapshot.validate();
    let is_known = |finding: &dgd_dump::Finding| {
        snapshot.header().version == 18
            && finding.code == "callout-back-link"
            && finding.path == "objects[12].data.callouts[4]"
    };
    let known = findings.iter().filter(|finding| is_known(finding)).count();
    assert_eq!(findings.error_count(), known, "{findings}");
}
