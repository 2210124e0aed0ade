//! The format as generic code sees it.

use crate::File;

common_io::declare_format! {
    /// POL's scripts and debug files, for code that is generic over [`Format`](crate::Format).
    pub struct Pol { name: "pol-ecl", model: File, treatment: crate::diff::treatment }
}
