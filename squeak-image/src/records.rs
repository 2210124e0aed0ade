//! Each stored structure, with its parser and its writer.

pub(crate) mod chunk;
pub(crate) mod class_format;
pub(crate) mod code;
pub(crate) mod header;
pub(crate) mod instruction;
pub(crate) mod method_header;
pub(crate) mod object_header;
pub(crate) mod segment;
pub(crate) mod signature;
pub(crate) mod slot;
pub(crate) mod trailer;

pub use self::code::{Code, Instructions, Located};
pub use self::header::{Header, HeaderFlags};
pub use self::method_header::MethodHeader;
pub use self::object_header::{ClassRef, ObjectFlags, ObjectHeader};
pub use self::segment::Segment;
pub use self::signature::detect;
pub use self::trailer::{Trailer, TrailerStyle};
