//! The character sets of source files and of byte strings.

use alloc::borrow::Cow;

/// The characters from 128 on.
const MAC_ROMAN: &str = "\
    ÄÅÇÉÑÖÜáàâäãåçéèêëíìîïñóòôöõúùûü†°¢£§•¶ß®©™´¨≠ÆØ∞±≤≥¥µ∂∑∏π∫ªºΩæø\
    ¿¡¬√ƒ≈∆«»…\u{a0}ÀÃÕŒœ–—“”‘’÷◊ÿŸ⁄€‹›ﬁﬂ‡·‚„‰ÂÊÁËÈÍÎÏÌÓÔ\u{f8ff}ÒÚÛÙıˆ˜¯˘˙˚¸˝˛ˇ";

/// Where Latin-9 differs from Latin-1.
const LATIN_9: [(u8, char); 8] = [
    (0xa4, '€'),
    (0xa6, 'Š'),
    (0xa8, 'š'),
    (0xb4, 'Ž'),
    (0xb8, 'ž'),
    (0xbc, 'Œ'),
    (0xbd, 'œ'),
    (0xbe, 'Ÿ'),
];

/// How a system writes characters in its source files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Squeak up to 3.7, and Scratch.
    MacRoman,
    /// Cuis up to 5.
    Latin9,
    /// Later Squeak and Cuis, and Pharo. Their byte strings are Latin-1.
    Utf8,
}

impl Encoding {
    /// The characters of text from a file. What should be UTF-8 and is not is read as Latin-1.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match str::from_utf8(bytes) {
            Ok(text) if self == Self::Utf8 => text.into(),
            _ => self.decode_string(bytes),
        }
    }

    /// The characters of a byte string or symbol in the heap.
    pub(crate) fn decode_string(self, bytes: &[u8]) -> Cow<'_, str> {
        match str::from_utf8(bytes) {
            Ok(text) if text.is_ascii() => text.into(),
            _ => bytes.iter().map(|&byte| self.character(byte)).collect(),
        }
    }

    /// The character that one byte of a string stands for.
    pub(crate) fn character(self, byte: u8) -> char {
        let special = match self {
            _ if byte.is_ascii() => None,
            Self::MacRoman => MAC_ROMAN.chars().nth(usize::from(byte) - 128),
            Self::Latin9 => LATIN_9.iter().find(|(code, _)| *code == byte).map(|&(_, found)| found),
            Self::Utf8 => None,
        };
        special.unwrap_or(byte.into())
    }

    /// The byte of a string that stands for `character`.
    fn byte(self, character: char) -> Option<u8> {
        let same = u8::try_from(character).ok();
        same.into_iter().chain(128..=u8::MAX).find(|&byte| self.character(byte) == character)
    }

    /// The bytes of `text` in a file. A character that the encoding lacks becomes `?`.
    pub fn encode(self, text: &str) -> Cow<'_, [u8]> {
        if self == Self::Utf8 || text.is_ascii() {
            return text.as_bytes().into();
        }
        text.chars().map(|character| self.byte(character).unwrap_or(b'?')).collect()
    }
}
