//! Programs: functions, their prototypes and their instructions.
//!
//! A [`ProgramText`] holds the functions of one program. As read from a file it is a
//! [`StoredText`], which decodes on demand. Once edited it is a list of [`Function`]s, whose jumps
//! go to labels, so that instructions can be added and removed.
//! [`Snapshot::edit_code`](crate::Snapshot::edit_code) edits a function as a [`Code`], and refuses
//! what would break it.
//!
//! ```
//! use dgd_dump::code::{
//!     BaseType, Body, Dialect, Function, Instruction, Operation, ProgramText, Prototype, Vm,
//! };
//!
//! let dialect = Dialect::new(18, Vm::V2_4, dgd_dump::Kfuns::usual(18).table(18, b""));
//! let code = [Operation::PushInt1 { value: 42 }, Operation::Return];
//! let body = Body::new(1, 0, code.map(|operation| Instruction::new(7, operation)).into());
//! let answer = Function::new(Prototype::new(BaseType::INT.into(), Vec::new()), body);
//!
//! let text = ProgramText::from(vec![answer]);
//! let stored = text.assemble(&dialect, true)?;
//! for function in stored.functions() {
//!     for instruction in function.instructions()? {
//!         let (address, instruction) = instruction?;
//!         println!("{address} {}", instruction.operation.opcode().name());
//!     }
//! }
//! # Ok::<(), dgd_dump::Error>(())
//! ```

mod effect;
mod flow;
pub(crate) mod lvalue;
mod markers;
mod sequence;
mod stack;

pub(crate) use self::flow::Tracer;
pub use self::stack::Stack;
pub(crate) use self::stack::StackFault;
pub use crate::records::code::{
    Body, Case, Cases, Class, Code, Frame, Function, Instruction, Instructions, Labelled, LineForm,
    Opcode, Operation, ProgramText, Prototype, StoredFunction, StoredText, Switch,
};
pub use crate::vocabulary::{Aggregate, BaseType, Dialect, KfunTable, StringRef, Target, Type, Vm};
