//! A file that is replaced whole or not at all, and never at the cost of an input.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Content, access, standard_output};
use crate::input::ledger::{self, Role};
use crate::progress::Progress;
use crate::terminal::shown;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Where a path leads.
enum Destination {
    /// The last name in a chain of symbolic links, which need not exist yet.
    Name(PathBuf),
    /// A name such as `/dev/stdout`, for a file that this process was given open.
    Descriptor(PathBuf),
}

/// Has `produce` write a new file beside `path`, and renames it over `path` once it is on disk.
/// Devices and pipes are written through.
pub fn write(
    path: &Path,
    content: Content,
    produce: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    try_write(path, content, produce).with_context(|| format!("{} was not written", shown(path)))
}

/// Writes one of the files that a command puts into a folder. It is renamed into place, so that no
/// link is ever written through. `replaces` says that a file is known to be there.
pub fn write_member(path: &Path, contents: &[u8], replaces: bool) -> Result<()> {
    let write = || {
        let folder = path.parent().context("it has no folder")?;
        fs::create_dir_all(folder)?;
        let mut new = access::temporary_file(folder, None, Content::OTHER)?;
        new.write_all(contents)?;
        if replaces {
            new.as_file().sync_all()?;
            new.persist(path)?;
        } else {
            // Two names can still be one file, where the file system ignores case.
            new.persist_noclobber(path)?;
        }
        anyhow::Ok(())
    };
    write().with_context(|| format!("{} was not written", shown(path)))
}

/// Fails if the file at `path` is an input that `content` may not take the place of.
pub fn ensure_expendable(path: &Path, content: Content) -> Result<()> {
    match path.metadata().ok().and_then(|found| ledger::role_of(path, &found)) {
        None => Ok(()),
        Some(Role::Main(format)) if content.format == Some(format) => Ok(()),
        Some(Role::Main(_)) => bail!("it is the input, and the output is of another kind"),
        Some(Role::Other) => bail!("this command reads it; name another file"),
    }
}

fn try_write(
    path: &Path,
    content: Content,
    produce: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let path = match follow(path)? {
        Destination::Name(path) => path,
        Destination::Descriptor(path) => {
            // Appending to the input would change it, in whatever format.
            ensure_expendable(&path, Content { format: None, ..content })?;
            if path.ends_with("1") {
                ensure!(!content.garbles(&io::stdout()), "it is a terminal");
                return produce(&mut standard_output()?);
            }
            return write_through(File::options().append(true).open(path)?, content, produce);
        }
    };
    ensure_expendable(&path, content)?;
    // Opening proves the right to change the file, which a rename would not ask for.
    match File::options().write(true).open(&path) {
        Ok(old) => match old.metadata()? {
            metadata if metadata.is_file() => replace(&path, Some(&metadata), content, produce),
            _ => write_through(old, content, produce),
        },
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            replace(&path, None, content, produce)
        }
        Err(error) => Err(error.into()),
    }
}

fn follow(path: &Path) -> Result<Destination> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (folder, name) = path.parent().zip(path.file_name()).context("it is a folder")?;
        let folder = fs::canonicalize(folder)?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(Destination::Descriptor(folder.join(name)));
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Destination::Name(path)),
        }
    }
    bail!("its symbolic links lead in a circle")
}

fn write_through(
    mut device: File,
    content: Content,
    produce: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    ensure!(!content.garbles(&device), "it is a terminal");
    produce(&mut device)
}

fn replace(
    path: &Path,
    old: Option<&Metadata>,
    content: Content,
    produce: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let folder = path.parent().context("it has no folder")?;
    let new = access::temporary_file(folder, old, content)?;
    let progress = Progress::writing();
    produce(&mut progress.counting(new.as_file()))?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    // The rename is done; not every system can also be asked to put it on disk now.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

impl Content {
    pub(super) fn garbles(self, stream: &impl IsTerminal) -> bool {
        self.format.is_some() && stream.is_terminal()
    }
}
