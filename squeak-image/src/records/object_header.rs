//! What an object's header says, alike for both heaps.

use crate::vocabulary::Value;

/// How an object's header names its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClassRef {
    /// A place in Spur's class table, or in V3's array of compact classes, counting from 1.
    Index(u32),
    /// V3 only: a class word.
    Pointer {
        /// The class.
        class: Value,
        /// The compact index that the header has as well, or 0.
        compact_index: u32,
    },
    /// No class: a free chunk.
    Free,
}

impl ClassRef {
    /// A number that is equal only for references that lead to the same class, or to none.
    #[inline]
    pub(crate) fn key(self) -> u64 {
        match self {
            Self::Index(index) => index.into(),
            Self::Pointer { class: Value::Object(id), .. } => 1 << 32 | u64::from(id.0),
            _ => u64::MAX,
        }
    }
}

bitflags::bitflags! {
    /// The flags of an object's header. V3 has only the last three.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct ObjectFlags: u8 {
        /// Smalltalk code may not change the object.
        const IMMUTABLE = 1;
        /// The garbage collector may not move it.
        const PINNED = 2;
        /// An incremental collection has yet to scan it.
        const GREY = 4;
        /// It may refer to young objects. V3 calls this the root bit.
        const REMEMBERED = 8;
        /// A collection has reached it.
        const MARKED = 16;
        /// Its size has a word of its own, although it would fit in the header.
        const LONG_HEADER = 32;
    }
}

/// An object's header, without its format and size, which follow from the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ObjectHeader {
    /// The class.
    pub class: ClassRef,
    /// The identity hash: 12 bits in V3, 22 in Spur. In Spur, 0 means that there is none yet.
    pub hash: u32,
    /// The flags.
    pub flags: ObjectFlags,
    /// Bits that have no meaning, in their places in the header word.
    pub spare_bits: u64,
}

impl ObjectHeader {
    /// A header without hash or flags.
    pub fn new(class: ClassRef) -> Self {
        Self { class, hash: 0, flags: ObjectFlags::empty(), spare_bits: 0 }
    }
}
