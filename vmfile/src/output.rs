//! Writing results: to standard output, or to a file that is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use common_io::{Format, IoOutput, Listing};

use crate::progress::Progress;
use crate::terminal::{shown, wants_colour};

/// The argument of commands that make a file.
#[derive(Debug, clap::Args)]
pub struct OutputArg {
    /// Where to write, replacing the file only once the new one is complete [default: standard
    /// output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputArg {
    /// Writes `model` in its binary format.
    pub fn write<F: Format>(&self, model: &F::Model<'_>) -> Result<()> {
        ensure!(
            self.file().is_some() || !io::stdout().is_terminal(),
            "binary output would garble the terminal; name a file with -o, or redirect it"
        );
        self.write_with(|writer| Ok(F::write(model, writer)?))
    }

    /// Writes whatever `produce` does.
    pub fn write_with(&self, produce: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        match self.file() {
            Some(path) => replace(path, produce),
            None => produce(&mut standard_output()?),
        }
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != "-")
    }
}

/// Standard output without the line buffer, which would search every block for a line feed.
pub fn standard_output() -> io::Result<impl Write> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(not(unix))]
    Ok(io::stdout().lock())
}

/// Lets `list` print to standard output, in colour if that is a terminal. What it printed before
/// a failure is still shown.
pub fn print(list: impl FnOnce(&mut Listing<'_>) -> Result<()>) -> Result<()> {
    let mut output = IoOutput(standard_output()?);
    let mut listing = Listing::new(&mut output).with_colour(wants_colour(&io::stdout()));
    let listed = list(&mut listing);
    let finished = listing.finish();
    listed.and(finished.map_err(Into::into))
}

/// Whether `error` only says that the reader of our output has gone.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let io = cause.downcast_ref::<common_io::Error>().and_then(common_io::Error::io_error);
        io.or(cause.downcast_ref()).is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe)
    })
}

/// Forgives a closed pipe, for commands whose exit status must still tell their verdict.
pub fn despite_closed_pipe(printed: Result<()>) -> Result<()> {
    printed.or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })
}

/// Has `produce` write a new file beside `path`, and renames it over `path` once it is on disk.
pub fn replace(path: &Path, produce: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    try_replace(path, produce).with_context(|| format!("{} was not written", shown(path)))
}

fn try_replace(path: &Path, produce: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    // Opening proves the right to change the file, which a rename would not ask for.
    let old = match File::options().write(true).open(path) {
        Ok(file) => Some(file),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error.into()),
    };
    let metadata = old.as_ref().map(File::metadata).transpose()?;
    if let (Some(mut device), Some(false)) = (old, metadata.as_ref().map(fs::Metadata::is_file)) {
        ensure!(!device.is_terminal(), "it is a terminal");
        return produce(&mut device);
    }

    // Through a symbolic link, it is the target that is replaced.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().context("it has no folder")?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".vmfile-").suffix(".tmp");
    #[cfg(unix)]
    if metadata.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let new = builder.tempfile_in(folder)?;

    let progress = Progress::writing();
    produce(&mut progress.counting(new.as_file()))?;
    if let Some(metadata) = metadata {
        copy_access(&metadata, new.as_file())?;
    }
    new.as_file().sync_all()?;
    new.persist(&path)?;
    // The rename is done; not every system can also be asked to put it on disk now.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

fn copy_access(old: &fs::Metadata, new: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser may give a file away, but others may still keep its group.
        let _ = fchown(new, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(new, None, Some(old.gid())));
    }
    new.set_permissions(old.permissions())
}
