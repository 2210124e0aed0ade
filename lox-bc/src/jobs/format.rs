//! The format as generic code sees it.

use crate::model::Program;

common_io::declare_format! {
    /// The bytecode of cpp-lox, for code that is generic over [`Format`](crate::Format).
    pub struct Lox {
        name: "lox-bc",
        model: Program,
        extensions: ["loxc"],
        treatment: super::diff::treatment,
    }
}
