//! Recognising the formats that are too old to parse.

use common_io::{Error, Text, error};

use super::{HEADER_SIZE, LINE_END, MAGIC, SIGNATURE_SIZE, VERSION, source_path};

/// The start of the very first bytecode files.
pub(crate) const OLDEST_SIGNATURE: &[u8; 6] = b"\x01Dao\x01\x02";
const SECTIONS_VERSION: [u8; 2] = [1, 2];
const SECTIONS_HEADER_SIZE: usize = 16;
const HASH_OFFSET: usize = 10;
const LINE_END_OFFSET: usize = 30;

/// What the header says in one of the two formats that Dao wrote before it had a format hash. The
/// earliest files have only a version.
#[derive(Default)]
pub(crate) struct OlderHeader<'a> {
    is_chunked: bool,
    pub(crate) version: [u8; 2],
    pub(crate) format_class: Option<u8>,
    pub(crate) int_size: Option<u8>,
    pub(crate) source_path: Option<Text<'a>>,
}

impl<'a> OlderHeader<'a> {
    /// That of `file`, if it is in an older format.
    pub(crate) fn of(file: &'a [u8]) -> Option<Self> {
        let version = file.strip_prefix(MAGIC).and_then(|rest| rest.first_chunk());
        if file.starts_with(OLDEST_SIGNATURE) || version == Some(&SECTIONS_VERSION) {
            return Some(Self { version: SECTIONS_VERSION, ..Self::default() });
        }
        let header = file.get(..HEADER_SIZE).filter(|_| version == Some(&VERSION))?;
        let is_chunked = header.ends_with(LINE_END);
        let (zeros_end, size) = match is_chunked {
            true => (LINE_END_OFFSET, HEADER_SIZE),
            false => (SECTIONS_HEADER_SIZE, SECTIONS_HEADER_SIZE),
        };
        header[HASH_OFFSET..zeros_end].iter().all(|&byte| byte == 0).then(|| Self {
            is_chunked,
            version: VERSION,
            format_class: Some(header[SIGNATURE_SIZE]),
            int_size: Some(header[SIGNATURE_SIZE + 1]),
            source_path: source_path(&file[size..]).ok().map(|(_, path)| path),
        })
    }

    pub(super) fn refusal(&self) -> Error {
        let name = match self.is_chunked {
            true => "the chunked format without a hash, of December 2013 to January 2014",
            false => "the section-based format of September 2012 to December 2013",
        };
        error!(Unsupported, "this is Dao bytecode in {name}, which is not supported")
    }
}
