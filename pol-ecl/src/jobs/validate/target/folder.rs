//! Reading a server's folder of module files.

use alloc::vec::Vec;
use std::path::{Path, PathBuf};
use std::{fs, io};

use common_io::{Result, error};

use super::Target;
use crate::vocabulary::paths::{MODULE_EXTENSION, has_extension, in_file};

impl Target {
    /// The server that the module files in `folder` describe. A server keeps them in
    /// `scripts/modules`, or in `scripts` up to POL095.
    ///
    /// # Errors
    ///
    /// Fails if `folder` is no folder or has no `.em` file, or if one cannot be read or is no
    /// module file. The error names the folder or the file.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        let mut target = Self::new();
        let folder = folder.as_ref();
        for path in module_files(folder).map_err(|error| in_file(folder, &error))? {
            target.add_file(&path).map_err(|error| in_file(&path, &error))?;
        }
        Ok(target)
    }

    fn add_file(&mut self, path: &Path) -> Result<()> {
        self.add_module(path.file_stem().unwrap_or_default().as_encoded_bytes(), fs::read(path)?)
    }
}

fn module_files(folder: &Path) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() {
        return Err(error!(WrongFormat, "the target of a POL script is a folder of .em files"));
    }
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| has_extension(path, MODULE_EXTENSION) && !path.is_dir());
    if paths.is_empty() {
        return Err(error!(
            NotFound,
            "the folder has no .em file; a server keeps them in scripts/modules or in scripts"
        ));
    }
    paths.sort();
    Ok(paths)
}
