//! The operands that follow a `CLOSURE`.

use core::fmt;

use crate::vocabulary::{Slot, UpvalueId};

/// Where a new closure takes one of its upvalues from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Capture {
    /// An upvalue of the running function.
    Upvalue(UpvalueId),
    /// A local variable of the running function.
    Local(Slot),
    /// A kind that the compiler does not write. The VM takes it for [`Local`](Self::Local).
    Other {
        /// The kind byte: 2 or more.
        kind: u8,
        /// The local variable.
        slot: Slot,
    },
}

impl Capture {
    pub(crate) const SIZE: usize = 3;

    const UPVALUE: u8 = 0;
    const LOCAL: u8 = 1;

    #[inline]
    pub(crate) fn from_bytes([kind, index @ ..]: [u8; Self::SIZE]) -> Self {
        let index = u16::from_le_bytes(index);
        match kind {
            Self::UPVALUE => Self::Upvalue(UpvalueId(index)),
            Self::LOCAL => Self::Local(Slot(index)),
            _ => Self::Other { kind, slot: Slot(index) },
        }
    }

    /// The slot of the running function that is captured, unless it is an upvalue.
    pub(crate) fn local_slot(self) -> Option<Slot> {
        match self {
            Self::Upvalue(_) => None,
            Self::Local(slot) | Self::Other { slot, .. } => Some(slot),
        }
    }

    pub(crate) fn to_bytes(self) -> [u8; Self::SIZE] {
        let (kind, index) = match self {
            Self::Upvalue(id) => (Self::UPVALUE, id.0),
            Self::Local(slot) => (Self::LOCAL, slot.0),
            Self::Other { kind, slot } => (kind, slot.0),
        };
        let [low, high] = index.to_le_bytes();
        [kind, low, high]
    }
}

impl fmt::Display for Capture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Upvalue(id) => write!(f, "upvalue {id}"),
            Self::Local(slot) | Self::Other { slot, .. } => write!(f, "local {slot}"),
        }
    }
}
