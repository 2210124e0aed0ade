//! The lowest floor: revisions, ids, limits and the instruction set.

mod ids;
pub(crate) mod instruction;
pub mod limits;
mod revision;

pub use self::ids::{
    ChunkId, ConstantId, Distance, GlobalId, Line, Slot, StringId, StringOffset, UpvalueId,
};
pub use self::instruction::{Instruction, Opcode};
pub use self::revision::Revision;
