//! Each stored structure, with its parser and its writer.
//!
//! A structure of fixed size is a [`Record`](common_io::Record), so that a run of them stays in the
//! input as a table and is decoded only on access. Its nom parser shares that decoder.

pub(crate) mod constant;
pub(crate) mod debug;
pub(crate) mod fields;
pub(crate) mod header;
pub(crate) mod instruction;
mod name;
pub mod section;
pub(crate) mod signature;

pub(crate) use self::constant::ConstantPlace;
pub use self::constant::{Case, CaseValue, Constant, ConstantKind, Marker};
pub use self::debug::{Block, DebugFunction, Line, Names};
pub use self::fields::Flag;
pub use self::instruction::{Addressing, Instruction, Instructions, Operand, Spare};
pub(crate) use self::instruction::{Conversion, INSTRUCTION_SIZE};
pub use self::name::Name;
pub use self::section::Section;
pub use self::signature::detect;
