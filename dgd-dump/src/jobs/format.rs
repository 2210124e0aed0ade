//! The format as generic code sees it.

use crate::model::Snapshot;

common_io::declare_format! {
    /// DGD snapshots, for code that is generic over [`Format`](crate::Format).
    pub struct Dgd {
        name: "dgd-dump",
        model: Snapshot,
        extensions: ["dump", "snapshot"],
        may_hold_secrets: true,
        treatment: crate::jobs::diff::treatment,
    }
}
