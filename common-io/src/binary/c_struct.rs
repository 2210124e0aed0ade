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

mod abi;
mod builder;
mod by_name;

use alloc::vec::Vec;

pub use self::abi::{Abi, Alignments};
pub use self::builder::StructBuilder;
pub use self::by_name::StructView;
use crate::base::{Context, Error, Result};
use crate::binary::{Endian, Padding, Sink, Width};
use crate::error;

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

impl Field {
    fn choose_window(&mut self, struct_size: usize, endian: Option<Endian>) {
        let Some(width) = self.width else { return };
        // Aligned windows are preferred: a processor stalls when it loads a word that overlaps only
        // a part of one that it has just stored.
        let straddles = self.offset % WORD + width.bytes() > WORD;
        let preferred = if straddles { self.offset } else { self.offset / WORD * WORD };
        self.window = preferred.min(struct_size.saturating_sub(WORD));
        let before = self.offset - self.window;
        let below =
            if endian == Some(Endian::Big) { WORD - width.bytes() - before } else { before };
        self.shift = u32::try_from(below * 8).unwrap_or_default();
        self.all_ones = width.max_value();
    }

    #[inline]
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

/// For a caller who asks for more values than there are fields.
#[cold]
fn fill_start(values: &mut [u64], fields: &[Field], value: &dyn Fn(&Field) -> u64) {
    values.iter_mut().zip(fields).for_each(|(slot, field)| *slot = value(field));
}

impl StructLayout {
    /// The size of the largest struct.
    pub const MAX_SIZE: usize = 128;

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
    #[inline]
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
    #[inline]
    pub fn padding<const N: usize>(&self, stored: &[u8]) -> Padding<N> {
        let byte_at = |&offset: &usize| stored.get(offset).copied().unwrap_or(0);
        let mut padding = Padding::ZERO;
        if self.padding_offsets.iter().any(|offset| byte_at(offset) != 0) {
            let bytes = self.padding_offsets.iter().map(byte_at);
            padding.0.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
        }
        padding
    }

    /// Writes a struct with these values of its announced fields.
    ///
    /// # Errors
    ///
    /// Fails if a value or the padding does not fit, or if a field of the layout gets no value.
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
    ///
    /// # Errors
    ///
    /// Fails where `encode` does, or if `stored` is too short.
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
