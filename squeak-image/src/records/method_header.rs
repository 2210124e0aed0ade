//! The integer that starts a compiled method or block.

use core::ops::RangeInclusive;

use common_io::parse::{IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Result, error};
use nom::Parser;

use crate::records::Code;
use crate::records::slot::word;
use crate::vocabulary::bits::{BitField, spare_bits};
use crate::vocabulary::{BytecodeSet, Layout, Value};

/// The header of a method or block, without its count of literals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct MethodHeader {
    /// The instruction set. V3 images have only their own.
    pub bytecode_set: BytecodeSet,
    /// The number of arguments, up to 15.
    pub arguments: u8,
    /// The number of temporaries, arguments included, up to 63.
    pub temporaries: u8,
    /// Whether the method needs a large context.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub large_frame: bool,
    /// V3 only: the primitive, up to 1023, or 0 for none.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub primitive: u16,
    /// Spur only: whether the first instruction calls a primitive.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub calls_primitive: bool,
    /// The bits that the VM ignores, in their places in the header's integer.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub spare_bits: u64,
}

const V3_PRIMITIVE_LOW: BitField = BitField::new("primitive", 0, 9);
const V3_LITERALS: BitField = BitField::new("literals", 9, 8);
const V3_PRIMITIVE_HIGH: BitField = BitField::new("primitive", 28, 1);
const V3_SPARE: u64 = 3 << 29;
const SPUR_LITERALS: BitField = BitField::new("literals", 0, 15);
const CALLS_PRIMITIVE: BitField = BitField::new("calls_primitive", 16, 1);
const LARGE_FRAME: BitField = BitField::new("large_frame", 17, 1);
const TEMPORARIES: BitField = BitField::new("temporaries", 18, 6);
const ARGUMENTS: BitField = BitField::new("arguments", 24, 4);
/// The primitives that return a constant or a slot, and never fail.
pub(crate) const QUICK_PRIMITIVES: RangeInclusive<u16> = 256..=519;
/// The primitive that calls a plugin's function, which the first literal names.
pub(crate) const NAMED_PRIMITIVE: u16 = 117;
pub(crate) const CALL_PRIMITIVE_BYTES: usize = 3;

/// The sign bit of the header's SmallInteger. In Spur it selects SistaV1.
fn sign(layout: Layout) -> u64 {
    if layout.is_spur() && layout.is_wide() { 1 << 60 } else { 1 << 30 }
}

fn spare(layout: Layout) -> u64 {
    if layout.is_spur() { (sign(layout) - (1 << 28)) | (1 << 15) } else { V3_SPARE }
}

#[inline]
fn header_bits(layout: Layout, word: u64) -> Option<u64> {
    Value::immediate(layout, word)?.as_integer().map(i64::cast_unsigned)
}

/// Reads the word that starts the body of a method: its header, and its count of literals.
///
/// ```
/// use squeak_image::{Endian, Layout, Version, parse};
///
/// let layout = Layout::new(Version::SPUR_32, Endian::Little);
/// let (_, (header, literals)) = parse::method_header(layout)(&[7, 0, 8, 2])?;
/// assert_eq!((header.arguments, header.temporaries, literals), (1, 1, 3));
/// # Ok::<(), squeak_image::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if the word is cut off, or is no SmallInteger.
pub fn method_header<'a>(
    layout: Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, (MethodHeader, usize)> {
    let decode = move |word| {
        let literals = MethodHeader::literal_count(layout, word);
        let literals = literals.ok_or_else(|| error!(Malformed, "{word:#x} is no SmallInteger"))?;
        Result::<_>::Ok((MethodHeader::decode(layout, word), literals))
    };
    move |input| field("method_header", word(layout).map_res(decode)).parse(input)
}

impl MethodHeader {
    #[inline]
    pub(crate) fn literal_count(layout: Layout, word: u64) -> Option<usize> {
        let field = if layout.is_spur() { SPUR_LITERALS } else { V3_LITERALS };
        header_bits(layout, word).map(|bits| field.read(bits))
    }

    #[inline]
    pub(crate) fn decode(layout: Layout, word: u64) -> Self {
        let bits = header_bits(layout, word).unwrap_or(0);
        let is_spur = layout.is_spur();
        let is_sista = is_spur && bits & sign(layout) != 0;
        let primitive =
            V3_PRIMITIVE_HIGH.read::<u16>(bits) << 9 | V3_PRIMITIVE_LOW.read::<u16>(bits);
        Self {
            bytecode_set: if is_sista { BytecodeSet::SistaV1 } else { BytecodeSet::V3 },
            arguments: ARGUMENTS.read(bits),
            temporaries: TEMPORARIES.read(bits),
            large_frame: LARGE_FRAME.is_set(bits),
            primitive: if is_spur { 0 } else { primitive },
            calls_primitive: is_spur && CALLS_PRIMITIVE.is_set(bits),
            spare_bits: bits & spare(layout),
        }
    }

    #[inline]
    pub(crate) fn to_word(self, layout: Layout, literal_count: usize) -> Result<u64> {
        let literals = literal_count as u64;
        let is_sista = self.bytecode_set == BytecodeSet::SistaV1;
        let own_bits = if layout.is_spur() && self.primitive == 0 {
            let set = if is_sista { sign(layout) } else { 0 };
            SPUR_LITERALS.place(literals)? | CALLS_PRIMITIVE.place(self.calls_primitive)? | set
        } else if !layout.is_spur() && !self.calls_primitive && !is_sista {
            let low = V3_PRIMITIVE_LOW.read::<u64>(self.primitive.into());
            V3_LITERALS.place(literals)? | V3_PRIMITIVE_HIGH.place(self.primitive >> 9)? | low
        } else {
            return Err(error!(
                InvalidModel,
                "`primitive` is for V3, `calls_primitive` and SistaV1 are for Spur"
            ));
        };
        let bits = own_bits
            | ARGUMENTS.place(self.arguments)?
            | TEMPORARIES.place(self.temporaries)?
            | LARGE_FRAME.place(self.large_frame)?
            | spare_bits(self.spare_bits, spare(layout))?;
        Value::Integer((bits ^ sign(layout)).cast_signed() - sign(layout).cast_signed())
            .to_word(layout)
    }

    #[inline]
    pub(crate) fn primitive_of(self, code: &[u8]) -> u16 {
        match *code {
            [_, low, high, ..] if self.calls_primitive => u16::from_le_bytes([low, high]),
            _ => self.primitive,
        }
    }

    #[inline]
    pub(crate) fn code(self, bytes: &[u8]) -> Code<'_> {
        let size = if self.calls_primitive { CALL_PRIMITIVE_BYTES } else { 0 };
        let quick_size = QUICK_PRIMITIVES.contains(&self.primitive_of(bytes)).then_some(size);
        Code { set: self.bytecode_set, bytes, quick_size }
    }
}
