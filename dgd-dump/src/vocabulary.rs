//! The lowest floor: versions, machines and their layouts, ids, floats, limits and dialects.

pub mod compression;
mod date;
pub(crate) mod dialect;
mod float;
mod hash;
mod ids;
pub(crate) mod layout;
pub mod limits;
mod machine;
pub(crate) mod release;
mod types;
pub(crate) mod version;

pub use self::date::Date;
pub use self::dialect::{Dialect, KfunTable, Vm};
pub use self::float::{Float48, Float96};
pub use self::hash::symbol_hash;
pub use self::ids::{ArrayId, KfunId, ObjectId, Sector, StringId, Target};
pub use self::layout::Layout;
pub use self::machine::Machine;
pub use self::types::{Aggregate, BaseType, StringRef, Type};
