//! Tells snapshots from other files, even those that lack their header.

use common_io::{Endian, Permutation, Result, Width, foreign};

use crate::records::Kfuns;
use crate::records::header::{COMPLETE, MIN_SECTOR_SIZE};
use crate::records::tables::kfuns::kfuns;
use crate::vocabulary::{Machine, version};

/// Whether `bytes` start like a snapshot, be it damaged, unfinished or of an unknown version.
///
/// There is no magic number, so this goes by the byte order or else by the other first fields.
/// An aborted snapshot, whose header is blank, is known by its list of kfuns.
pub fn detect(bytes: &[u8]) -> bool {
    let has_byte_order = matches!(*bytes, [_, _, _, _, _, _, a, b, c, d, e, f, ..]
        if Permutation::new([a, b]).is_ok() && Permutation::new([c, d, e, f]).is_ok());
    let is_plausible = match *bytes {
        [COMPLETE, version, 0, 0..=2, ref rest @ ..] => {
            let sector_size = rest.first_chunk().map(|&size| u16::from_be_bytes(size));
            version::KNOWN.contains(&version)
                && sector_size.is_none_or(|size| size >= MIN_SECTOR_SIZE)
        }
        _ => false,
    };
    has_byte_order || is_plausible || landmark(bytes).is_some()
}

pub(crate) fn check_format(bytes: &[u8]) -> Result<()> {
    if detect(bytes) { Ok(()) } else { Err(foreign::wrong_format("a DGD snapshot", bytes)) }
}

/// How many bytes of a blank header sector are always zero.
const BLANK: usize = 64;

/// A kfun that every driver has, with the zero that ends its name.
const LANDMARK: &[u8] = b"this_object\0";

/// How far before that name its section may start.
const LONGEST_KFUN_LIST: usize = 4096;

/// The kfun section of a snapshot without a header.
pub(crate) struct Landmark<'a> {
    pub(crate) offset: usize,
    pub(crate) endian: Endian,
    pub(crate) kfuns: Kfuns<'a>,
    pub(crate) rest: &'a [u8],
}

/// Finds the kfun section, if `file` starts with a blank header.
pub(crate) fn landmark(file: &[u8]) -> Option<Landmark<'_>> {
    file.starts_with(&[0; BLANK]).then_some(())?;
    let name = memchr::memmem::rfind(file, LANDMARK)?;
    let offsets = (name.saturating_sub(LONGEST_KFUN_LIST)..name).rev();
    offsets.flat_map(|offset| [(offset, Endian::Little), (offset, Endian::Big)]).find_map(
        |(offset, endian)| {
            let input = &file[offset..];
            versions_with(common_io::Fields::new(input).int(endian)).first()?;
            let (rest, kfuns) = kfuns(Machine::new(endian, Width::Four).abi())(input).ok()?;
            (file.len() - rest.len() > name).then_some(Landmark { offset, endian, kfuns, rest })
        },
    )
}

/// The format versions of the drivers with so many builtins, likeliest first.
pub(crate) fn versions_with(builtins: u16) -> &'static [u8] {
    match builtins {
        55..=58 => &[2],
        59 => &[2, 3, 4],
        60 => &[9, 10, 8, 7, 6, 5],
        61 => &[10, 12],
        89 => &[14, 13],
        90 => &[14, 15, 16, 17],
        112..=119 => &[18, 17],
        120..=127 => &[18],
        _ => &[],
    }
}
