//! What the blocks stand for: code and its flow, names, values, and what drivers make of them.

pub mod code;
pub(crate) mod disassembler;
pub(crate) mod driver;
pub(crate) mod holds;
pub(crate) mod new_value;
mod program_builder;
pub(crate) mod programs;
pub(crate) mod value;
pub(crate) mod verify;

pub use self::driver::{Caller, KfunStatus, KfunUse, LeastConfig, Target};
pub use self::new_value::NewValue;
pub use self::program_builder::ProgramBuilder;
pub use self::value::{
    ArrayValue, LightweightValue, MappingValue, ObjectValues, PendingCall, Value, Values, Variable,
};
