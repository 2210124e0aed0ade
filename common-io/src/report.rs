//! What is said about a file: findings, changes, summaries and listings.

pub(crate) mod change;
pub mod diff;
pub(crate) mod findings;
pub mod foreign;
pub(crate) mod listing;
pub(crate) mod locate;
pub(crate) mod outline;
pub(crate) mod summary;

pub use self::change::{Change, ChangeKind};
pub use self::findings::{Finding, Findings, Salvaged, Severity};
pub use self::listing::{JumpLabels, Listing, Style};
pub use self::outline::Outline;
pub use self::summary::Summary;
