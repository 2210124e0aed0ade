//! Compiled methods and blocks.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use common_io::{Bytes, Result, error};

use crate::bits::{BitField, spare_bits};
use crate::code::{Anchor, BytecodeSet, Code, Instruction};
use crate::{Layout, Object, Opcode, Slots, Value};

/// The header of a method or block, without its count of literals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct MethodHeader {
    /// The instruction set. V3 images have only their own.
    pub bytecode_set: BytecodeSet,
    /// The number of arguments, up to 15.
    pub arguments: u8,
    /// The number of temporaries, arguments included, up to 63.
    pub temporaries: u8,
    /// Whether the method needs a large context.
    #[cfg_attr(
        feature = "serde",
        serde(skip_serializing_if = "common_io::serde_support::is_default")
    )]
    pub large_frame: bool,
    /// V3 only: the primitive, up to 1023, or 0 for none.
    #[cfg_attr(
        feature = "serde",
        serde(skip_serializing_if = "common_io::serde_support::is_default")
    )]
    pub primitive: u16,
    /// Spur only: whether the first instruction calls a primitive.
    #[cfg_attr(
        feature = "serde",
        serde(skip_serializing_if = "common_io::serde_support::is_default")
    )]
    pub calls_primitive: bool,
    /// The bits that the VM ignores, in their places in the header's integer.
    #[cfg_attr(
        feature = "serde",
        serde(skip_serializing_if = "common_io::serde_support::is_default")
    )]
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
const QUICK_PRIMITIVES: RangeInclusive<u16> = 256..=519;
pub(crate) const CALL_PRIMITIVE_BYTES: usize = 3;

/// The sign bit of a SmallInteger.
fn sign(layout: Layout) -> u64 {
    if layout.is_spur() && layout.is_wide() { 1 << 60 } else { 1 << 30 }
}

fn spare(layout: Layout) -> u64 {
    if layout.is_spur() { (sign(layout) - (1 << 28)) | (1 << 15) } else { V3_SPARE }
}

#[inline(always)]
fn header_bits(layout: Layout, word: u64) -> Option<u64> {
    Value::immediate(layout, word)?.as_integer().map(i64::cast_unsigned)
}

impl MethodHeader {
    #[inline(always)]
    pub(crate) fn literal_count(layout: Layout, word: u64) -> Option<usize> {
        let field = if layout.is_spur() { SPUR_LITERALS } else { V3_LITERALS };
        header_bits(layout, word).map(|bits| field.read(bits))
    }

    #[inline(always)]
    pub(crate) fn decode(layout: Layout, word: u64) -> Self {
        let (bits, is_spur) = (header_bits(layout, word).unwrap_or(0), layout.is_spur());
        let primitive =
            V3_PRIMITIVE_HIGH.read::<u16>(bits) << 9 | V3_PRIMITIVE_LOW.read::<u16>(bits);
        Self {
            bytecode_set: if is_spur && bits & sign(layout) != 0 {
                BytecodeSet::SistaV1
            } else {
                BytecodeSet::V3
            },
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
        let (literals, is_sista) =
            (literal_count as u64, self.bytecode_set == BytecodeSet::SistaV1);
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
    fn primitive_of(self, code: &[u8]) -> u16 {
        match *code {
            [_, low, high, ..] if self.calls_primitive => u16::from_le_bytes([low, high]),
            _ => self.primitive,
        }
    }

    #[inline]
    pub(crate) fn code(self, bytes: alloc::borrow::Cow<'_, [u8]>) -> Code<'_> {
        let size = if self.calls_primitive { CALL_PRIMITIVE_BYTES } else { 0 };
        let quick_size = QUICK_PRIMITIVES.contains(&self.primitive_of(&bytes)).then_some(size);
        Code::of_method(self.bytecode_set, bytes, quick_size)
    }
}

/// A compiled method or block within an image. See [`Object::as_method`].
#[derive(Clone, Copy, Debug)]
pub struct Method<'i> {
    pub(crate) object: Object<'i>,
    pub(crate) header: MethodHeader,
}

impl<'i> Method<'i> {
    /// The method as a plain object.
    pub fn object(&self) -> Object<'i> {
        self.object
    }

    /// The header.
    #[inline]
    pub fn header(&self) -> MethodHeader {
        self.header
    }

    /// The literals.
    #[inline]
    pub fn literals(&self) -> Slots<'i> {
        self.object.slots()
    }

    /// The instructions and the trailer.
    #[inline]
    pub fn code(&self) -> Code<'i> {
        self.header.code(self.object.code_bytes())
    }

    /// The number of the primitive that runs first, if there is one.
    pub fn primitive(&self) -> Option<u16> {
        Some(self.header.primitive_of(&self.object.code_bytes())).filter(|&number| number != 0)
    }

    /// The program counter of a context that is about to run the first instruction.
    pub fn initial_pc(&self) -> usize {
        (self.literals().len() + 1) * self.object.image().version().word_size() + 1
    }

    /// The offset in the code that `pc` stands for.
    pub(crate) fn offset_of(&self, pc: i64) -> Option<usize> {
        usize::try_from(pc).ok()?.checked_sub(self.initial_pc())
    }

    /// Fails if instructions that belong together are apart.
    pub(crate) fn check_groups(&self, has_block_copy: bool) -> Result<()> {
        self.code().check_groups(self.header.calls_primitive, has_block_copy)
    }

    /// A decoded copy.
    pub fn to_data(&self) -> MethodData {
        MethodData::decode(self.header, self.literals().collect(), &self.code())
    }
}

/// A compiled method or block, to build or to edit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MethodData {
    /// The header.
    pub header: MethodHeader,
    /// The literals.
    pub literals: Vec<Value>,
    /// The instructions. Jump distances are in bytes, and are not adjusted; for that there is
    /// [`Image::edit_code`](crate::Image::edit_code).
    pub instructions: Vec<Instruction>,
    /// The bytes after them.
    pub trailer: Bytes<'static>,
}

impl MethodData {
    /// A method without arguments or temporaries, from instructions [as they print](Instruction).
    pub fn assemble(
        set: BytecodeSet,
        literals: Vec<Value>,
        lines: &[impl AsRef<str>],
    ) -> Result<Self> {
        let read = |(index, line): (usize, &_)| {
            Instruction::from_text(set, AsRef::as_ref(line))
                .map_err(|error| error.in_item("instructions", index))
        };
        let instructions = lines.iter().enumerate().map(read).collect::<Result<_>>()?;
        let header = MethodHeader { bytecode_set: set, ..MethodHeader::default() };
        Ok(Self { header, literals, instructions, trailer: Bytes::default() })
    }

    fn decode(header: MethodHeader, literals: Vec<Value>, code: &Code<'_>) -> Self {
        let instructions: Vec<_> =
            code.instructions().map(|located| located.instruction()).collect();
        let trailer = code.as_bytes()[instructions.iter().map(Instruction::size).sum()..].to_vec();
        Self { header, literals, instructions, trailer: trailer.into() }
    }

    pub(crate) fn code_size(&self) -> usize {
        self.instructions.iter().map(Instruction::size).sum::<usize>() + self.trailer.len()
    }

    pub(crate) fn code_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.code_size());
        for instruction in &self.instructions {
            bytes.extend_from_slice(&instruction.to_bytes()[..instruction.size()]);
        }
        bytes.extend_from_slice(&self.trailer);
        bytes
    }

    /// Ends the instructions where a reader will find their end.
    pub(crate) fn normalise(&mut self) -> Result<()> {
        let set = self.header.bytecode_set;
        if let Some(index) =
            self.instructions.iter().position(|instruction| instruction.set() != set)
        {
            return Err(error!(InvalidModel, "the method is in the set {set}")
                .in_item("instructions", index));
        }
        let code = self.header.code(self.code_bytes().into());
        if code.instructions().count() != self.instructions.len() {
            *self = Self::decode(self.header, core::mem::take(&mut self.literals), &code);
        }
        Ok(())
    }

    /// Fails if [normalising](Self::normalise) `given` instructions has shown that they would not
    /// run as they were meant to. Those behind an early return are only dead.
    pub(crate) fn check_extent(&self, given: usize) -> Result<()> {
        let count = self.instructions.len();
        if count > given {
            return Err(error!(InvalidModel, "the code would run on into the method's trailer"));
        }
        if count < given && self.header.code(self.code_bytes().into()).is_quick() {
            return Err(error!(InvalidModel, "its primitive never fails, so no code would run"));
        }
        Ok(())
    }

    pub(crate) fn ends(&self) -> Ends {
        let ends = self.instructions.iter().scan(0, |end, instruction| {
            *end += instruction.size();
            Some((*end, instruction.opcode()))
        });
        Ends(ends.collect())
    }
}

/// The offset at which each instruction of a method ends.
pub(crate) struct Ends(Vec<(usize, Opcode)>);

impl Ends {
    /// Fails unless the saved `pc`, which is to move to `offset`, has its `anchor` ahead of it there.
    pub(crate) fn check_anchor(
        &self,
        pc: i64,
        anchor: Option<Anchor>,
        offset: usize,
    ) -> Result<()> {
        let index = self.0.binary_search_by_key(&offset, |&(end, _)| end).ok();
        let place = match anchor {
            None => return Ok(()),
            _ if anchor == index.and_then(|index| Anchor::of(self.0[index].1)) => return Ok(()),
            Some(Anchor::Send) => "directly behind the send that its context waits in",
            Some(Anchor::Block) => "at the very start of its block",
        };
        Err(error!(InvalidModel, "the label of the saved pc {pc} must stay {place}"))
    }
}
