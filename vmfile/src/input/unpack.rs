//! Files as people keep them: in gzip, xz or zip.

use std::fmt;
use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, anyhow, bail};
use common_io::Quoted;
use zip::ZipArchive;

use crate::kind::Kind;

/// The most bytes that are unpacked, since they are held in memory.
pub const MAX_UNPACKED: u64 = 1 << 30;

/// Every format is known by this many of its first bytes.
const START: u64 = 64 * 1024;

/// The largest dictionary of xz's presets is a quarter of this.
const MAX_XZ_MEMORY_KIB: u32 = 256 * 1024;

/// How many members of a zip archive a message names.
const MOST_NAMED: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Gzip,
    Xz,
    Zip,
}

/// What was inside, up to any damage.
#[derive(Debug)]
pub struct Unpacked {
    pub bytes: Vec<u8>,
    pub damage: Option<anyhow::Error>,
}

/// What a packed file holds, going by how that starts.
#[derive(Debug, PartialEq, Eq)]
pub enum Holds {
    Nothing,
    One,
    Several,
}

type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

impl Packing {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            _ => None,
        }
    }

    /// How many files of our formats are in `packed`, without unpacking much.
    pub fn holds(self, packed: &[u8]) -> Holds {
        let count = match self {
            Self::Zip => open_zip(packed).map_or(0, |mut zip| our_members(&mut zip).len()),
            _ => usize::from(starts_as_ours(self.stream(packed))),
        };
        match count {
            0 => Holds::Nothing,
            1 => Holds::One,
            _ => Holds::Several,
        }
    }

    pub fn unpack(self, packed: &[u8]) -> Result<Unpacked> {
        if self != Self::Zip {
            return self.read_all(self.stream(packed));
        }
        let mut zip = open_zip(packed)?;
        let index = choose_member(&mut zip)?;
        let member = zip.by_index(index).context("its zip member cannot be read")?;
        if member.size() > MAX_UNPACKED {
            return Err(too_large());
        }
        self.read_all(member)
    }

    fn stream(self, packed: &[u8]) -> Box<dyn Read + '_> {
        match self {
            Self::Xz => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, MAX_XZ_MEMORY_KIB))
            }
            _ => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
        }
    }

    fn read_all(self, mut stream: impl Read) -> Result<Unpacked> {
        let mut bytes = Vec::new();
        let read = stream.by_ref().take(MAX_UNPACKED).read_to_end(&mut bytes);
        let damage = match read.and_then(|_| stream.read(&mut [0])) {
            Ok(0) => None,
            Ok(_) => return Err(too_large()),
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                bail!("it is too large to unpack in the memory at hand; unpack it first");
            }
            Err(error) => Some(anyhow!(
                "its {self} data is damaged, after {} unpacked bytes: {error}",
                bytes.len()
            )),
        };
        Ok(Unpacked { bytes, damage })
    }
}

impl fmt::Display for Packing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zip => "zip",
        })
    }
}

fn too_large() -> anyhow::Error {
    anyhow!(
        "it is too large: the limit for unpacking is {} GiB; unpack it first",
        MAX_UNPACKED >> 30
    )
}

fn starts_as_ours(stream: impl Read) -> bool {
    let mut start = Vec::new();
    // What came before any damage still tells.
    let _ = stream.take(START).read_to_end(&mut start);
    Kind::detect(&start).is_some()
}

fn open_zip(packed: &[u8]) -> Result<Zip<'_>> {
    ZipArchive::new(Cursor::new(packed)).context("it is a damaged zip archive")
}

fn our_members(zip: &mut Zip<'_>) -> Vec<usize> {
    (0..zip.len()).filter(|&index| zip.by_index(index).is_ok_and(starts_as_ours)).collect()
}

fn choose_member(zip: &mut Zip<'_>) -> Result<usize> {
    match our_members(zip)[..] {
        [only] => Ok(only),
        // It may be JSON, or have a fault of its own to tell of.
        [] if zip.len() == 1 => Ok(0),
        [] => {
            let all = Vec::from_iter(0..zip.len());
            bail!(
                "it is a zip archive with nothing readable of a known format: {}",
                names(zip, &all)
            )
        }
        ref several => {
            bail!("it is a zip archive of several files; unpack one of {}", names(zip, several))
        }
    }
}

fn names(zip: &mut Zip<'_>, members: &[usize]) -> String {
    let name = |&index: &usize| Some(Quoted(zip.by_index_raw(index).ok()?.name_raw()).to_string());
    let mut names: Vec<_> = members.iter().take(MOST_NAMED).filter_map(name).collect();
    if members.len() > MOST_NAMED {
        names.push(format!("and {} more", members.len() - MOST_NAMED));
    }
    names.join(", ")
}
