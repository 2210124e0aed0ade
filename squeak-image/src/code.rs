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
mod effect;
mod flaw;
mod form;
mod groups;
pub(crate) mod instruction;
mod labelled;
mod opcode;
mod scan;
mod spelling;
mod stack;
mod tables;
mod trailer;

use alloc::borrow::Cow;
use core::fmt;

pub(crate) use assemble::Assembled;
pub use depth::{Depth, Scope};
pub use effect::Effect;
pub(crate) use effect::SPECIAL_ARGUMENTS;
pub(crate) use flaw::Flaw;
pub(crate) use groups::Anchor;
pub use instruction::Instruction;
pub use labelled::Labelled;
#[cfg(feature = "serde")]
pub(crate) use labelled::Row;
pub(crate) use labelled::Rows;
pub use opcode::Opcode;
pub(crate) use opcode::Role;
use scan::End;
pub use scan::{Instructions, Located};
pub(crate) use spelling::Spelling;
pub(crate) use stack::{Analysis, BraceEffect, Idioms, LARGE_FRAME, SMALL_FRAME, Sizes};
pub use trailer::{Trailer, TrailerStyle};

/// An instruction set. In Spur each method has its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum BytecodeSet {
    /// The set of Squeak 6, Cuis 6 and Pharo 9 onwards.
    SistaV1,
    /// The original set, with or without closures.
    #[default]
    V3,
}

impl fmt::Display for BytecodeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SistaV1 => "SistaV1",
            Self::V3 => "V3",
        })
    }
}

/// The bytes of a method after its literals: instructions, then a trailer.
///
/// Nothing in a file says where one ends and the other starts. The instructions end with the first
/// return that no jump leads past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code<'a> {
    set: BytecodeSet,
    bytes: Cow<'a, [u8]>,
    /// The size of a quick method's instructions, which need not end in a return.
    quick_size: Option<usize>,
}

impl<'a> Code<'a> {
    /// The code that `bytes` hold.
    pub fn new(set: BytecodeSet, bytes: &'a [u8]) -> Self {
        Self::of_method(set, bytes.into(), None)
    }

    #[inline]
    pub(crate) fn of_method(
        set: BytecodeSet,
        bytes: Cow<'a, [u8]>,
        quick_size: Option<usize>,
    ) -> Self {
        Self { set, bytes, quick_size }
    }

    /// The instructions and the trailer, undecoded.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The instructions, decoded one at a time. A prefix is an instruction of its own.
    #[inline]
    pub fn instructions(&self) -> Instructions<'_> {
        let size = self.quick_size.unwrap_or(usize::MAX).min(self.bytes.len());
        Instructions::new(self.set, &self.bytes[..size])
    }

    /// The instruction that starts at `offset`, without the effect of prefixes before it.
    pub(crate) fn instruction_at(&self, offset: usize) -> Option<Located> {
        let mut instructions = self.instructions();
        instructions.resume_at(offset);
        instructions.next_reachable()
    }

    /// Whatever follows the instructions.
    pub fn trailer(&self) -> &[u8] {
        &self.bytes[self.instructions().last().map_or(0, |last| last.end())..]
    }

    /// Whether a primitive does all of the method's work, so that no instruction ever runs.
    #[inline]
    pub fn is_quick(&self) -> bool {
        self.quick_size.is_some()
    }
}
