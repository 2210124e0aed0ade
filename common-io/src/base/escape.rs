//! Showing a file's bytes so that they cannot act on a terminal.

use alloc::string::String;
use core::fmt::{self, Write};

/// Prints bytes as text. UTF-8 is kept; control characters, backslashes, direction overrides and
/// all other bytes become escapes, unless they are text in the code page that is in force.
///
/// ```
/// assert_eq!(common_io::Escaped(b"caf\xc3\xa9\n\x1b\xff").to_string(), r"café\n\x1b\xff");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Escaped<'a>(pub &'a [u8]);

/// Prints bytes [escaped](Escaped), between double quotes.
#[derive(Clone, Copy, Debug)]
pub struct Quoted<'a>(pub &'a [u8]);

/// Prints bytes as two hexadecimal digits each.
#[derive(Clone, Copy, Debug)]
pub struct Hex<'a>(pub &'a [u8]);

/// The bytes as a string: as they are if they are UTF-8, else with one character for each byte.
/// Nothing is escaped, so this is for JSON and not for a terminal.
pub fn utf8_or_latin1(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| latin1(bytes), String::from)
}

pub(crate) fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

/// Whether the bytes print as themselves, quoted or not.
#[inline]
pub(crate) fn is_plain(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b' ' | b'!' | b'#'..=b'[' | b']'..=b'~'))
}

impl Hex<'_> {
    /// Prints no more than `most` bytes, and `...` in place of any others.
    pub fn up_to(self, most: usize) -> impl fmt::Display {
        let (start, dots) = shortened(self.0, most);
        fmt::from_fn(move |f| write!(f, "{}{dots}", Hex(start)))
    }
}

fn shortened(bytes: &[u8], most: usize) -> (&[u8], &'static str) {
    if bytes.len() > most { (&bytes[..most], "...") } else { (bytes, "") }
}

impl Escaped<'_> {
    /// Prints no more than `most` bytes, and `...` in place of any others.
    ///
    /// ```
    /// assert_eq!(common_io::Escaped(b"a\nlong name").up_to(3).to_string(), r"a\nl...");
    /// ```
    pub fn up_to(self, most: usize) -> impl fmt::Display {
        let (start, dots) = shortened(self.0, most);
        fmt::from_fn(move |f| write!(f, "{}{dots}", Escaped(start)))
    }

    /// Whether a terminal might act on `character`, or reorder the text around it.
    pub fn is_unprintable(character: char) -> bool {
        character.is_control()
            || matches!(
                character,
                '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
            )
    }
}

fn escape(bytes: &[u8], quoted: bool, out: &mut impl Write) -> fmt::Result {
    #[cfg(feature = "encoding")]
    if str::from_utf8(bytes).is_err()
        && let Some(text) = crate::base::CodePage::in_force().decode(bytes)
    {
        return escape(text.as_bytes(), quoted, out);
    }
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\n' => out.write_str("\\n"),
                '\r' => out.write_str("\\r"),
                '\t' => out.write_str("\\t"),
                '\\' => out.write_str("\\\\"),
                '"' if quoted => out.write_str("\\\""),
                _ if character.is_ascii_control() => write!(out, "\\x{:02x}", u32::from(character)),
                _ if Escaped::is_unprintable(character) => {
                    write!(out, "{}", character.escape_unicode())
                }
                _ => out.write_char(character),
            }?;
        }
        chunk.invalid().iter().try_for_each(|byte| write!(out, "\\x{byte:02x}"))?;
    }
    Ok(())
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.width().is_none() {
            return escape(self.0, false, f);
        }
        let mut escaped = String::new();
        escape(self.0, false, &mut escaped)?;
        f.pad(&escaped)
    }
}

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        escape(self.0, true, f)?;
        f.write_char('"')
    }
}

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut digits = [0; 256];
        self.0.chunks(digits.len() / 2).try_for_each(|piece| {
            let text = const_hex::encode_to_str(piece, &mut digits[..2 * piece.len()]);
            f.write_str(text.map_err(|_| fmt::Error)?)
        })
    }
}
