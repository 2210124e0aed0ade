//! Archives: a program, its modules and its resources in one `.dar` file.

use alloc::vec::Vec;

use common_io::Bytes;

use crate::records::Entry;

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

impl<'a> Archive<'a> {
    /// An archive of `entries`.
    pub fn new(entries: impl IntoIterator<Item = Entry<'a>>) -> Self {
        Self { entries: entries.into_iter().collect(), trailing: Bytes::default() }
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
}
