//! The format as generic code sees it.

use crate::model::File;

common_io::declare_format! {
    /// Dao bytecode and archives, for code that is generic over [`Format`](crate::Format).
    pub struct Dao {
        name: "dao-bc",
        model: File,
        extensions: ["dac", "dar"],
        treatment: super::diff::treatment,
    }
}
