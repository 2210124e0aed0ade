//! The format as generic code sees it.

use crate::Snapshot;

common_io::declare_format! {
    /// DGD snapshots, for code that is generic over [`Format`](crate::Format).
    pub struct Dgd { name: "dgd-dump", model: Snapshot, treatment: crate::diff::treatment }
}
