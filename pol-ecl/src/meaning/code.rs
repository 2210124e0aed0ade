//! Instructions: one type for all versions, with typed operands.
//!
//! ```
//! use pol_ecl::{ConstantKind, Operand, Script};
//!
//! let script = Script::parse(include_bytes!("../../samples/sample.ecl"))?;
//! for (address, instruction) in script.instructions() {
//!     if let Some((offset, ConstantKind::Integer)) = instruction.constant_place() {
//!         println!("{address}: pushes {}", script.constant(offset, ConstantKind::Integer)?);
//!     } else if let Operand::Global(global) = instruction.operand {
//!         println!("{address}: {} of global {global}", instruction.opcode);
//!     }
//! }
//! # Ok::<(), pol_ecl::Error>(())
//! ```

pub use crate::records::{Addressing, Instruction, Instructions, Operand, Spare};
pub use crate::vocabulary::{
    Address, ClassId, GlobalId, LocalId, MemberId, MethodId, ModuleFunctionId, Opcode, ReferenceId,
};
