//! JSON for a person to read.

use core::cell::Cell;
use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::ser::{CharEscape, CompactFormatter, Formatter};

use super::layout::Layout;
use crate::base::{Escaped, Result};

/// Tools that read every number as a double round integers beyond this.
const MAX_EXACT_INTEGER: u64 = 1 << 53;

/// Streams any `value` to `writer`, broken into lines, and with nothing raw in it that could act on
/// a terminal.
///
/// # Errors
///
/// Fails if `writer` or the value's serializer does.
pub fn write(value: &impl Serialize, writer: &mut dyn Write) -> Result<()> {
    Spelling { quotes_wide_integers: false, is_ascii: &Cell::new(true) }.write(value, writer)
}

/// How numbers and strings are written.
pub(super) struct Spelling<'s> {
    pub(super) quotes_wide_integers: bool,
    /// Cleared by the first other character.
    pub(super) is_ascii: &'s Cell<bool>,
}

impl Spelling<'_> {
    pub(super) fn write(self, value: &impl Serialize, writer: &mut dyn Write) -> Result<()> {
        let mut layout = Layout::new(BufWriter::with_capacity(64 * 1024, writer));
        let tokens = Tokens { layout: &mut layout, spelling: self };
        // A token that went to the serializer's own writer would be lost, so that one has no room.
        let full: &mut [u8] = &mut [];
        let mut serializer = serde_json::Serializer::with_formatter(full, tokens);
        value.serialize(&mut serializer).map_err(io::Error::from)?;
        Ok(layout.finish()?)
    }
}

/// Hands each token to the layout as what it is, which spares that a look at every byte.
struct Tokens<'t, W> {
    layout: &'t mut Layout<W>,
    spelling: Spelling<'t>,
}

/// Defines methods of a [`Formatter`], without the writer that each is given.
macro_rules! formatter_methods {
    ($($method:ident($self:ident $(, $value:ident: $type:ty)?) => $body:expr;)*) => {$(
        #[inline]
        fn $method<N: ?Sized + Write>(&mut $self, _: &mut N $(, $value: $type)?) -> io::Result<()> {
            $body
        }
    )*};
    (as usual: $($method:ident($type:ty))*) => {
        formatter_methods! {
            $($method(self, value: $type) => CompactFormatter.$method(self.layout, value);)*
        }
    };
}

impl<W: Write> Formatter for Tokens<'_, W> {
    formatter_methods! {
        begin_array(self) => self.layout.open(b'[');
        end_array(self) => self.layout.close(b']');
        begin_object(self) => self.layout.open(b'{');
        end_object(self) => self.layout.close(b'}');
        begin_array_value(self, first: bool) => if first { Ok(()) } else { self.layout.comma() };
        begin_object_key(self, first: bool) => if first { Ok(()) } else { self.layout.comma() };
        begin_object_value(self) => self.layout.add(b": ");
        begin_string(self) => self.layout.add(b"\"");
        end_string(self) => self.layout.add(b"\"");
        write_string_fragment(self, fragment: &str) => self.string_fragment(fragment);
        write_raw_fragment(self, json: &str) => self.layout.tokens(json.as_bytes());
        write_null(self) => self.layout.add(b"null");
        write_i64(self, value: i64) => self.wide_integer(value, value.unsigned_abs());
        write_u64(self, value: u64) => self.wide_integer(value, value);
    }

    formatter_methods! {
        as usual: write_bool(bool) write_f32(f32) write_f64(f64) write_number_str(&str)
        write_i8(i8) write_i16(i16) write_i32(i32) write_i128(i128)
        write_u8(u8) write_u16(u16) write_u32(u32) write_u128(u128) write_char_escape(CharEscape)
    }
}

impl<W: Write> Tokens<'_, W> {
    fn wide_integer(&mut self, value: impl itoa::Integer, magnitude: u64) -> io::Result<()> {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(value);
        if self.spelling.quotes_wide_integers && magnitude > MAX_EXACT_INTEGER {
            return write!(self.layout, "\"{digits}\"");
        }
        self.layout.add(digits.as_bytes())
    }

    /// Also escapes the control characters that JSON allows raw.
    #[inline]
    fn string_fragment(&mut self, fragment: &str) -> io::Result<()> {
        if fragment.bytes().fold(0, u8::max) <= b'~' {
            return self.layout.write_all(fragment.as_bytes());
        }
        self.spelling.is_ascii.set(false);
        fragment.chars().try_for_each(|character| match character {
            _ if Escaped::is_unprintable(character) => {
                write!(self.layout, "\\u{:04x}", u32::from(character))
            }
            _ => write!(self.layout, "{character}"),
        })
    }
}
