//! The numbers by which the parts of a file refer to each other.

use common_io::{Result, error, fit};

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
    /// A position in the data block. Instructions can reach the first 65,536.
    pub struct DataOffset(u32);
    /// A position in [`DebugInfo::files`](crate::DebugInfo::files).
    pub struct FileId(u32);
    /// A position in [`DebugInfo::blocks`](crate::DebugInfo::blocks).
    pub struct BlockId(u32);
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct ModuleFunctionId {
    /// A position in [`Script::modules`](crate::Script::modules).
    pub module: u8,
    /// A position among that module's functions.
    pub function: u8,
}
