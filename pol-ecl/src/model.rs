//! The files as a whole: reading, access and writing.

pub mod debug;
mod file;
mod read;
mod script;
mod write;

pub use self::debug::DebugInfo;
pub use self::file::File;
pub(crate) use self::file::either;
pub use self::read::parse;
pub use self::script::Script;
pub(crate) use self::script::{Packed, Pending, Pool, Reader};
