//! Instructions and their operands.
//!
//! ```
//! # let bytes = include_bytes!("../samples/twice.loxc");
//! let program = lox_bc::parse(bytes)?;
//! let twice = program.find_chunk("twice").expect("the sample defines it");
//! let code: Vec<_> = twice.instructions().map(|(_, code)| code.to_string()).collect();
//! assert_eq!(code[..4], ["LOAD_LOCAL 1", "LOAD_CONSTANT 0", "MULTIPLY", "RETURN"]);
//! # Ok::<(), lox_bc::Error>(())
//! ```

mod assemble;
mod decode;
mod define;
mod encode;
mod instruction;
mod operand;
mod set;
mod shape;
mod stack;

#[cfg(feature = "serde")]
pub(crate) use assemble::Destination;
pub(crate) use assemble::{assemble, lay_out};
pub use decode::Instructions;
pub(crate) use decode::{Decoder, RawInstruction};
pub use operand::{Capture, Distance, Slot, UpvalueId};
pub use set::{Instruction, Opcode};
pub(crate) use shape::{Control, Numbering, Operand};
pub use stack::Depth;
