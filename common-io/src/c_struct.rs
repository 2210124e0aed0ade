//! C structs as another machine's compiler laid them out.
//!
//! A [`StructLayout`] is stated once and serves the parser, the writer and the size:
//!
//! ```
//! use common_io::c_struct::{Abi, Alignments, StructLayout};
//! use common_io::{Endian, Padding, Sink, Width};
//!
//! let abi = Abi::new(Endian::Big.into(), Width::Four, Alignments::natural(Width::Four));
//! let layout = StructLayout::builder(abi).int("tag", Width::One).pointer("next").build()?;
//! let (tag, next) = (layout.field("tag"), layout.field("next"));
//!
//! let stored = [7, 0xde, 0xad, 0, 0, 0, 1, 0];
//! assert_eq!((layout.size(), layout.get(next, &stored)), (8, 256));
//! let padding: Padding<3> = layout.padding(&stored);
//!
//! let mut sink = Sink::in_memory();
//! layout.encode(&[(tag, 7), (next, 256)], &padding, &mut sink)?;
//! assert_eq!(sink.into_vec(), stored);
//! # Ok::<(), common_io::Error>(())
//! ```

use alloc::vec::Vec;

use crate::{ByteOrder, Context, Padding, Result, Sink, Width, error};

/// The boundaries that a compiler aligns to, in bytes. 0 counts as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Alignments {
    /// Of a 1-byte integer.
    pub char: u8,
    /// Of a 2-byte integer.
    pub short: u8,
    /// Of a 4-byte integer.
    pub int: u8,
    /// Of an 8-byte integer.
    pub long: u8,
    /// Of a pointer.
    pub pointer: u8,
    /// The least alignment of any struct.
    pub structure: u8,
}

impl Alignments {
    /// Everything aligned to its own size.
    pub const fn natural(pointer: Width) -> Self {
        Self { char: 1, short: 2, int: 4, long: 8, pointer: pointer as u8, structure: 1 }
    }

    fn of_int(&self, width: Width) -> u8 {
        match width {
            Width::One => self.char,
            Width::Two => self.short,
            Width::Four => self.int,
            Width::Eight => self.long,
        }
    }
}

/// What a machine and its compiler decide about a struct's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Abi {
    /// The order of an integer's bytes.
    pub order: ByteOrder,
    /// The size of a pointer.
    pub pointer: Width,
    /// Where fields may start.
    pub alignments: Alignments,
}

impl Abi {
    /// A machine with these properties.
    pub const fn new(order: ByteOrder, pointer: Width, alignments: Alignments) -> Self {
        Self { order, pointer, alignments }
    }
}

/// A field of a [`StructLayout`], looked up once and then read without a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    name: &'static str,
    offset: usize,
    width: Option<Width>,
}

impl Field {
    /// Where the field starts within its struct.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The field's size, or `None` if this layout has no such field.
    pub fn width(&self) -> Option<Width> {
        self.width
    }
}

/// The offsets of a struct's fields, and the padding between them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StructLayout {
    abi: Abi,
    fields: Vec<Field>,
    padding_offsets: Vec<usize>,
    size: usize,
    alignment: usize,
}

/// Adds the fields of a [`StructLayout`] in order.
#[derive(Clone, Debug)]
#[must_use]
pub struct StructBuilder(StructLayout);

impl StructBuilder {
    /// Adds an integer.
    pub fn int(self, name: &'static str, width: Width) -> Self {
        let alignment = self.0.abi.alignments.of_int(width);
        self.scalar(name, width, alignment)
    }

    /// Adds a pointer.
    pub fn pointer(self, name: &'static str) -> Self {
        let abi = self.0.abi;
        self.scalar(name, abi.pointer, abi.alignments.pointer)
    }

    /// Aligns what comes next, and the whole struct, as for a nested struct or union.
    pub fn align(mut self, alignment: u8) -> Self {
        self.pad_to(alignment.max(1).into());
        self
    }

    fn scalar(self, name: &'static str, width: Width, alignment: u8) -> Self {
        let Self(mut layout) = self.align(alignment);
        layout.fields.push(Field { name, offset: layout.size, width: Some(width) });
        layout.size += width.bytes();
        Self(layout)
    }

    fn pad_to(&mut self, alignment: usize) {
        let layout = &mut self.0;
        let end = layout.size.next_multiple_of(alignment);
        layout.padding_offsets.extend(layout.size..end);
        layout.size = end;
        layout.alignment = layout.alignment.max(alignment);
    }

    /// Pads the end of the struct. Fails if it exceeds [`StructLayout::MAX_SIZE`].
    pub fn build(mut self) -> Result<StructLayout> {
        self.pad_to(self.0.alignment);
        let (size, limit) = (self.0.size, StructLayout::MAX_SIZE);
        if size > limit {
            return Err(error!(LimitExceeded, "a struct of {size} bytes is larger than {limit}"));
        }
        Ok(self.0)
    }
}

impl StructLayout {
    /// The size of the largest struct.
    pub const MAX_SIZE: usize = 128;

    /// Starts a struct without fields.
    pub fn builder(abi: Abi) -> StructBuilder {
        let empty =
            Self { abi, fields: Vec::new(), padding_offsets: Vec::new(), size: 0, alignment: 1 };
        StructBuilder(empty).align(abi.alignments.structure)
    }

    /// The size in bytes, padding included.
    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// The alignment that the struct needs within another.
    pub fn alignment(&self) -> usize {
        self.alignment
    }

    /// The number of padding bytes.
    pub fn padding_size(&self) -> usize {
        self.padding_offsets.len()
    }

    /// The field `name`. If this layout lacks it, it reads as 0 and can hold nothing else, so one
    /// record type can serve versions that differ in their fields.
    pub fn field(&self, name: &'static str) -> Field {
        let found = self.fields.iter().find(|field| field.name == name);
        found.copied().unwrap_or(Field { name, offset: 0, width: None })
    }

    /// Reads `field` of the struct at the start of `stored`.
    #[inline(always)]
    pub fn get(&self, field: Field, stored: &[u8]) -> u64 {
        let bytes = stored.get(field.offset..).unwrap_or_default();
        field.width.map_or(0, |width| self.abi.order.read(width, bytes))
    }

    /// Gathers the padding of the struct at the start of `stored`. `N` must be at least
    /// [`padding_size`](Self::padding_size), or [`encode`](Self::encode) will refuse it.
    #[inline]
    pub fn padding<const N: usize>(&self, stored: &[u8]) -> Padding<N> {
        let mut padding = Padding::ZERO;
        for (byte, &offset) in padding.0.iter_mut().zip(&self.padding_offsets) {
            *byte = stored.get(offset).copied().unwrap_or(0);
        }
        padding
    }

    /// Writes a struct. Fields without a value are 0. Fails if a value or the padding does not
    /// fit.
    #[inline]
    pub fn encode<const N: usize>(
        &self,
        values: &[(Field, u64)],
        padding: &Padding<N>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let size = self.padding_size();
        if padding.0.get(size..).is_none_or(|unused| unused.iter().any(|&byte| byte != 0)) {
            return Err(error!(DoesNotFit, "the struct has {size} bytes of it").in_field("padding"));
        }
        let mut stored = [0; Self::MAX_SIZE];
        for (&byte, &offset) in padding.0.iter().zip(&self.padding_offsets) {
            stored[offset] = byte;
        }
        for &(field, value) in values {
            self.set(field, value, &mut stored).in_field(field.name)?;
        }
        let stored = &stored[..self.size];
        if sink.is_recording() {
            self.encode_named(stored, sink);
        } else {
            sink.bytes("", stored);
        }
        Ok(())
    }

    #[inline(always)]
    fn set(&self, field: Field, value: u64, stored: &mut [u8; Self::MAX_SIZE]) -> Result<()> {
        match field.width {
            Some(width) => {
                let bytes = self.abi.order.store(width, value)?;
                stored[field.offset..][..width.bytes()].copy_from_slice(&bytes[..width.bytes()]);
                Ok(())
            }
            None if value == 0 => Ok(()),
            None => Err(error!(DoesNotFit, "this layout has no such field to hold {value}")),
        }
    }

    fn encode_named(&self, stored: &[u8], sink: &mut Sink<'_>) {
        let mut written = 0;
        for &field in &self.fields {
            sink.padding("padding", &stored[written..field.offset]);
            written = field.offset + field.width.map_or(0, Width::bytes);
            sink.encoded(field.name, &stored[field.offset..written], self.get(field, stored));
        }
        sink.padding("padding", &stored[written..]);
    }
}
