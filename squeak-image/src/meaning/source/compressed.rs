//! Compressed text: `.stc` files, and zipped trailers.

use alloc::vec::Vec;

use common_io::{Result, error};
use miniz_oxide::inflate::{decompress_to_vec_with_limit, decompress_to_vec_zlib_with_limit};

use crate::vocabulary::limits::{MAX_SOURCE_BYTES, MAX_UNPACKED_RATIO};

const GZIP_SIGNATURE: [u8; 3] = [0x1f, 0x8b, 8];
/// Segment size, segment count and plain length, before the offsets of the segments.
const HEADER_WORDS: usize = 3;

fn word(file: &[u8], index: usize) -> Option<usize> {
    let word = file.as_chunks().0.get(index)?;
    Some(common_io::parse::to_usize(u32::from_be_bytes(*word)))
}

fn segment(file: &[u8], index: usize) -> Option<&[u8]> {
    file.get(word(file, HEADER_WORDS + index)?..)
}

/// Whether `file` is a compressed sources file. Text has no zero in its first byte.
pub(super) fn is_segmented(file: &[u8]) -> bool {
    file.first() == Some(&0)
        && segment(file, 0).is_some_and(|first| first.starts_with(&GZIP_SIGNATURE))
}

/// The text of a compressed sources file, as far as its segments are whole.
pub(super) fn unpack_segments(file: &[u8]) -> Result<Vec<u8>> {
    let [segment_size, count, length] = [0, 1, 2].map(|index| word(file, index).unwrap_or(0));
    if length.max(segment_size)
        > file.len().saturating_mul(MAX_UNPACKED_RATIO).max(MAX_SOURCE_BYTES)
    {
        return Err(error!(LimitExceeded, "{} bytes claim to unpack to {length}", file.len()));
    }
    let mut text = Vec::new();
    for index in 0..count {
        let start = word(file, HEADER_WORDS + index).unwrap_or(0);
        // The next offset bounds this stream, so that no byte is unpacked twice.
        let end = word(file, HEADER_WORDS + index + 1).filter(|&end| end != 0);
        let packed = file.get(start..end.unwrap_or(file.len()));
        let plain = packed.and_then(gzip_body).and_then(|body| inflate(body, segment_size));
        text.extend_from_slice(plain.as_deref().unwrap_or_default());
        if text.len() >= length || plain.is_none_or(|plain| plain.len() < segment_size) {
            break;
        }
    }
    text.truncate(length);
    Ok(text)
}

fn inflate(packed: &[u8], limit: usize) -> Option<Vec<u8>> {
    decompress_to_vec_with_limit(packed, limit).ok()
}

/// What follows the header of a gzip stream.
fn gzip_body(stream: &[u8]) -> Option<&[u8]> {
    const HAS_CHECKSUM: u8 = 2;
    const HAS_EXTRA: u8 = 4;
    const HAS_STRINGS: [u8; 2] = [8, 16];
    let (&[flags, ..], mut rest) =
        stream.strip_prefix(&GZIP_SIGNATURE)?.split_first_chunk::<7>()?;
    if flags & HAS_EXTRA != 0 {
        let (size, extra) = rest.split_first_chunk()?;
        rest = extra.get(u16::from_le_bytes(*size).into()..)?;
    }
    for _ in HAS_STRINGS.iter().filter(|&flag| flags & flag != 0) {
        rest = &rest[memchr::memchr(0, rest)? + 1..];
    }
    rest.get(if flags & HAS_CHECKSUM != 0 { 2 } else { 0 }..)
}

/// The text in a zipped trailer, which systems have wrapped as gzip, as zlib or not at all.
pub(super) fn unzip(packed: &[u8]) -> Option<Vec<u8>> {
    let limit = packed.len().saturating_mul(MAX_UNPACKED_RATIO).min(MAX_SOURCE_BYTES);
    let zlib = decompress_to_vec_zlib_with_limit(packed, limit).ok();
    zlib.or_else(|| inflate(gzip_body(packed).unwrap_or(packed), limit))
}
