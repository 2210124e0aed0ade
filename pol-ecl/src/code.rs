//! Instructions: one type for all versions, with typed operands.
//!
//! ```
//! use pol_ecl::{ConstantKind, Operand, Script};
//!
//! let script = Script::parse(include_bytes!("../samples/sample.ecl"))?;
//! for (address, instruction) in script.instructions() {
//!     if let Some((offset, ConstantKind::Integer)) = instruction.constant_place() {
//!         println!("{address}: pushes {}", script.constant(offset, ConstantKind::Integer)?);
//!     } else if let Operand::Global(global) = instruction.operand {
//!         println!("{address}: {} of global {global}", instruction.opcode);
//!     }
//! }
//! # Ok::<(), pol_ecl::Error>(())
//! ```

mod dialect;
mod effect;
pub(crate) mod encoding;
mod ids;
mod instruction;
mod instructions;
mod known_names;
mod opcode;
mod operand;

use common_io::{Result, error, fit};

pub(crate) use dialect::Form;
pub(crate) use effect::{Control, Effect, Locals};
pub(crate) use encoding::INSTRUCTION_SIZE;
pub use ids::{MemberId, MethodId};
pub use instruction::{Instruction, Spare};
pub use instructions::Instructions;
pub(crate) use instructions::encode_table;
pub use opcode::Opcode;
pub(crate) use operand::Conversion;
pub use operand::{Addressing, Operand};

common_io::index! {
    /// The position of an instruction, counted in instructions from 0.
    pub struct Address(u32);
    /// A local variable. Locals are numbered in order of creation within their function.
    pub struct LocalId(u16);
    /// A global variable.
    pub struct GlobalId(u16);
    /// A position in [`Script::function_references`](crate::Script::function_references).
    pub struct ReferenceId(u32);
    /// A position in [`Script::classes`](crate::Script::classes).
    pub struct ClassId(u32);
}

impl Address {
    /// The address `count` instructions further on.
    #[inline]
    pub(crate) fn ahead(self, count: u32) -> Self {
        Self(self.0.saturating_add(count))
    }

    /// Where the instruction here lands if it skips `count` instructions.
    #[inline]
    pub(crate) fn skipping(self, count: u16) -> Self {
        self.ahead(u32::from(count) + 1)
    }

    /// How many instructions the one here must skip to land at `target`.
    pub(crate) fn skip_to(self, target: Self) -> Result<u16> {
        let backwards = || error!(InvalidModel, "the instruction can only skip forwards");
        fit("skip", target.0.checked_sub(self.ahead(1).0).ok_or_else(backwards)?)
    }
}

/// A function of the server, as a script's modules list it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct ModuleFunctionId {
    /// A position in [`Script::modules`](crate::Script::modules).
    pub module: u8,
    /// A position among that module's functions.
    pub function: u8,
}
