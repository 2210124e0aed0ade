//! Telling a person what a file is when it is not what they thought.

use alloc::vec::Vec;

use crate::base::{Error, Hex};
use crate::error;

const SIGNATURES: &[(&[u8], &str)] = &[
    (b"\x1f\x8b", "it is gzip-compressed; unpack it first"),
    (b"\xfd7zXZ\0", "it is xz-compressed; unpack it first"),
    (b"BZh", "it is bzip2-compressed; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "it is zstd-compressed; unpack it first"),
    (b"PK\x03\x04", "it is a zip archive; unpack it first"),
    (b"PK\x05\x06", "it is a zip archive; unpack it first"),
    (b"7z\xbc\xaf\x27\x1c", "it is a 7z archive; unpack it first"),
    (b"Rar!\x1a\x07", "it is a RAR archive; unpack it first"),
    (
        b"version https://git-lfs",
        "it is a Git LFS pointer; fetch the real file with `git lfs pull`",
    ),
    (b"\x7fELF", "it is a native program or library"),
];

const SAMPLE_SIZE: usize = 4096;
const TAR_SIGNATURE_OFFSET: usize = 257;

/// What `bytes` probably are, as a clause such as "it is a zip archive; unpack it first".
pub fn likely_cause(bytes: &[u8]) -> Option<&'static str> {
    let sample = bytes.get(..SAMPLE_SIZE).unwrap_or(bytes);
    if let Some((_, cause)) = SIGNATURES.iter().find(|(signature, _)| sample.starts_with(signature))
    {
        Some(cause)
    } else if bytes.is_empty() {
        Some("the file is empty")
    } else if sample.get(TAR_SIGNATURE_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar")) {
        Some("it is a tar archive; unpack it first")
    } else if sample.iter().all(|&byte| byte == 0) {
        Some("it starts with nothing but zeros, as after an interrupted write")
    } else if let Some(text) = start_of_text(bytes) {
        Some(kind_of_text(text))
    } else if sample.starts_with(b"\xff\xfe") || sample.starts_with(b"\xfe\xff") {
        Some("it is UTF-16 text, such as source code or a binary file redirected by PowerShell")
    } else {
        None
    }
}

/// The first few kilobytes of `bytes`, if they are text of one byte or more to the character.
pub fn start_of_text(bytes: &[u8]) -> Option<&[u8]> {
    let sample = bytes.get(..SAMPLE_SIZE).unwrap_or(bytes);
    sample.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace()).then_some(sample)
}

fn kind_of_text(sample: &[u8]) -> &'static str {
    let text = sample.strip_prefix(b"\xef\xbb\xbf").unwrap_or(sample).trim_ascii_start();
    if text.starts_with(b"{") && sample.windows(2).any(|pair| pair == b"\":") {
        "it is JSON text; a dump must be built into a file first"
    } else if text.starts_with(b"<!") || text.starts_with(b"<html") {
        "it is a web page, probably saved in place of a download"
    } else {
        "it is text, such as source code, and not a compiled file"
    }
}

/// Whether the line ends of a binary file look converted, as by a transfer in text mode.
///
/// This is a guess, worth showing only for a file that has already failed to parse.
pub fn line_end_damage(bytes: &[u8]) -> Option<&'static str> {
    // By chance one LF in 256 follows a CR; and a large file with only one of the two is as odd.
    const TELLING_PAIRS: usize = 4;
    const LARGE: usize = 16 * 1024;
    let count = |wanted| bytes.iter().filter(|&&byte| byte == wanted).count();
    let line_feeds = count(b'\n');
    let returns = count(b'\r');
    let pairs = bytes.windows(2).filter(|pair| pair == b"\r\n").count();
    if pairs >= TELLING_PAIRS && pairs == line_feeds {
        Some(
            "every LF byte follows a CR, so line ends may have been converted; copy the file in binary mode",
        )
    } else if bytes.len() >= LARGE && (line_feeds == 0) != (returns == 0) {
        Some(
            "it has only one of the bytes CR and LF, so line ends may have been converted; copy the file in binary mode",
        )
    } else {
        None
    }
}

/// `bytes` with each CR LF turned back into LF, if every LF follows a CR. If the result parses and
/// `bytes` do not, the cause is certain.
pub fn undo_crlf(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut undone = Vec::new();
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match line {
            [text @ .., b'\r', b'\n'] => undone.extend(text.iter().chain(b"\n")),
            [.., b'\n'] => return None,
            last => undone.extend(last),
        }
    }
    (undone.len() < bytes.len()).then_some(undone)
}

/// The error for `bytes` that are not `expected` (such as "a Lox program"), with the likely cause.
pub fn wrong_format(expected: &str, bytes: &[u8]) -> Error {
    mistaken_for(expected, bytes, None)
}

/// The same, for a caller who may know better what they are: see
/// [`Format::lookalike`](crate::Format::lookalike).
pub fn mistaken_for(expected: &str, bytes: &[u8], lookalike: Option<&str>) -> Error {
    match lookalike.or_else(|| likely_cause(bytes)) {
        Some(cause) => error!(WrongFormat, "not {expected}: {cause}"),
        None => {
            let start = Hex(bytes.get(..8).unwrap_or(bytes));
            error!(WrongFormat, "not {expected}: it starts with the bytes {start}")
        }
    }
    .in_field("signature")
    .at_offset(0)
}
