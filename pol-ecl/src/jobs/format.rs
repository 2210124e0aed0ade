//! The format as generic code sees it.

use crate::model::File;
use crate::records::signature;

common_io::declare_format! {
    /// POL's scripts and debug files, for code that is generic over [`Format`](crate::Format).
    pub struct Pol {
        name: "pol-ecl",
        model: File,
        extensions: ["ecl", "dbg"],
        treatment: super::diff::treatment,
        lookalike: signature::lookalike,
    }
}
