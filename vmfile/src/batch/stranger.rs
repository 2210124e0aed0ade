//! A file in a folder that is of none of the formats: a ruined one of ours, or someone else's?

use std::path::Path;

use crate::kind::Kind;

/// Others who use our extensions, and whom `infer` does not know: the dumps or symbols of
/// PostgreSQL, Redis, Java and Windows.
const SIGNATURES: &[&[u8]] = &[b"PGDMP", b"REDIS0", b"JAVA PROFILE", b"MDMP", b"PAGEDU", b"DI\0\0"];

/// Text that stands where a download or a checkout should have put the file.
const PLACEHOLDERS: &[&[u8]] = &[b"version https://git-lfs", b"<!doctype", b"<html", b"/annex/"];

const SAMPLE_SIZE: usize = 4096;

/// Whether the name has the extension of one of our formats, also ahead of `.gz` or `.xz`.
pub fn is_named_as_ours(path: &Path) -> bool {
    let has = |path: &Path, wanted: &str| {
        path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted))
    };
    let inner = path.file_stem().filter(|_| has(path, "gz") || has(path, "xz"));
    let name = inner.map_or(path, Path::new);
    Kind::ALL.iter().flat_map(|kind| kind.extensions()).any(|known| has(name, known))
}

/// Whether `bytes` are whole text, or start like another well-known kind of file.
pub fn is_plainly_something_else(bytes: &[u8]) -> bool {
    let sample = bytes.get(..SAMPLE_SIZE).unwrap_or(bytes);
    let start = sample.trim_ascii_start().to_ascii_lowercase();
    if PLACEHOLDERS.iter().any(|placeholder| start.starts_with(placeholder)) {
        return false;
    }
    SIGNATURES.iter().any(|signature| sample.starts_with(signature))
        || Kind::lookalike(sample).is_some()
        || is_apple_double(sample)
        || infer::get(sample).is_some()
        || is_text(sample)
}

/// macOS leaves a `._x.ecl` beside each `x.ecl` that it copies to another file system.
fn is_apple_double(sample: &[u8]) -> bool {
    sample.starts_with(b"\0\x05\x16\x07")
}

fn is_text(sample: &[u8]) -> bool {
    let is_utf16 = sample.starts_with(b"\xff\xfe") || sample.starts_with(b"\xfe\xff");
    let is_written = |&byte: &u8| byte >= b' ' || byte.is_ascii_whitespace();
    let is_utf16_written = |unit: &[u8]| unit.iter().any(is_written);
    let has_no_control = if is_utf16 {
        sample.chunks(2).all(is_utf16_written)
    } else {
        sample.iter().all(is_written)
    };
    // An erased disk is one byte over and over.
    has_no_control
        && sample.iter().any(u8::is_ascii_alphabetic)
        && sample.iter().any(|byte| Some(byte) != sample.first())
}
