//! Instructions of any format: editing them by label, and following their flow.

pub(crate) mod assembly;
pub mod flow;

pub use self::assembly::{Addresses, Assembly, Label, OriginalLabels};
