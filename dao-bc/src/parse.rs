//! The nom parsers of the file's records, to use alone or to combine with your own.
//!
//! A block cannot be read on its own, as its references count the blocks before it. Use
//! [`Program::blocks`](crate::Program::blocks) for those.

pub use common_io::parse::IResult;

pub use crate::archive::{archive, entry};
pub use crate::chunk::chunk;
pub use crate::file::file;
pub use crate::header::header;
