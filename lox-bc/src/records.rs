//! Each stored structure, with its parser and its writer.

pub(crate) mod chunk;
pub(crate) mod chunk_header;
pub(crate) mod chunk_list;
pub(crate) mod constant;
pub(crate) mod globals;
pub(crate) mod header;
pub(crate) mod instruction;
pub(crate) mod lines;
pub(crate) mod strings;

pub use self::constant::Constant;
pub use self::header::{detect, repair_checksum};
pub use self::lines::LineEntry;
