//! The lowest floor: versions, ids, limits and the instruction set.

mod debug_version;
pub(crate) mod excerpt;
mod ids;
mod known_names;
pub mod limits;
mod opcode;
#[cfg(feature = "std")]
pub(crate) mod paths;
mod version;

pub use self::debug_version::DebugVersion;
pub use self::ids::{
    Address, BlockId, ClassId, DataOffset, FileId, GlobalId, LocalId, ModuleFunctionId, ReferenceId,
};
pub use self::known_names::{MemberId, MethodId};
pub use self::opcode::Opcode;
pub(crate) use self::opcode::{Encoding, Form};
pub use self::version::Version;
