//! The instructions of a method, and the trailer behind them.

mod scan;

pub(crate) use self::scan::End;
pub use self::scan::{Instructions, Located};
use crate::vocabulary::BytecodeSet;

/// The bytes of a method after its literals: instructions, then a trailer.
///
/// Nothing in a file says where one ends and the other starts. The instructions end with the first
/// return that no jump leads past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code<'a> {
    pub(crate) set: BytecodeSet,
    pub(super) bytes: &'a [u8],
    /// The size of a quick method's instructions, which need not end in a return.
    pub(super) quick_size: Option<usize>,
}

impl<'a> Code<'a> {
    /// The code that `bytes` hold.
    pub fn new(set: BytecodeSet, bytes: &'a [u8]) -> Self {
        Self { set, bytes, quick_size: None }
    }

    /// The instructions and the trailer, undecoded.
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes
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
