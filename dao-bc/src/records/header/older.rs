//! Recognising the formats that are too old to parse.

use common_io::{Error, Text, error};

use super::{HEADER_SIZE, LINE_END, MAGIC, SIGNATURE_SIZE, VERSION, source_path};

/// The start of the very first bytecode files.
pub(crate) const OLDEST_SIGNATURE: &[u8; 6] = b"\x01Dao\x01\x02";
const SECTIONS_VERSION: [u8; 2] = [1, 2];
const SECTIONS_HEADER_SIZE: usize = 16;
const HASH_OFFSET: usize = 10;
const LINE_END_OFFSET: usize = 30;

/// The two formats that Dao wrote before it had a format hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OlderFormat {
    Sections,
    Hashless,
}

impl OlderFormat {
    pub(super) fn of(file: &[u8]) -> Option<Self> {
        let version = file.strip_prefix(MAGIC).and_then(|rest| rest.first_chunk());
        if file.starts_with(OLDEST_SIGNATURE) || version == Some(&SECTIONS_VERSION) {
            return Some(Self::Sections);
        }
        let header = file.get(..HEADER_SIZE).filter(|_| version == Some(&VERSION))?;
        let is_zero_until = |end: usize| header[HASH_OFFSET..end].iter().all(|&byte| byte == 0);
        match header.ends_with(LINE_END) {
            true => is_zero_until(LINE_END_OFFSET).then_some(Self::Hashless),
            false => is_zero_until(SECTIONS_HEADER_SIZE).then_some(Self::Sections),
        }
    }

    pub(super) fn refusal(self) -> Error {
        let name = match self {
            Self::Sections => "the section-based format of September 2012 to December 2013",
            Self::Hashless => "the chunked format without a hash, of December 2013 to January 2014",
        };
        error!(Unsupported, "this is Dao bytecode in {name}, which is not supported")
    }
}

/// What the header of an older format says. The earliest ones have only a version.
#[derive(Clone, Debug, Default)]
pub(crate) struct OlderHeader<'a> {
    pub(crate) version: [u8; 2],
    pub(crate) format_class: Option<u8>,
    pub(crate) int_size: Option<u8>,
    pub(crate) source_path: Option<Text<'a>>,
}

impl<'a> OlderHeader<'a> {
    /// That of `file`, if it is in an older format.
    pub(crate) fn of(file: &'a [u8]) -> Option<Self> {
        let size = match OlderFormat::of(file)? {
            OlderFormat::Sections => SECTIONS_HEADER_SIZE,
            OlderFormat::Hashless => HEADER_SIZE,
        };
        let version = *file.get(MAGIC.len()..)?.first_chunk()?;
        if version != VERSION {
            return Some(Self { version, ..Self::default() });
        }
        Some(Self {
            version,
            format_class: file.get(SIGNATURE_SIZE).copied(),
            int_size: file.get(SIGNATURE_SIZE + 1).copied(),
            source_path: source_path(file.get(size..)?).ok().map(|(_, path)| path),
        })
    }
}
