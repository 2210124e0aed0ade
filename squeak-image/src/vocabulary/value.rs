//! What a slot holds.

use core::fmt;

use common_io::{Float64, Result, error};

use crate::vocabulary::{Layout, Version};

/// An object's place in the heap's order, counting from 0. Prints as `@12`.
///
/// Unlike an [`Oop`], it stays the same through every edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

impl ObjectId {
    /// `nil`, the first object of every image.
    pub const NIL: Self = Self(0);
    /// `false`, the second.
    pub const FALSE: Self = Self(1);
    /// `true`, the third.
    pub const TRUE: Self = Self(2);
    /// In Spur, the array of class table pages.
    pub(crate) const HIDDEN_ROOTS: Self = Self(4);

    /// The number, for indexing a slice.
    #[inline]
    pub fn index(self) -> usize {
        common_io::parse::to_usize(self.0)
    }

    /// The id of a slice's element.
    ///
    /// # Errors
    ///
    /// Fails if `index` has more than 32 bits.
    pub fn from_index(index: usize) -> Result<Self> {
        common_io::fit("objects", index).map(Self)
    }
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.0)
    }
}

/// An object's address, as the slots of a file store it. Prints in hexadecimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Oop(pub u64);

impl fmt::Display for Oop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

/// The content of a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A reference. The writer turns it into the object's address.
    Object(ObjectId),
    /// A SmallInteger: 61 bits in 64-bit Spur, else 31.
    Integer(i64),
    /// An immediate Character. Spur only.
    Character(u32),
    /// A SmallFloat64. 64-bit Spur only.
    Float(Float64),
    /// A word that is neither an immediate nor an object's address, such as a dangling pointer.
    /// It is written as it is.
    Raw(u64),
}

const INTEGER_TAG: u64 = 1;
const CHARACTER_TAG: u64 = 2;
const FLOAT_TAG: u64 = 4;
const WIDE_TAG_BITS: u32 = 3;
const WIDE_TAG_MASK: u64 = 7;
const NARROW_CHARACTER_SHIFT: u32 = 2;
/// What a SmallFloat64 takes off the exponent, in its place once the sign is rotated to bit 0.
const FLOAT_EXPONENT_OFFSET: u64 = 896 << 53;

impl Value {
    /// `nil`.
    pub const NIL: Self = Self::Object(ObjectId::NIL);
    /// `false`.
    pub const FALSE: Self = Self::Object(ObjectId::FALSE);
    /// `true`.
    pub const TRUE: Self = Self::Object(ObjectId::TRUE);

    /// The object referred to.
    #[inline]
    pub fn as_object(self) -> Option<ObjectId> {
        if let Self::Object(id) = self { Some(id) } else { None }
    }

    /// The value of a SmallInteger.
    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        if let Self::Integer(integer) = self { Some(integer) } else { None }
    }

    /// The value of a SmallInteger that is not negative.
    #[inline]
    pub(crate) fn as_count(self) -> Option<usize> {
        self.as_integer()?.try_into().ok()
    }

    pub(crate) fn from_count(count: usize) -> Result<Self> {
        common_io::fit("count", count).map(Self::Integer)
    }

    /// The immediate that `word` stands for, or `None` if it is an address or has no meaning.
    ///
    /// ```
    /// use squeak_image::{Endian, Layout, Value, Version};
    ///
    /// let layout = Layout::new(Version::SPUR_64, Endian::Little);
    /// assert_eq!(Value::immediate(layout, 0x39), Some(Value::Integer(7)));
    /// assert_eq!(Value::immediate(layout, 0x7f80_0000_0000_0004), Some(Value::Float(1.5.into())));
    /// assert_eq!(Value::immediate(layout, 0x1000), None);
    /// ```
    #[inline]
    pub fn immediate(layout: Layout, word: u64) -> Option<Self> {
        if layout.is_spur() && layout.is_wide() {
            let payload = word >> WIDE_TAG_BITS;
            return match word & WIDE_TAG_MASK {
                INTEGER_TAG => Some(Self::Integer(word.cast_signed() >> WIDE_TAG_BITS)),
                CHARACTER_TAG => payload.try_into().ok().map(Self::Character),
                FLOAT_TAG => {
                    let rotated =
                        if payload > 1 { payload + FLOAT_EXPONENT_OFFSET } else { payload };
                    Some(Self::Float(Float64::from_bits(rotated.rotate_right(1))))
                }
                _ => None,
            };
        }
        if word & INTEGER_TAG != 0 {
            let tagged = i32::try_from(layout.word_width().sign_extend(word)).ok()?;
            Some(Self::Integer((tagged >> 1).into()))
        } else if layout.is_spur() && word & CHARACTER_TAG != 0 {
            (word >> NARROW_CHARACTER_SHIFT).try_into().ok().map(Self::Character)
        } else {
            None
        }
    }

    /// The word for anything but a reference, if it would read back as this value.
    #[inline(always)]
    pub(crate) fn to_word(self, layout: Layout) -> Result<u64> {
        let has_wide_tags = layout.is_spur() && layout.is_wide();
        let all_bits = layout.word_width().max_value();
        let word = match self {
            Self::Integer(integer) => {
                let shift = if has_wide_tags { WIDE_TAG_BITS } else { 1 };
                (integer << shift).cast_unsigned() | INTEGER_TAG
            }
            Self::Character(code) => {
                let shift = if has_wide_tags { WIDE_TAG_BITS } else { NARROW_CHARACTER_SHIFT };
                u64::from(code) << shift | CHARACTER_TAG
            }
            Self::Float(float) => {
                let rotated = float.to_bits().rotate_left(1);
                let offset = if rotated > 1 { FLOAT_EXPONENT_OFFSET } else { 0 };
                rotated.wrapping_sub(offset) << WIDE_TAG_BITS | FLOAT_TAG
            }
            Self::Raw(word) => word,
            Self::Object(_) => 0,
        } & all_bits;
        if Self::immediate(layout, word).unwrap_or(Self::Raw(word)) != self {
            return Err(error!(DoesNotFit, "a slot of {layout} cannot hold {self}"));
        }
        Ok(word)
    }

    /// Whether `word` has the tag of an immediate. Even a [`Raw`](Self::Raw) one can: 64-bit V3
    /// ignores the upper half of an integer, and the first 64-bit Spur's tags are not documented.
    #[inline]
    pub(crate) fn has_immediate_tag(layout: Layout, word: u64) -> bool {
        // One bit for each value of the word's lowest three.
        let tags: u8 = match (layout.is_spur(), layout.is_wide()) {
            (false, _) => 0b1010_1010,
            (true, false) => 0b1110_1110,
            _ if layout.version() == Version::EARLY_SPUR_64 => 0b1111_1110,
            (true, true) => 0b0001_0110,
        };
        tags >> (word & WIDE_TAG_MASK) & 1 != 0
    }
}

impl From<ObjectId> for Value {
    fn from(id: ObjectId) -> Self {
        Self::Object(id)
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Self::Integer(integer)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NIL => f.write_str("nil"),
            Self::FALSE => f.write_str("false"),
            Self::TRUE => f.write_str("true"),
            Self::Object(id) => id.fmt(f),
            Self::Integer(integer) => integer.fmt(f),
            Self::Character(code) => match char::from_u32(code).filter(char::is_ascii_graphic) {
                Some(character) => write!(f, "${character}"),
                None => write!(f, "Character value: {code}"),
            },
            Self::Float(float) => float.fmt(f),
            Self::Raw(word) => write!(f, "raw {word:#x}"),
        }
    }
}
