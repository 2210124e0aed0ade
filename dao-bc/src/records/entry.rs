//! One file of an archive.

use common_io::parse::{IResult, bytes, field, text, to_usize};
use common_io::{Bytes, Endian, Result, Sink, Text};
use nom::Parser;
use nom::number::complete::{be_u16, be_u32};

/// One file of an [`Archive`](crate::Archive).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// Its path, which may be anything at all. See [`safe_path`](Self::safe_path).
    pub name: Text<'a>,
    /// Source text, bytecode or any other data.
    pub contents: Bytes<'a>,
}

impl<'a> Entry<'a> {
    /// How a name starts if the file was in the folder where the archive was made.
    pub const LOCAL_PREFIX: &'static str = "$(CMD_DIR)/";

    /// The name of each entry that holds the path of a further archive.
    pub const SIDE_ARCHIVE: &'static str = "$(ARCHIVE)";

    /// The size of an entry without a name or contents.
    pub(crate) const LEAST_SIZE: usize = 6;

    /// A file with this name and these contents.
    pub fn new(name: impl Into<Text<'a>>, contents: impl Into<Bytes<'a>>) -> Self {
        Self { name: name.into(), contents: contents.into() }
    }

    /// Copies everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Entry<'static> {
        Entry { name: self.name.into_owned(), contents: self.contents.into_owned() }
    }

    /// Writes all that precedes the contents.
    pub(crate) fn encode_head(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.count::<u16>("name_length", Endian::Big, self.name.len())?;
        sink.text("name", &self.name);
        sink.count::<u32>("size", Endian::Big, self.contents.len())
    }
}

/// Parses an entry's name and the size of its contents.
pub(crate) fn entry_head(input: &[u8]) -> IResult<'_, (Text<'_>, usize)> {
    let name = field("name_length", be_u16).flat_map(|length| field("name", text(length.into())));
    (name, field("size", be_u32.map(to_usize))).parse(input)
}

/// Parses one entry of an archive.
///
/// ```
/// let (_, entry) = dao_bc::parse::entry(b"\0\x05a.txt\0\0\0\x02hi")?;
/// assert_eq!(entry, dao_bc::Entry::new("a.txt", b"hi"));
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn entry(input: &[u8]) -> IResult<'_, Entry<'_>> {
    let (input, (name, size)) = entry_head(input)?;
    let (input, contents) = field("contents", bytes(size)).parse(input)?;
    Ok((input, Entry { name, contents }))
}
