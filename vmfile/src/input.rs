//! Reading a file, or standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use memmap2::Mmap;

use crate::formats::{Adapter, Kind, with_format};
use crate::terminal::shown;

/// Below this size, reading is quicker than mapping.
const LEAST_MAPPED: u64 = 256 * 1024;

/// The bytes of a file, mapped if it is large.
#[derive(Debug)]
pub struct Input {
    path: PathBuf,
    storage: Storage,
}

#[derive(Debug)]
enum Storage {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Input {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let storage = if path == "-" {
            read_standard_input()
        } else {
            read_file(path).or_else(|error| match Kind::of_folder(path) {
                Some(kind) => with_format!(kind, F => F::join_pieces(path)).map(Storage::Read),
                None => Err(error),
            })
        };
        Ok(Self { storage: storage.with_context(|| name_of(path))?, path: path.into() })
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.storage {
            Storage::Read(bytes) => bytes,
            Storage::Mapped(map) => map,
        }
    }

    /// Where the file is; `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        Some(self.path.as_path()).filter(|path| *path != "-")
    }

    /// The file's name, for messages.
    pub fn name(&self) -> String {
        name_of(&self.path)
    }

    /// Says that every byte will be read, which spares a page fault for each few pages.
    pub fn will_read_all(&self) {
        #[cfg(target_os = "linux")]
        if let Storage::Mapped(map) = &self.storage {
            // Only a hint, which older kernels refuse.
            let _ = map.advise(memmap2::Advice::PopulateRead);
        }
    }
}

/// The name of the input at `path`, for messages.
pub fn name_of(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { shown(path).to_string() }
}

fn read_standard_input() -> Result<Storage> {
    ensure!(!io::stdin().is_terminal(), "it is a terminal; name a file, or pipe one in");
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(Storage::Read(bytes))
}

fn read_file(path: &Path) -> Result<Storage> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    ensure!(!metadata.is_dir(), "it is a folder, and this command takes one file");
    if metadata.len() >= LEAST_MAPPED {
        #[expect(unsafe_code, reason = "a file can only be mapped unsafely")]
        // SAFETY: nothing in this process writes to the file. If another truncates it, `signals`
        // ends the process with a message; if another rewrites it, the results mean nothing, as the
        // manual warns.
        let mapped = unsafe { Mmap::map(&file) };
        if let Ok(map) = mapped {
            return Ok(Storage::Mapped(map));
        }
    }
    let mut bytes = Vec::with_capacity(usize::try_from(metadata.len().min(LEAST_MAPPED))? + 1);
    // `take` keeps `read_to_end` from asking for the size again.
    file.take(u64::MAX).read_to_end(&mut bytes)?;
    Ok(Storage::Read(bytes))
}
