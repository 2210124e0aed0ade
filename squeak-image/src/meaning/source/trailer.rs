//! Text within a method's trailer: its source, or the names of its temporaries.

use alloc::vec::Vec;

use super::compressed::unzip;
use crate::records::TrailerStyle;
use crate::records::trailer::FIRST_POINTER_TAG;

// The kinds of a tagged trailer that hold text. The tag's two low bits say how long its length is.
const PACKED_NAMES: u8 = 2;
const ZIPPED_NAMES: u8 = 3;
const PACKED_SOURCE: u8 = 6;
const ZIPPED_SOURCE: u8 = 7;
const PLAIN_SOURCES: [u8; 2] = [11, 12];

/// From here on, a Cuis trailer's length takes two bytes.
const FIRST_LONG_TAG: u8 = 128;
const OLD_LETTERS: &[u8; 64] = b" eatrnoislcm bdfghjkpquvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
/// Entry 0 is the escape, and stands for no letter.
const NEW_LETTERS: &[u8; 64] = b"\0ear tonsilcmbdfghjkpquvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ012345[]()";
/// Each nibble below this is a letter of its own.
const FIRST_PREFIX: u8 = 12;

/// What a trailer spells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Embedded {
    Source(Vec<u8>),
    /// The names of arguments and temporaries, with spaces or brackets between them.
    Names(Vec<u8>),
}

impl Embedded {
    /// Reads backwards from the end of a method's `bytes`.
    pub(super) fn read(style: TrailerStyle, has_closures: bool, bytes: &[u8]) -> Option<Self> {
        let (&tag, rest) = bytes.split_last().filter(|(tag, _)| **tag < FIRST_POINTER_TAG)?;
        match style {
            TrailerStyle::Tagged => {
                let (rest, length) =
                    rest.split_at(rest.len().checked_sub(usize::from(tag & 3) + 1)?);
                let length = length.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
                let data = last(rest, length)?;
                Some(match tag >> 2 {
                    PACKED_NAMES => Self::Names(unpack(data, NEW_LETTERS)),
                    ZIPPED_NAMES => Self::Names(unzip(data)?),
                    PACKED_SOURCE => Self::Source(unpack(data, NEW_LETTERS)),
                    ZIPPED_SOURCE => Self::Source(unzip(data)?),
                    kind if PLAIN_SOURCES.contains(&kind) => Self::Source(data.to_vec()),
                    _ => return None,
                })
            }
            TrailerStyle::Classic if !has_closures => {
                Some(Self::Names(unpack(last(rest, tag.into())?, OLD_LETTERS)))
            }
            TrailerStyle::Classic => {
                let data = match tag.checked_sub(FIRST_LONG_TAG) {
                    Some(high) => {
                        let (&low, rest) = rest.split_last()?;
                        last(rest, usize::from(high) * 128 + usize::from(low))?
                    }
                    None => last(rest, tag.into())?,
                };
                Some(Self::Names(unpack(data, NEW_LETTERS)))
            }
            TrailerStyle::FiveBytes => None,
        }
    }
}

fn last(bytes: &[u8], count: usize) -> Option<&[u8]> {
    bytes.get(bytes.len().checked_sub(count)?..)
}

/// Common letters take one nibble, the others two, and with an escape any byte takes three.
fn unpack(data: &[u8], letters: &[u8; 64]) -> Vec<u8> {
    let mut nibbles = data.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    let letter = || {
        let index = match nibbles.next()? {
            prefix @ FIRST_PREFIX.. => (prefix - FIRST_PREFIX) << 4 | nibbles.next()?,
            nibble => nibble,
        };
        match letters[usize::from(index)] {
            0 => Some(nibbles.next()? << 4 | nibbles.next()?),
            letter => Some(letter),
        }
    };
    core::iter::from_fn(letter).collect()
}
