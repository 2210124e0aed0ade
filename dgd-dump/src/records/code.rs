//! A program's functions as they are stored: prototypes, frames and instructions.

pub(crate) mod frame;
pub(crate) mod function;
pub(crate) mod instruction;
pub(crate) mod labelled;
pub(crate) mod operands;
mod operation;
pub(crate) mod prototype;
#[cfg(feature = "arbitrary")]
pub(crate) mod random;
pub(crate) mod string_ref;
mod switch;
mod text;

pub use self::frame::Frame;
pub use self::function::stored::StoredFunction;
pub use self::function::{Body, Function};
pub use self::instruction::{Instruction, Instructions, LineForm};
pub use self::labelled::{Code, Labelled};
pub use self::operation::{Opcode, Operation};
pub use self::prototype::{Class, Prototype};
pub use self::switch::{Case, Cases, Switch};
pub use self::text::{ProgramText, StoredText};
