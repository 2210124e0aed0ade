//! Instructions, their source lines, and the paths through them.

mod flow;
mod groups;
pub(crate) mod registers;
pub(crate) mod typing;

pub use common_io::{Assembly, Label};

pub use self::flow::SectionDepth;
pub use self::groups::{Group, GroupKind};
pub use crate::records::{Code, Instruction, Operand};
pub use crate::vocabulary::{Line, Opcode, Role};
