//! Objects as values of their own, to build and to edit.

mod framing;
mod method;

pub use self::method::MethodData;

use alloc::boxed::Box;
use alloc::vec::Vec;

#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Padding, Text};

use crate::records::{ClassRef, ObjectHeader};
use crate::vocabulary::{Shape, Value};

/// What follows an object's header.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Body {
    /// Slots.
    Pointers(Shape, Vec<Value>),
    /// A string, symbol, byte array or large integer.
    Bytes(Text<'static>),
    /// 16-bit elements. Spur only.
    Shorts(Vec<u16>),
    /// 32-bit elements: a bitmap, a wide string, or the halves of a boxed float.
    Words(Vec<u32>),
    /// 64-bit elements. Spur only.
    Longs(Vec<u64>),
    /// A compiled method or block.
    Method(Box<MethodData>),
    /// One of the VM's own structures, or something that cannot be decoded.
    Raw(Box<RawBody>),
}

/// The body of a free chunk, a forwarder, the free list heads, a page of one of the garbage
/// collector's stacks, or an [opaque](crate::Kind::Opaque) object.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RawBody {
    /// The header's format field. In 64-bit V3, 16 stands for the bit that marks half a word
    /// unused.
    pub format: u8,
    /// The plain numbers that start a stack page: its count of entries, and its place in the roots.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub numbers: Vec<u64>,
    /// The words that hold addresses. `Value::Raw(0)` ends a list.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub links: Vec<Value>,
    /// The rest, up to the next chunk.
    pub bytes: Bytes<'static>,
    /// How many words at the end the header's slot count leaves out.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub uncounted_words: u8,
}

/// A whole object, apart from any image. [`Object::to_data`](crate::Object::to_data) makes one, and
/// [`Image::set_object`](crate::Image::set_object) puts it back.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ObjectData {
    /// The class, hash and flags.
    pub header: ObjectHeader,
    /// The content.
    pub body: Body,
    /// The unused bytes between the content and the next object. Those that find no room are
    /// dropped.
    pub padding: Padding<8>,
}

impl ObjectData {
    /// An object without hash or flags.
    pub fn new(class: ClassRef, body: Body) -> Self {
        Self { header: ObjectHeader::new(class), body, padding: Padding::ZERO }
    }
}

impl Body {
    /// The slots, literals or links.
    pub fn slots(&self) -> &[Value] {
        match self {
            Self::Pointers(_, slots) => slots,
            Self::Method(method) => &method.literals,
            Self::Raw(raw) => &raw.links,
            Self::Bytes(_) | Self::Shorts(_) | Self::Words(_) | Self::Longs(_) => &[],
        }
    }

    /// The slots, literals or links, to change.
    pub fn slots_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Pointers(_, slots) => slots,
            Self::Method(method) => &mut method.literals,
            Self::Raw(raw) => &mut raw.links,
            Self::Bytes(_) | Self::Shorts(_) | Self::Words(_) | Self::Longs(_) => &mut [],
        }
    }

    /// The size in bytes, without padding.
    pub(crate) fn size(&self, word_size: usize) -> usize {
        let beside_slots = match self {
            Self::Pointers(..) => 0,
            Self::Bytes(bytes) => bytes.len(),
            Self::Shorts(elements) => size_of_val(elements.as_slice()),
            Self::Words(elements) => size_of_val(elements.as_slice()),
            Self::Longs(elements) => size_of_val(elements.as_slice()),
            Self::Method(method) => word_size + method.code_size(),
            Self::Raw(raw) => raw.numbers.len() * word_size + raw.bytes.len(),
        };
        self.slots().len() * word_size + beside_slots
    }
}
