//! The records of a debug file.

pub(crate) mod block;
pub(crate) mod function;
pub(crate) mod header;
pub(crate) mod line;
pub(crate) mod string;

pub use self::block::{Block, Names};
pub use self::function::DebugFunction;
pub use self::line::Line;
