//! JSON for a person to read.

use core::cell::Cell;
use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter};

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
        let mut serializer = serde_json::Serializer::with_formatter(&mut layout, self);
        value.serialize(&mut serializer).map_err(io::Error::from)?;
        Ok(layout.finish()?)
    }

    fn is_quoted(&self, magnitude: u64) -> bool {
        self.quotes_wide_integers && magnitude > MAX_EXACT_INTEGER
    }
}

impl Formatter for Spelling<'_> {
    fn write_i64<W: ?Sized + Write>(&mut self, writer: &mut W, value: i64) -> io::Result<()> {
        if self.is_quoted(value.unsigned_abs()) {
            return write!(writer, "\"{value}\"");
        }
        CompactFormatter.write_i64(writer, value)
    }

    fn write_u64<W: ?Sized + Write>(&mut self, writer: &mut W, value: u64) -> io::Result<()> {
        if self.is_quoted(value) {
            return write!(writer, "\"{value}\"");
        }
        CompactFormatter.write_u64(writer, value)
    }

    /// Also escapes the control characters that JSON allows raw.
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        writer: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        if fragment.bytes().all(|byte| byte <= b'~') {
            return writer.write_all(fragment.as_bytes());
        }
        self.is_ascii.set(false);
        fragment.chars().try_for_each(|character| match character {
            _ if Escaped::is_unprintable(character) => {
                write!(writer, "\\u{:04x}", u32::from(character))
            }
            _ => write!(writer, "{character}"),
        })
    }
}
