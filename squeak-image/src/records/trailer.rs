//! What a method keeps after its instructions. The VM never reads it.

use common_io::Bytes;

use crate::vocabulary::BytecodeSet;

/// A system's convention for trailers. See
/// [`Smalltalk::trailer_style`](crate::Smalltalk::trailer_style).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TrailerStyle {
    /// Early Squeak, Scratch and Cuis: a source pointer or the names of temporaries.
    Classic,
    /// Squeak from 4.1 and Pharo up to 11: the last byte gives one of several kinds.
    Tagged,
    /// Pharo from 12: always a source pointer.
    FiveBytes,
}

impl TrailerStyle {
    /// The trailer of a method that has no source.
    pub(crate) fn blank(self) -> Bytes<'static> {
        alloc::vec![0; if self == Self::FiveBytes { 5 } else { 4 }].into()
    }
}

/// The meaning of a method's trailer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trailer<'a> {
    /// Nothing, or zeros.
    Empty,
    /// A place in the `.sources` or `.changes` file, in the system's own numbering.
    SourcePointer(u64),
    /// Anything else, such as packed names of temporaries or embedded source.
    Other(&'a [u8]),
}

/// From this last byte on, a trailer is a source pointer of four bytes.
pub(crate) const FIRST_POINTER_TAG: u8 = 252;
const VARIABLE_POINTER_KIND: u8 = 8;
const MORE_GROUPS: u8 = 0x80;

/// How many of the last of `bytes` have the form of a source pointer, in any system's style.
pub(crate) fn pointer_size(set: BytecodeSet, bytes: &[u8]) -> usize {
    match bytes {
        // Five bytes, of which the first is 0 for less than 4 GiB of source.
        [0, _, _, _, _] if set == BytecodeSet::SistaV1 => 5,
        [.., _, _, _, FIRST_POINTER_TAG..=u8::MAX] => 4,
        [groups @ .., tag] if tag >> 2 == VARIABLE_POINTER_KIND => group_count(groups) + 1,
        _ => 0,
    }
}

/// How many of the last of `groups` belong to a pointer of variable length.
fn group_count(groups: &[u8]) -> usize {
    groups.iter().rev().take_while(|&group| group & MORE_GROUPS != 0).count() + 1
}

impl<'a> Trailer<'a> {
    /// Interprets the [bytes after a method's instructions](super::Code::trailer).
    pub fn decode(style: TrailerStyle, bytes: &'a [u8]) -> Self {
        let pointer = match (style, bytes) {
            (TrailerStyle::FiveBytes, &[.., a, b, c, d, e]) => {
                u64::from_be_bytes([0, 0, 0, a, b, c, d, e])
            }
            (TrailerStyle::FiveBytes, [_, ..]) => return Self::Other(bytes),
            (_, &[.., low, middle, high, tag @ FIRST_POINTER_TAG..=u8::MAX]) => {
                u32::from_le_bytes([low, middle, high, tag - FIRST_POINTER_TAG + 1]).into()
            }
            (TrailerStyle::Tagged, [groups @ .., tag]) if tag >> 2 == VARIABLE_POINTER_KIND => {
                let groups = &groups[groups.len().saturating_sub(group_count(groups))..];
                groups
                    .iter()
                    .fold(0, |pointer, group| pointer << 7 | u64::from(group & !MORE_GROUPS))
            }
            (_, [] | [.., 0]) => 0,
            _ => return Self::Other(bytes),
        };
        if pointer == 0 { Self::Empty } else { Self::SourcePointer(pointer) }
    }
}
