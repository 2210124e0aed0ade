//! The lowest floor: dialects and their tables, ids and limits.

pub(crate) mod dialect;
mod format_hash;
mod ids;
pub mod limits;
pub(crate) mod roles;

pub use self::dialect::{Dialect, Opcode, Permission, Tag, TypeKind};
pub use self::format_hash::FormatHash;
pub(crate) use self::ids::narrow;
pub use self::ids::{BlockId, Line, Reference};
pub use self::roles::Role;
