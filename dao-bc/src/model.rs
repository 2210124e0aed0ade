//! The file as a whole: reading, access and writing.

mod archive;
mod file;
mod identify;
mod lookup;
mod opaque;
pub(crate) mod program;
pub(crate) mod read;
mod write;

pub use self::archive::Archive;
pub use self::file::File;
pub use self::opaque::{Encrypted, Unrecognised};
pub use self::program::{Node, Program};
pub use self::read::{detect, parse};
