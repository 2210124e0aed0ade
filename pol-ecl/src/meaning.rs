//! What code does: its effects and paths, its functions, and the names that a debug file adds.

mod annotated;
pub mod code;
pub(crate) mod effect;
pub mod flow;
mod function;
mod locals;
mod location;

pub use self::annotated::Annotated;
pub(crate) use self::effect::{Control, Effect, Locals};
pub(crate) use self::function::starting_at;
pub use self::function::{Function, FunctionKind};
pub(crate) use self::locals::LocalNames;
pub use self::location::Location;
