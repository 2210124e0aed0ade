//! Naming an archive's entries after files, and files after its entries.

use alloc::format;
use alloc::vec::Vec;

use common_io::{Bytes, Escaped, Result, error};

use crate::model::Archive;
use crate::records::Entry;
use crate::vocabulary::limits::{MAX_PATH_BYTES, MAX_PATH_PART_BYTES};

/// How a name starts if its folder is one of the VM's variables, as in `$(HOME)/lib.dao`.
const VARIABLE_START: &[u8] = b"$(";

impl<'a> Entry<'a> {
    /// The entry for a file at `path`, which leads from the folder that is packed and has slashes.
    ///
    /// Its name starts with [`LOCAL_PREFIX`](Self::LOCAL_PREFIX), unless `path` starts with another
    /// variable. So the files of [`Archive::unpacked_paths`] get their names back, if those start
    /// with a variable.
    ///
    /// ```
    /// use dao_bc::Entry;
    ///
    /// assert_eq!(Entry::of_file("lib/util.dac", b"").name, "$(CMD_DIR)/lib/util.dac");
    /// assert_eq!(Entry::of_file("$(ARCHIVE).2", b"more.dar").name, Entry::SIDE_ARCHIVE);
    /// ```
    pub fn of_file(path: impl AsRef<[u8]>, contents: impl Into<Bytes<'a>>) -> Self {
        let path = path.as_ref();
        let name = if path.starts_with(Self::SIDE_ARCHIVE.as_bytes()) {
            Self::SIDE_ARCHIVE.into()
        } else if path.starts_with(VARIABLE_START) {
            path.to_vec()
        } else {
            [Self::LOCAL_PREFIX.as_bytes(), path].concat()
        };
        Self::new(name, contents)
    }
}

impl Archive<'_> {
    /// A path of its own for each entry: the parts of its [`safe_path`](Entry::safe_path), joined
    /// by slashes. Dao repeats only the name `$(ARCHIVE)`; the second becomes `$(ARCHIVE).2`.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/sample.dar");
    /// let paths = dao_bc::Archive::parse(bytes)?.unpacked_paths()?;
    /// assert_eq!(paths, [&b"compiled.dac"[..], b"arith.dac", b"note.txt"]);
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if a name is not safe or [too long](crate::limits::MAX_PATH_BYTES), or if one entry
    /// needs the path of another, for itself or for a folder.
    pub fn unpacked_paths(&self) -> Result<Vec<Vec<u8>>> {
        let mut paths = Vec::new();
        let mut side_archives = 0_usize;
        for entry in &self.entries {
            let mut path = bounded_path(entry)?;
            if entry.name == Entry::SIDE_ARCHIVE {
                side_archives += 1;
                if side_archives > 1 {
                    path.extend(format!(".{side_archives}").bytes());
                }
            }
            paths.push(path);
        }
        check_distinct(&paths)?;
        Ok(paths)
    }
}

fn bounded_path(entry: &Entry<'_>) -> Result<Vec<u8>> {
    let parts = entry.safe_path()?;
    if entry.name.len() > MAX_PATH_BYTES
        || parts.iter().any(|part| part.len() > MAX_PATH_PART_BYTES)
    {
        return Err(error!(LimitExceeded, "the name {} is too long", entry.name));
    }
    Ok(parts.join(&b'/'))
}

/// Fails if a path equals another, or is a folder of another.
fn check_distinct(paths: &[Vec<u8>]) -> Result<()> {
    // With a slash at its end, a path sorts straight ahead of those that it is a folder of.
    let mut folders: Vec<_> = paths.iter().map(|path| ([path, &b"/"[..]].concat(), path)).collect();
    folders.sort_unstable();
    match folders.array_windows().find(|[(folder, _), (next, _)]| next.starts_with(folder)) {
        Some([(_, path), _]) => {
            Err(error!(Malformed, "two entries need the path {}", Escaped(path)))
        }
        None => Ok(()),
    }
}
