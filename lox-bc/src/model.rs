//! The file as a whole: reading, access and writing.

mod identify;
pub(crate) mod program;
pub(crate) mod read;
mod write;

pub use self::program::{Chunk, Global, Program};
pub use self::read::parse;
