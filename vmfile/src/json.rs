//! JSON in and out.

pub mod document;
mod encoding;
mod layout;

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use common_io::Escaped;
use serde::Serialize;
use serde_json::ser::Formatter;

use crate::output::standard_output;

/// Prints `value` to standard output.
pub fn print(value: &impl Serialize) -> Result<()> {
    write(value, &mut standard_output()?)
}

/// Streams `value` to `writer`, laid out for a person to read.
pub fn write(value: &impl Serialize, writer: &mut dyn Write) -> Result<()> {
    let mut layout = layout::Layout::new(BufWriter::with_capacity(64 * 1024, writer));
    let mut serializer = serde_json::Serializer::with_formatter(&mut layout, TerminalSafe);
    value.serialize(&mut serializer).map_err(io::Error::from)?;
    Ok(layout.finish()?)
}

/// Also escapes the control characters that JSON allows raw.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        writer: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        if fragment.bytes().all(|byte| byte <= b'~') {
            return writer.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|character| match character {
            _ if Escaped::is_unprintable(character) => {
                write!(writer, "\\u{:04x}", u32::from(character))
            }
            _ => write!(writer, "{character}"),
        })
    }
}
