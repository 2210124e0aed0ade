//! C structs as another machine's compiler laid them out.
//!
//! A [`StructLayout`] is stated once and serves the parser, the writer and the size:
//!
//! ```
//! use common_io::c_struct::{Abi, Alignments, StructLayout};
//! use common_io::{Endian, Padding, Sink, Width};
//!
//! let abi = Abi::new(Endian::Big.into(), Width::Four, Alignments::natural(Width::Four));
//! let builder = StructLayout::builder(abi, &["tag", "next"]);
//! let layout = builder.int("tag", Width::One).pointer("next").require_all().build()?;
//!
//! let stored = [7, 0xde, 0xad, 0, 0, 0, 1, 0];
//! assert_eq!(layout.view(&stored)?.get("next")?, 256);
//! assert!(layout.view(&stored[..7]).is_err());
//! let padding: Padding<3> = layout.padding(&stored);
//!
//! let mut sink = Sink::in_memory();
//! layout.encode_fields(&[("tag", 7), ("next", 256)], &padding, &mut sink)?;
//! assert_eq!(sink.into_vec(), stored);
//! # Ok::<(), common_io::Error>(())
//! ```
//!
//! [`read`](StructLayout::read) and [`encode`](StructLayout::encode) go by position. They are
//! quicker, and are for input whose size has been checked.

mod by_name;

use alloc::vec::Vec;

pub use self::by_name::StructView;
use crate::{ByteOrder, Context, Endian, Error, Padding, Result, Sink, Width, error};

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

    /// The alignment of an integer of this width.
    pub fn of_int(&self, width: Width) -> u8 {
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

/// The size of the window through which a field is read or written in one step.
const WORD: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Field {
    name: &'static str,
    offset: usize,
    /// `None` if the layout lacks the field.
    width: Option<Width>,
    /// Where a word that holds the whole field starts.
    window: usize,
    /// The field's lowest bit within that word.
    shift: u32,
    all_ones: u64,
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

/// Adds the fields of a [`StructLayout`] in their stored order.
#[derive(Clone, Debug)]
#[must_use]
pub struct StructBuilder {
    layout: StructLayout,
    unknown_name: Option<&'static str>,
    missing_name: Option<&'static str>,
}

impl StructBuilder {
    /// Adds an integer.
    pub fn int(self, name: &'static str, width: Width) -> Self {
        let alignment = self.layout.abi.alignments.of_int(width);
        self.align(alignment).field(name, width)
    }

    /// Adds a pointer.
    pub fn pointer(self, name: &'static str) -> Self {
        let abi = self.layout.abi;
        self.align(abi.alignments.pointer).field(name, abi.pointer)
    }

    /// Adds an integer that means nothing, so that its bytes count as padding.
    pub fn reserved(self, width: Width) -> Self {
        let alignment = self.layout.abi.alignments.of_int(width);
        let aligned = self.align(alignment);
        let end = aligned.layout.size + width.bytes();
        aligned.extend_to(end)
    }

    /// Aligns what comes next, and the whole struct, as for a nested struct or union.
    pub fn align(mut self, alignment: u8) -> Self {
        let alignment = usize::from(alignment.max(1));
        self.layout.alignment = self.layout.alignment.max(alignment);
        let end = self.layout.size.next_multiple_of(alignment);
        self.extend_to(end)
    }

    /// Pads the struct to at least `size` bytes, as for the larger member of a union.
    pub fn extend_to(mut self, size: usize) -> Self {
        let end = size.min(StructLayout::MAX_SIZE + 1).max(self.layout.size);
        self.layout.padding_offsets.extend(self.layout.size..end);
        self.layout.size = end;
        self
    }

    fn field(mut self, name: &'static str, width: Width) -> Self {
        let offset = self.layout.size;
        match self.layout.fields.iter_mut().find(|field| field.name == name) {
            Some(field) if field.width.is_none() => {
                *field = Field { offset, width: Some(width), ..*field };
            }
            _ => self.unknown_name = Some(name),
        }
        self.layout.size += width.bytes();
        self
    }

    /// Has [`build`](Self::build) fail if a field that was announced has not been added by now.
    pub fn require_all(mut self) -> Self {
        let missing = self.layout.fields.iter().find(|field| field.width.is_none());
        self.missing_name = missing.map(|field| field.name);
        self
    }

    /// Pads the end of the struct. Fails if it exceeds [`StructLayout::MAX_SIZE`], or if a field
    /// was not announced or was added twice.
    pub fn build(self) -> Result<StructLayout> {
        let end = self.layout.size.next_multiple_of(self.layout.alignment);
        self.extend_to(end).build_prefix()
    }

    /// Like [`build`](Self::build), for the first fields of a larger struct: the end is not padded.
    pub fn build_prefix(self) -> Result<StructLayout> {
        let Self { mut layout, unknown_name, missing_name } = self;
        let (size, limit) = (layout.size, StructLayout::MAX_SIZE);
        if size > limit {
            return Err(error!(LimitExceeded, "a struct is larger than {limit} bytes"));
        }
        if let Some(name) = unknown_name {
            return Err(error!(InvalidModel, "the field {name} is unannounced or repeated"));
        }
        if let Some(name) = missing_name {
            return Err(error!(InvalidModel, "the field {name} was announced and not added"));
        }
        for field in &mut layout.fields {
            field.choose_window(size, layout.abi.order.endian());
        }
        Ok(layout)
    }
}

impl Field {
    fn choose_window(&mut self, struct_size: usize, endian: Option<Endian>) {
        let Some(width) = self.width else { return };
        // Fields that share a window are combined without waiting for memory.
        let straddles = self.offset % WORD + width.bytes() > WORD;
        let preferred = if straddles { self.offset } else { self.offset / WORD * WORD };
        self.window = preferred.min(struct_size.saturating_sub(WORD));
        let before = self.offset - self.window;
        let below =
            if endian == Some(Endian::Big) { WORD - width.bytes() - before } else { before };
        self.shift = u32::try_from(below * 8).unwrap_or_default();
        self.all_ones = width.max_value();
    }

    #[inline(always)]
    fn word(&self, stored: &[u8]) -> [u8; WORD] {
        stored.get(self.window..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default()
    }

    #[cold]
    fn refuse(&self, value: u64) -> Error {
        let error = match self.width {
            Some(width) => error!(DoesNotFit, "{value} does not fit in {} bytes", width.bytes()),
            None => error!(DoesNotFit, "this layout has no such field to hold {value}"),
        };
        error.in_field(self.name)
    }
}

#[cold]
fn fill_start(values: &mut [u64], fields: &[Field], value: &dyn Fn(&Field) -> u64) {
    values.iter_mut().zip(fields).for_each(|(slot, field)| *slot = value(field));
}

impl StructLayout {
    /// The size of the largest struct.
    pub const MAX_SIZE: usize = 128;

    /// Starts a struct whose values are read and written in the order of `names`.
    ///
    /// A name that is never added reads as 0 and can hold nothing else, so one record type can
    /// serve versions that differ in their fields and in the order of them.
    pub fn builder(abi: Abi, names: &[&'static str]) -> StructBuilder {
        let fields = names.iter().map(|&name| Field { name, ..Field::default() }).collect();
        let layout = Self { abi, fields, padding_offsets: Vec::new(), size: 0, alignment: 1 };
        StructBuilder { layout, unknown_name: None, missing_name: None }
            .align(abi.alignments.structure)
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
    #[inline]
    pub fn padding_size(&self) -> usize {
        self.padding_offsets.len()
    }

    /// Whether this layout has the field `name`.
    pub fn has(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.name == name && field.width.is_some())
    }

    /// The largest value of each field; 0 for one that this layout lacks.
    #[inline(always)]
    pub fn max_values<const N: usize>(&self) -> [u64; N] {
        self.map_fields(|field| field.all_ones)
    }

    #[inline(always)]
    fn map_fields<const N: usize>(&self, value: impl Fn(&Field) -> u64) -> [u64; N] {
        let mut values = [0; N];
        match self.fields.first_chunk::<N>() {
            Some(all) => values.iter_mut().zip(all).for_each(|(slot, field)| *slot = value(field)),
            None => fill_start(&mut values, &self.fields, &value),
        }
        values
    }

    /// Reads the first `N` announced fields of the struct at the start of `stored`. Missing bytes
    /// read as 0, and so do values beyond the announced fields; [`view`](Self::view) refuses both.
    #[inline(always)]
    pub fn read<const N: usize>(&self, stored: &[u8]) -> [u64; N] {
        let extract = |field: &Field, word: u64| (word >> field.shift) & field.all_ones;
        match self.abi.order.endian().filter(|_| stored.len() >= self.size.max(WORD)) {
            Some(Endian::Little) => {
                self.map_fields(|field| extract(field, u64::from_le_bytes(field.word(stored))))
            }
            Some(Endian::Big) => {
                self.map_fields(|field| extract(field, u64::from_be_bytes(field.word(stored))))
            }
            None => self.map_fields(|field| self.read_field(field, stored)),
        }
    }

    fn read_field(&self, field: &Field, stored: &[u8]) -> u64 {
        let bytes = stored.get(field.offset..).unwrap_or_default();
        field.width.map_or(0, |width| self.abi.order.read(width, bytes))
    }

    /// Gathers the padding of the struct at the start of `stored`. `N` must be at least
    /// [`padding_size`](Self::padding_size), or [`encode`](Self::encode) will refuse it.
    #[inline(always)]
    pub fn padding<const N: usize>(&self, stored: &[u8]) -> Padding<N> {
        let byte_at = |&offset: &usize| stored.get(offset).copied().unwrap_or(0);
        let mut padding = Padding::ZERO;
        if self.padding_offsets.iter().any(|offset| byte_at(offset) != 0) {
            let bytes = self.padding_offsets.iter().map(byte_at);
            padding.0.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
        }
        padding
    }

    /// Writes a struct with these values of its announced fields. Fails if a value or the padding
    /// does not fit, or if a field of the layout gets no value.
    #[inline(always)]
    pub fn encode<const N: usize, const P: usize>(
        &self,
        values: [u64; N],
        padding: &Padding<P>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let mut stored = [0; Self::MAX_SIZE];
        self.store(values, padding, &mut stored)?;
        self.put(&stored[..self.size], sink);
        Ok(())
    }

    #[inline]
    fn put(&self, stored: &[u8], sink: &mut Sink<'_>) {
        if sink.is_recording() {
            self.encode_named(stored, sink);
        } else {
            sink.bytes("", stored);
        }
    }

    /// Like [`encode`](Self::encode), into the start of `stored`, which must be all zeros and at
    /// least as long as the struct and as 8 bytes.
    #[inline(always)]
    pub fn store<const N: usize, const P: usize>(
        &self,
        values: [u64; N],
        padding: &Padding<P>,
        stored: &mut [u8],
    ) -> Result<()> {
        let fields = self.fields.first_chunk::<N>();
        let Some(fields) = fields.filter(|_| stored.len() >= self.size.max(WORD)) else {
            return Err(error!(
                InvalidModel,
                "the struct has fewer fields or more bytes than given"
            ));
        };
        self.store_fields(fields, values, padding, stored)?;
        match self.fields[N..].iter().find(|field| field.width.is_some()) {
            Some(left_out) => Err(error!(InvalidModel, "it needs a value").in_field(left_out.name)),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn store_fields<const P: usize>(
        &self,
        fields: &[Field],
        values: impl IntoIterator<Item = u64>,
        padding: &Padding<P>,
        stored: &mut [u8],
    ) -> Result<()> {
        for (field, value) in fields.iter().zip(values) {
            if value > field.all_ones {
                return Err(field.refuse(value));
            }
            let bits = match self.abi.order.endian() {
                Some(Endian::Little) => (value << field.shift).to_le_bytes(),
                Some(Endian::Big) => (value << field.shift).to_be_bytes(),
                None => self.permuted(field, value)?,
            };
            let word = u64::from_ne_bytes(field.word(stored)) | u64::from_ne_bytes(bits);
            stored[field.window..][..WORD].copy_from_slice(&word.to_ne_bytes());
        }
        if padding.is_zero() && self.padding_size() <= P {
            return Ok(());
        }
        self.store_padding(&padding.0, stored).in_field("padding")
    }

    #[cold]
    fn permuted(&self, field: &Field, value: u64) -> Result<[u8; WORD]> {
        let bytes =
            field.width.map_or(Ok([0; WORD]), |width| self.abi.order.store(width, value))?;
        Ok((u64::from_le_bytes(bytes) << field.shift).to_le_bytes())
    }

    fn store_padding(&self, padding: &[u8], stored: &mut [u8]) -> Result<()> {
        let size = self.padding_size();
        if padding.get(size..).is_none_or(|unused| unused.iter().any(|&byte| byte != 0)) {
            return Err(error!(DoesNotFit, "the struct has {size} bytes of it"));
        }
        for (&byte, &offset) in padding.iter().zip(&self.padding_offsets) {
            stored[offset] = byte;
        }
        Ok(())
    }

    fn encode_named(&self, stored: &[u8], sink: &mut Sink<'_>) {
        let mut fields: Vec<_> = self.fields.iter().filter(|field| field.width.is_some()).collect();
        fields.sort_unstable_by_key(|field| field.offset);
        let mut written = 0;
        for field in fields {
            sink.padding("padding", &stored[written..field.offset]);
            written = field.offset + field.width.map_or(0, Width::bytes);
            sink.encoded(
                field.name,
                &stored[field.offset..written],
                self.read_field(field, stored),
            );
        }
        sink.padding("padding", &stored[written..]);
    }
}
