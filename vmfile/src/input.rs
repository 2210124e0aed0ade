//! Reading a file, or standard input.

pub mod ledger;
mod pieces;
mod unpack;

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use memmap2::Mmap;

pub use self::pieces::is_in_pieces;
pub use self::unpack::Holds;
use self::unpack::{Packing, Unpacked};
use crate::terminal::{report_note, shown};

/// Below this size, reading is quicker than mapping.
const LEAST_MAPPED: u64 = 256 * 1024;

/// The bytes of a file, mapped if it is large.
#[derive(Debug)]
pub struct Input {
    path: PathBuf,
    storage: Storage,
    was_packed: bool,
}

#[derive(Debug)]
enum Storage {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Input {
    /// Opens `path`, and unpacks it if it is gzip, xz or zip; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_packed(path)?.unpacked(false)
    }

    /// Opens `path` as it is.
    pub fn open_packed(path: &Path) -> Result<Self> {
        let storage = if path == "-" {
            read_standard_input()
        } else {
            read_file(path).or_else(|error| {
                if is_in_pieces(path) { pieces::join(path).map(Storage::Read) } else { Err(error) }
            })
        };
        Ok(Self {
            storage: storage.with_context(|| name_of(path))?,
            path: path.into(),
            was_packed: false,
        })
    }

    /// What is in the file, if it is packed.
    pub fn holds(&self) -> Option<Holds> {
        Packing::of(self.bytes()).map(|packing| packing.holds(self.bytes()))
    }

    /// With `salvage`, damaged data gives what lies ahead of the damage.
    pub fn unpacked(self, salvage: bool) -> Result<Self> {
        let Some(packing) = Packing::of(self.bytes()) else { return Ok(self) };
        let Unpacked { bytes, damage } =
            packing.unpack(self.bytes()).with_context(|| self.name())?;
        match damage {
            Some(damage) if salvage => {
                report_note(format_args!("{}: salvage: {damage}", self.name()));
            }
            Some(damage) => return Err(anyhow!("{}: {damage}", self.name())),
            None => {}
        }
        Ok(Self { storage: Storage::Read(bytes), was_packed: true, ..self })
    }

    /// Lets output of this `format` replace the file, unless that would take an archive's place.
    pub fn make_main(&self, format: &'static str) {
        if let Some(path) = self.path().filter(|_| !self.was_packed) {
            ledger::promote(path, format);
        }
    }

    /// Runs `read`, which goes through the bytes once, and meanwhile hands back the pages that it
    /// has touched. A document is several times the size of its file.
    pub fn read_once<T>(&self, read: impl FnOnce() -> T) -> T {
        #[cfg(unix)]
        if let Storage::Mapped(map) = &self.storage {
            use std::sync::mpsc::{RecvTimeoutError, channel};
            const PAUSE: std::time::Duration = std::time::Duration::from_millis(10);
            let (reading, done) = channel::<()>();
            let hand_back = move || {
                while done.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                    #[expect(
                        unsafe_code,
                        reason = "the advice would lose changes to a private map"
                    )]
                    // SAFETY: the map is read-only, so its pages come back from the file unchanged.
                    let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
                }
            };
            return std::thread::scope(move |scope| {
                let _ends_the_thread_when_dropped = reading;
                // Without the thread, the pages merely stay.
                let _ = std::thread::Builder::new().spawn_scoped(scope, hand_back);
                read()
            });
        }
        read()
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
    #[cfg(unix)]
    ledger::record(
        Path::new("-"),
        &File::from(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?).metadata()?,
    );
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(Storage::Read(bytes))
}

fn read_file(path: &Path) -> Result<Storage> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    ensure!(!metadata.is_dir(), "it is a folder, and this command takes one file");
    ledger::record(path, &metadata);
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
