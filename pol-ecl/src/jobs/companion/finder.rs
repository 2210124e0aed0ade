//! Finding the debug file of a script, whatever the letter case of its name.

use alloc::sync::Arc;
use alloc::vec::Vec;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::DebugFile;
use crate::vocabulary::paths::{DEBUG_EXTENSION, has_extension};

/// The names of a folder's debug files, by their stems in lower case.
type DebugFiles = HashMap<OsString, Vec<OsString>>;

/// Finds the debug files of many scripts. It lists each folder once, so it does not see files that
/// are made later. Threads can share one.
#[derive(Debug, Default)]
pub struct DebugFinder {
    folders: Mutex<HashMap<OsString, Arc<OnceLock<DebugFiles>>>>,
}

impl DebugFinder {
    /// One that has listed no folder yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same as [`DebugFile::beside`]. Of several files, that whose stem has the script's own
    /// letter case is preferred.
    pub fn beside(&self, script: impl AsRef<Path>) -> Option<DebugFile> {
        let script = script.as_ref();
        let folder = script.parent()?;
        let stem = script.file_stem()?;
        let listing = self.listing_of(folder);
        let candidates = listing.get_or_init(|| list_debug_files(folder)).get(&lower_case(stem))?;
        let same_stem = candidates.iter().find(|name| Path::new(name).file_stem() == Some(stem));
        let path = folder.join(same_stem.or(candidates.first())?);
        (path != script && path.is_file()).then(|| DebugFile::read(path))
    }

    /// The caller fills it outside the lock, so that threads can list different folders at once.
    fn listing_of(&self, folder: &Path) -> Arc<OnceLock<DebugFiles>> {
        let mut folders = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        folders.entry(folder.into()).or_default().clone()
    }
}

fn list_debug_files(folder: &Path) -> DebugFiles {
    let mut files = DebugFiles::new();
    // The folder of a bare file name is empty, which `read_dir` refuses.
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    for name in entries.map(|entry| entry.file_name()) {
        let path = Path::new(&name);
        if let Some(stem) = path.file_stem()
            && has_extension(path, DEBUG_EXTENSION)
        {
            files.entry(lower_case(stem)).or_default().push(name);
        }
    }
    files.values_mut().for_each(|names| names.sort());
    files
}

fn lower_case(name: &OsStr) -> OsString {
    name.to_str().map_or_else(|| name.to_ascii_lowercase(), |name| name.to_lowercase().into())
}
