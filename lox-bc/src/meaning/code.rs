//! Instructions and their operands.
//!
//! ```
//! # let bytes = include_bytes!("../../samples/twice.loxc");
//! let program = lox_bc::parse(bytes)?;
//! let twice = program.find_chunk("twice").expect("the sample defines it");
//! let code: Vec<_> = twice.instructions().map(|(_, code)| code.to_string()).collect();
//! assert_eq!(code[..4], ["LOAD_LOCAL 1", "LOAD_CONSTANT 0", "MULTIPLY", "RETURN"]);
//! # Ok::<(), lox_bc::Error>(())
//! ```

mod assemble;
mod stack;

#[cfg(feature = "serde")]
pub(crate) use self::assemble::{aimed, widened};
pub(crate) use self::assemble::{assemble, lay_out};
pub use self::stack::Depth;
pub use crate::model::program::chunk::Instructions;
pub use crate::vocabulary::instruction::{Capture, Instruction, Opcode};
pub use crate::vocabulary::{Distance, Slot, UpvalueId};
