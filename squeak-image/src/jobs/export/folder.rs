//! Writing an export into a folder.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::vec::Vec;
use std::{format, fs};

use common_io::{Error, ErrorKind, Escaped, Result};

use super::{Export, ExportedFile};

impl Export {
    /// Writes the files into `folder`, which is made if need be. Nothing is written outside it, or
    /// through a symbolic link within it. A file that is there with other content is replaced only
    /// if `may_replace`.
    ///
    /// # Errors
    ///
    /// `Io` if anything is in the way, before any file is written; or if writing fails.
    pub fn write_to(&self, folder: &Path, may_replace: bool) -> Result<()> {
        let files = self.files_to_write(folder, may_replace)?;
        fs::create_dir_all(folder).map_err(|error| failure(folder, &error))?;
        files
            .iter()
            .try_for_each(|(path, content)| write(path, content).map_err(|it| failure(path, &it)))
    }

    /// The paths and contents that [`write_to`](Self::write_to) would write, for writing them in
    /// another way. Files that are there already are left out.
    ///
    /// # Errors
    ///
    /// `Io` if anything is in the way.
    pub fn files_to_write(
        &self,
        folder: &Path,
        may_replace: bool,
    ) -> Result<Vec<(PathBuf, &[u8])>> {
        let mut files = Vec::new();
        for file in &self.files {
            let path = folder.join(&file.path);
            if !is_there(file, folder, may_replace).map_err(|error| failure(&path, &error))? {
                files.push((path, file.content()));
            }
        }
        Ok(files)
    }
}

fn failure(path: &Path, error: &io::Error) -> Error {
    let name = Escaped(path.as_os_str().as_encoded_bytes());
    Error::new(ErrorKind::Io, format_args!("{name}: {error}"))
}

/// Whether the folder already has exactly this file. Fails if something else is in its way.
fn is_there(file: &ExportedFile, folder: &Path, may_replace: bool) -> io::Result<bool> {
    let mut path = PathBuf::from(folder);
    let mut parts = file.path.split('/').peekable();
    while let Some(part) = parts.next() {
        path.push(part);
        let found = match fs::symlink_metadata(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
            found => found?,
        };
        if !(if parts.peek().is_some() { found.is_dir() } else { found.is_file() }) {
            return Err(io::Error::other(format!("{part} is a link, or of another kind")));
        }
    }
    match fs::read(&path)? == file.content {
        false if !may_replace => Err(io::Error::other("it exists, with other content")),
        is_same => Ok(is_same),
    }
}

/// Renames a whole new file into place, so that a full disk leaves no half of one.
fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let temporary = path.with_file_name(format!(".vmfile-{}.tmp", std::process::id()));
    let written = fs::File::create_new(&temporary)?.write_all(content);
    written
        .and_then(|()| fs::rename(&temporary, path))
        .inspect_err(|_| drop(fs::remove_file(&temporary)))
}
