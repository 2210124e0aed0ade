//! JSON as editors save it.

use alloc::borrow::Cow;
use alloc::string::String;

use crate::base::Result;
use crate::binary::{Endian, Int};
use crate::error;

/// Decodes UTF-16 or UTF-32, and drops a byte-order mark. Without one, the zero bytes around the
/// first character, which is ASCII in any JSON, tell them apart. Anything else is taken for UTF-8.
pub(super) fn to_utf8(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(bytes, Endian::Little),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(bytes, Endian::Big),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, Endian::Little),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, Endian::Big),
        _ => return Ok(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).into()),
    }
    .map(|text| text.into_bytes().into())
}

pub(super) fn checked_utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|error| {
        let (before, after) = bytes.split_at(error.valid_up_to());
        error!(
            Malformed,
            "line {}: the byte {:#04x} is not UTF-8, so an editor may have saved the file in a legacy code page; save it as UTF-8",
            line_after(before),
            after[0]
        )
    })
}

fn utf16(bytes: &[u8], endian: Endian) -> Result<String> {
    collect("UTF-16", char::decode_utf16(units(bytes, endian)?).map(Result::ok))
}

fn utf32(bytes: &[u8], endian: Endian) -> Result<String> {
    collect("UTF-32", units(bytes, endian)?.map(char::from_u32))
}

fn units<T: Int>(bytes: &[u8], endian: Endian) -> Result<impl Iterator<Item = T>> {
    let units = bytes.chunks_exact(size_of::<T>());
    if !units.remainder().is_empty() {
        return Err(error!(Truncated, "the text ends in the middle of a character"));
    }
    Ok(units.filter_map(move |unit| T::read(endian, unit)))
}

fn collect(encoding: &str, characters: impl Iterator<Item = Option<char>>) -> Result<String> {
    let mut characters = characters.peekable();
    characters.next_if_eq(&Some('\u{feff}'));
    let mut text = String::new();
    for character in characters {
        text.push(character.ok_or_else(|| {
            error!(Malformed, "line {}: invalid {encoding}", line_after(text.as_bytes()))
        })?);
    }
    Ok(text)
}

fn line_after(text: &[u8]) -> usize {
    1 + text.iter().filter(|&&byte| byte == b'\n').count()
}
