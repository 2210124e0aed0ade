//! Archives: a program, its modules and its resources in one `.dar` file.

use alloc::vec::Vec;

use common_io::nom::Parser;
use common_io::nom::number::complete::{be_u16, be_u32};
use common_io::parse::{IResult, bytes, field, list, take, text, to_usize, whole};
use common_io::{Bytes, Endian, Quoted, Result, Sink, Text, error, foreign};

use crate::File;
use crate::header::{LINE_END, line_end};

const MAGIC: &[u8; 2] = b"\x1b\x1b";
/// The lengths of an entry's name and contents.
const LEAST_ENTRY_SIZE: usize = 6;

/// A list of named files. The first is the main program; modules and resources follow.
///
/// ```
/// use dao_bc::{Archive, Entry};
///
/// let archive = Archive::new([Entry::new("$(CMD_DIR)/main.dao", b"io.writeln( 1 )")]);
/// let bytes = archive.to_vec()?;
/// assert_eq!(Archive::parse(&bytes)?.entries[0].safe_path()?, [b"main.dao"]);
/// # Ok::<(), dao_bc::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Archive<'a> {
    /// The files.
    pub entries: Vec<Entry<'a>>,
    /// Any bytes after the last.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "<[u8]>::is_empty"))]
    pub trailing: Bytes<'a>,
}

/// One file of an [`Archive`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Entry<'a> {
    /// Its path, which may be anything at all. See [`safe_path`](Self::safe_path).
    pub name: Text<'a>,
    /// Source text, bytecode or any other data.
    #[cfg_attr(feature = "serde", serde(with = "crate::json::contents"))]
    pub contents: Bytes<'a>,
}

pub(crate) fn detect(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(MAGIC), Some([] | [b'\r' | b'\n', ..]))
}

impl<'a> Archive<'a> {
    /// An archive of `entries`.
    pub fn new(entries: impl IntoIterator<Item = Entry<'a>>) -> Self {
        Self { entries: entries.into_iter().collect(), trailing: Bytes::default() }
    }

    /// Reads an archive.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        whole(bytes, archive)
    }

    /// The first entry with this name.
    pub fn find_entry(&self, name: impl AsRef<[u8]>) -> Option<&Entry<'a>> {
        self.entries.iter().find(|entry| *entry.name == *name.as_ref())
    }

    /// Copies everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Archive<'static> {
        let entries = self.entries.into_iter().map(Entry::into_owned).collect();
        Archive { entries, trailing: self.trailing.into_owned() }
    }

    /// Writes the file to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.text("signature", MAGIC);
        sink.text("line_end", LINE_END);
        sink.count::<u32>("entry_count", Endian::Big, self.entries.len())?;
        sink.items("entries", &self.entries, Entry::encode)?;
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    common_io::write_methods!();
}

impl<'a> Entry<'a> {
    /// How a name starts if the file was in the folder where the archive was made.
    pub const LOCAL_PREFIX: &'static str = "$(CMD_DIR)/";

    /// The name of each entry that holds the path of a further archive.
    pub const SIDE_ARCHIVE: &'static str = "$(ARCHIVE)";

    /// A file with this name and these contents.
    pub fn new(name: impl Into<Text<'a>>, contents: impl Into<Bytes<'a>>) -> Self {
        Self { name: name.into(), contents: contents.into() }
    }

    /// Copies everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Entry<'static> {
        Entry { name: self.name.into_owned(), contents: self.contents.into_owned() }
    }

    /// The contents as bytecode, if they start like it. An archive within is not opened.
    pub fn bytecode(&self) -> Option<Result<File<'_>>> {
        bytecode(&self.contents)
    }

    /// The name as folders and a file that stay inside whatever folder they are joined to, on any
    /// system.
    ///
    /// [`LOCAL_PREFIX`](Self::LOCAL_PREFIX), a drive letter and a root are dropped, and a backslash
    /// separates like a slash. It fails for `..`, and for what some systems would take for another
    /// file: a colon, a control character, a device name, or a dot or space at the end.
    pub fn safe_path(&self) -> Result<Vec<&[u8]>> {
        let path = match self.name.as_bytes() {
            [drive, b':', path @ ..] if drive.is_ascii_alphabetic() => path,
            name => name.strip_prefix(Self::LOCAL_PREFIX.as_bytes()).unwrap_or(name),
        };
        let parts = path.split(|byte| matches!(byte, b'/' | b'\\'));
        let parts: Vec<_> = parts.filter(|part| !matches!(part, [] | [b'.'])).collect();
        let objection = match parts[..] {
            [] => Some("it names no file"),
            _ => parts.iter().find_map(|part| objection_to(part)),
        };
        objection.map_or(Ok(parts), |objection| {
            Err(error!(Malformed, "{} is not a safe path: {objection}", Quoted(&self.name)))
        })
    }

    fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.count::<u16>("name_length", Endian::Big, self.name.len())?;
        sink.text("name", &self.name);
        sink.count::<u32>("size", Endian::Big, self.contents.len())?;
        let is_copied = sink.may_copy() || sink.skips(self.contents.len());
        match if is_copied { None } else { self.bytecode() } {
            Some(Ok(file)) => return sink.scope("contents", |sink| file.encode(sink)),
            Some(Err(_)) => sink.note_undecoded(),
            None => {}
        }
        sink.bytes("contents", &self.contents);
        Ok(())
    }
}

pub(crate) fn bytecode(contents: &[u8]) -> Option<Result<File<'_>>> {
    contents.starts_with(crate::header::MAGIC).then(|| crate::parse(contents))
}

fn objection_to(part: &[u8]) -> Option<&'static str> {
    let stem = part.split(|&byte| byte == b'.').next().unwrap_or(part).to_ascii_uppercase();
    let is_device = matches!(
        stem.trim_ascii_end(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'0'..=b'9']
            | [b'L', b'P', b'T', b'0'..=b'9']
    );
    if part == b".." {
        Some("it leads out of its folder")
    } else if part.iter().any(|byte| byte.is_ascii_control() || *byte == b':') {
        Some("it has a colon or a control character")
    } else if part.ends_with(b".") || part.ends_with(b" ") {
        Some("a part of it ends in a dot or a space")
    } else {
        is_device.then_some("it names a device")
    }
}

/// Reads the signature and the number of entries.
pub(crate) fn entry_count(input: &[u8]) -> IResult<'_, usize> {
    if !detect(input) {
        return Err(foreign::wrong_format("a Dao archive", input).into());
    }
    let (input, _) = field("signature", (take(MAGIC.len()), line_end)).parse(input)?;
    field("entry_count", be_u32.map(to_usize)).parse(input)
}

/// Reads a whole archive.
pub fn archive(input: &[u8]) -> IResult<'_, Archive<'_>> {
    let (input, count) = entry_count(input)?;
    let (trailing, entries) = list("entries", count, LEAST_ENTRY_SIZE, entry)(input)?;
    Ok((&trailing[trailing.len()..], Archive { entries, trailing: trailing.into() }))
}

/// Reads an entry's name and the size of its contents.
pub(crate) fn entry_head(input: &[u8]) -> IResult<'_, (Text<'_>, usize)> {
    let (input, length) = field("name_length", be_u16).parse(input)?;
    (field("name", text(length.into())), field("size", be_u32.map(to_usize))).parse(input)
}

/// Reads one entry of an archive.
///
/// ```
/// let (_, entry) = dao_bc::parse::entry(b"\0\x05a.txt\0\0\0\x02hi")?;
/// assert_eq!(entry, dao_bc::Entry::new("a.txt", b"hi"));
/// # Ok::<(), dao_bc::Error>(())
/// ```
pub fn entry(input: &[u8]) -> IResult<'_, Entry<'_>> {
    let (input, (name, size)) = entry_head(input)?;
    let (input, contents) = field("contents", bytes(size)).parse(input)?;
    Ok((input, Entry { name, contents }))
}
