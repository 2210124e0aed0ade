//! How a block states its fields, once, for all who walk them.
//!
//! Without the tags and with DATA2 unpacked, a block is a plain run of bytes: head, DATA, END.
//! Each kind of block shows a [`Visitor`] the fields of that run in order. The decoder fills them
//! in, the encoder writes them out, and validation, listings and outlines look at them.

use alloc::vec::Vec;
use core::fmt::Display;

use common_io::{Float32, Float64, Result, Width};

use crate::records::chunk::PAYLOAD_SIZE;
use crate::records::{Code, Header, Operand};
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::dialect::history::{Era, SHORT_FLOATS};
use crate::vocabulary::{Dialect, Opcode, Permission, Reference, Tag, TypeKind};

/// All that decides the layout of blocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encoding {
    pub(crate) dialect: Dialect,
    pub(crate) integer: Width,
    pub(crate) has_short_floats: bool,
}

impl Encoding {
    pub(crate) fn new(header: &Header<'_>, dialect: Dialect) -> Self {
        Self {
            dialect,
            integer: if header.int_size == 4 { Width::Four } else { Width::Eight },
            has_short_floats: dialect.has(SHORT_FLOATS),
        }
    }
}

/// What a reference must lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expect {
    String,
    Type,
    Value,
    StringOrNone,
    TypeOrNone,
    ValueOrNone,
}

/// How a reader finds the end of a list.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Extent {
    /// An earlier field has given the count.
    Counted(usize),
    /// At the first item that starts with a zero reference, or the end of the block.
    UntilZero { item_size: usize },
    /// After the last reference of the block that is not zero.
    UntilPadding,
}

/// The name of a list, and a position in it.
pub(crate) type ListItem = (&'static str, usize);

pub(crate) const REFERENCE_SIZE: usize = 2;

/// What a string's stored length is the remainder of.
pub(crate) const LENGTH_MODULUS: usize = 16;

/// The unpacked size of a block whose fields take `content` bytes.
pub(crate) fn least_size(tag: Tag, content: usize) -> usize {
    let least_chunks = if tag.shape() == Shape::Single { 1 } else { 2 };
    content.div_ceil(PAYLOAD_SIZE).max(least_chunks) * PAYLOAD_SIZE
}

/// Sees the fields of a block. The default for each is to pass over it. A field with an empty name
/// is the whole of a value or of a list's item.
pub(crate) trait Visitor: Sized {
    fn encoding(&self) -> Encoding;

    fn reference(&mut self, name: &'static str, reference: &mut Reference, expect: Expect);

    fn scalar<T: Scalar>(&mut self, _name: &'static str, _width: Width, _value: &mut T) {}

    /// A field that decides which fields follow.
    fn selector<T: Scalar>(&mut self, name: &'static str, value: &mut T) {
        self.scalar(name, Width::One, value);
    }

    fn padding(&mut self, _length: usize) {}

    /// The Scope byte of a declaration. Compilers leave it 0, and it is kept with the padding.
    fn scope_byte(&mut self) {
        self.padding(1);
    }

    /// The length of a list that is still to come. Returns the length that counts.
    fn count(&mut self, _name: &'static str, _width: Width, length: usize) -> usize {
        length
    }

    /// Like `count`, but stored modulo 16 in one byte. The items start `gap` bytes later, and
    /// fill the block.
    fn remainder(&mut self, length: usize, _gap: usize, _item_size: usize) -> usize {
        length
    }

    fn text(&mut self, _name: &'static str, _text: &mut Vec<u8>, _length: usize) {}

    /// Tells which item of a list the next fields belong to, or that the list has ended.
    fn at_item(&mut self, _item: Option<ListItem>) {}

    fn list<T: Default>(
        &mut self,
        name: &'static str,
        items: &mut Vec<T>,
        _extent: Extent,
        mut visit: impl FnMut(&mut Self, &mut T),
    ) {
        for (position, item) in items.iter_mut().enumerate() {
            self.at_item(Some((name, position)));
            visit(self, item);
        }
        self.at_item(None);
    }

    /// All of a CODE block.
    fn code(&mut self, code: &mut Code) {
        for (instruction, _) in &mut code.0 {
            if let Operand::Name(name) = &mut instruction.b {
                self.reference("name", name, Expect::String);
            }
        }
    }

    fn references(
        &mut self,
        name: &'static str,
        references: &mut Vec<Reference>,
        extent: Extent,
        expect: Expect,
    ) {
        self.list(name, references, extent, |fields, item| fields.reference("", item, expect));
    }

    /// References up to the first zero.
    fn terminated(&mut self, name: &'static str, references: &mut Vec<Reference>, expect: Expect) {
        self.references(name, references, Extent::UntilZero { item_size: REFERENCE_SIZE }, expect);
    }

    fn has(&self, feature: Era) -> bool {
        self.encoding().dialect.has(feature)
    }
}

/// A value that is stored as one big-endian number.
pub(crate) trait Scalar: Copy + Default + PartialEq + Display {
    fn from_stored(stored: u64, width: Width, dialect: Dialect) -> Option<Self>;

    /// The number, which may yet be too large for `width`.
    fn to_stored(self, width: Width, dialect: Dialect) -> Result<u64>;
}

/// Implements [`Scalar`] for each group of types, from its two conversions.
macro_rules! scalars {
    ($($($type:ty),+: $from:expr, $to:expr;)*) => {$($(
        impl Scalar for $type {
            #[inline]
            fn from_stored(stored: u64, width: Width, dialect: Dialect) -> Option<Self> {
                let convert: fn(u64, Width, Dialect) -> Option<Self> = $from;
                convert(stored, width, dialect)
            }

            #[inline]
            fn to_stored(self, width: Width, dialect: Dialect) -> Result<u64> {
                let convert: fn(Self, Width, Dialect) -> Result<u64> = $to;
                convert(self, width, dialect)
            }
        }
    )+)*};
}

scalars! {
    bool: |stored, _, _| (stored <= 1).then_some(stored == 1), |value, _, _| Ok(value.into());
    u8, u16, u32: |stored, _, _| stored.try_into().ok(), |value, _, _| Ok(value.into());
    i32: |stored, width, _| width.sign_extend(stored).try_into().ok(),
        |value, width, _| width.fit_signed(value.into());
    i64: |stored, width, _| Some(width.sign_extend(stored)),
        |value, width, _| width.fit_signed(value);
    Float32: |stored, _, _| stored.try_into().ok().map(Self::from_bits),
        |value, _, _| Ok(value.to_bits().into());
    Float64: |stored, _, _| Some(Self::from_bits(stored)), |value, _, _| Ok(value.to_bits());
    Opcode, Permission, TypeKind:
        |stored, _, dialect| Some(Self::from_number(stored.try_into().ok()?, dialect)),
        |name, _, dialect| name.number(dialect).map(u64::from).ok_or_else(|| dialect.lacks(name));
}
