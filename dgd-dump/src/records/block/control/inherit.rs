//! The entries of a program's inherit table.

use bitflags::bitflags;
use common_io::c_struct::StructLayout;
use common_io::parse::{self, IResult};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Record, Result, Sink, error};

use crate::records::StructPadding;
use crate::records::c_record::narrow;
use crate::vocabulary::{Layout, ObjectId, version};

bitflags! {
    /// How a program is inherited.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct InheritFlags: u16 {
        /// Its functions are hidden from the heir's own heirs.
        const PRIVATE = 1;
    }
}

/// Before version 10, this bit of the variable offset marks private inheritance.
const PRIVATE_BIT: u32 = 15;

/// One of the programs that make up a program. The last entry is the program itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Inherit {
    /// The object whose program it is.
    pub object: ObjectId,
    /// Where its entries start in the inherit map, from version 10.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub map_offset: u32,
    /// Where its entries start among the calls.
    pub call_offset: u32,
    /// Where its variables start among an object's.
    pub variable_offset: u16,
    /// How it is inherited.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub flags: InheritFlags,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

impl Inherit {
    pub(crate) const FIELDS: [&str; 5] =
        ["object", "map_offset", "call_offset", "variable_offset", "flags"];

    /// Whether the inheritance is private.
    pub fn is_private(&self) -> bool {
        self.flags.contains(InheritFlags::PRIVATE)
    }

    pub(crate) fn decode_as(bytes: &[u8], shape: &StructLayout, layout: &Layout) -> Self {
        let [object, map_offset, call_offset, mut variable_offset, mut flags] = shape.read(bytes);
        if layout.version() < version::INHERIT_MAPS {
            flags = variable_offset >> PRIVATE_BIT;
            variable_offset -= flags << PRIVATE_BIT;
        }
        Self {
            object: narrow(object),
            map_offset: narrow(map_offset),
            call_offset: narrow(call_offset),
            variable_offset: narrow(variable_offset),
            flags: InheritFlags::from_bits_retain(narrow(flags)),
            padding: shape.padding(bytes),
        }
    }

    pub(crate) fn encode_as(
        &self,
        shape: &StructLayout,
        layout: &Layout,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let mut offset = u64::from(self.variable_offset);
        let mut flags = u64::from(self.flags.bits());
        if layout.version() < version::INHERIT_MAPS {
            if offset >> PRIVATE_BIT != 0 {
                let error = error!(DoesNotFit, "{offset} does not fit in {PRIVATE_BIT} bits");
                return Err(error.in_field("variable_offset"));
            }
            offset |= core::mem::take(&mut flags) << PRIVATE_BIT;
        }
        let [object, map_offset, call_offset] =
            [self.object.0, self.map_offset, self.call_offset].map(u64::from);
        shape.encode([object, map_offset, call_offset, offset, flags], &self.padding, sink)
    }
}

impl Record for Inherit {
    type Layout = Layout;

    fn size(layout: &Layout) -> usize {
        layout.structs().inherit.size()
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        Self::decode_as(bytes, &layout.structs().inherit, layout)
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        self.encode_as(&layout.structs().inherit, layout, sink)
    }
}

/// Parses one entry of a program's inherit table.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, inherit) = parse::inherit(&layout)(b"\0\x07\0\0\0\0\0\x03\0\x01")?;
/// assert_eq!((inherit.object, inherit.is_private()), (ObjectId(7), true));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn inherit<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Inherit> {
    parse::record(layout)
}
