//! Bytecodes: the V3 set with its closure additions, and SistaV1.
//!
//! An [`Instruction`] is an [`Opcode`] with the operands of its own bytes. Walking a method's
//! [`Code`] gives each as a [`Located`], which also applies SistaV1's prefixes and resolves jumps.
//! [`Method::flow`](crate::Method::flow) gives the [`Depth`] of the stack at each, and
//! [`Image::edit_code`](crate::Image::edit_code) gives each as a [`Labelled`], to edit.
//!
//! ```
//! use squeak_image::code::{BytecodeSet, Code, Opcode};
//!
//! let code = Code::new(BytecodeSet::SistaV1, &[224, 1, 228, 4, 92, 0xfc]);
//! let push = code.instructions().nth(1).unwrap();
//! assert_eq!((push.opcode(), push.literal()), (Opcode::PushLiteral, Some(260)));
//! assert_eq!(code.trailer(), [0xfc]);
//! ```

mod assemble;
mod depth;
mod flaw;
mod groups;
mod labelled;
mod stack;

pub(crate) use self::assemble::{Assembled, Assembler, Mark};
pub use self::depth::{Depth, Scope};
pub(crate) use self::flaw::Flaw;
pub(crate) use self::groups::Anchor;
pub use self::labelled::Labelled;
#[cfg(feature = "serde")]
pub(crate) use self::labelled::Row;
pub(crate) use self::labelled::Rows;
pub(crate) use self::stack::{Analysis, BraceEffect, Idioms, LARGE_FRAME, SMALL_FRAME, Sizes};
pub use crate::records::{Code, Instructions, Located, Trailer, TrailerStyle};
pub use crate::vocabulary::{BytecodeSet, Effect, Instruction, Opcode};
