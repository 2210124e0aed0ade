//! Versions, kinds of object, values, instruction sets and limits.

pub(crate) mod bits;
pub(crate) mod instruction;
pub(crate) mod kind;
pub mod limits;
pub(crate) mod slots;
pub(crate) mod special;
#[cfg(feature = "source")]
pub(crate) mod syntax;
pub(crate) mod value;
pub(crate) mod version;

pub(crate) use self::instruction::Role;
pub use self::instruction::{BytecodeSet, Effect, Instruction, Opcode};
pub use self::kind::{Kind, Shape};
pub use self::special::Special;
pub use self::value::{ObjectId, Oop, Value};
pub use self::version::{Layout, Memory, Version};
