//! Writing results: to standard output, or to a file that is replaced whole or not at all.

mod access;
mod file;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use common_io::{Format, IoOutput, Listing};

pub use self::file::{ensure_expendable, write_member};
use crate::source::Source;
use crate::terminal::{report_note, wants_colour};

/// What is being written.
#[derive(Clone, Copy, Debug)]
pub struct Content {
    /// The name of its binary format; `None` for text.
    format: Option<&'static str>,
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix says who may read a file"))]
    may_hold_secrets: bool,
}

impl Content {
    /// Anything but a file of our formats, which never takes the place of an input.
    pub const OTHER: Self = Self { format: None, may_hold_secrets: false };
}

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
        self.write_binary::<F>(|writer| Ok(F::write(model, writer)?))
    }

    /// Writes a `model` that was made of `source`. What was salvaged need not be sound, so its
    /// errors get a note.
    pub fn write_from<F: Format>(&self, source: &Source, model: &F::Model<'_>) -> Result<()> {
        self.write::<F>(model)?;
        if source.salvage && F::validate(model).has_errors() {
            report_note("the new file still has errors, which `vmfile check` lists");
        }
        Ok(())
    }

    /// Writes a finished file of the format.
    pub fn write_bytes<F: Format>(&self, bytes: &[u8]) -> Result<()> {
        self.write_binary::<F>(|writer| Ok(writer.write_all(bytes)?))
    }

    /// Writes the text that `produce` makes of a file of the format.
    pub fn write_text_of<F: Format>(
        &self,
        produce: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.write_as(Content { format: None, may_hold_secrets: F::MAY_HOLD_SECRETS }, produce)
    }

    fn write_binary<F: Format>(
        &self,
        produce: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let content = Content { format: Some(F::NAME), may_hold_secrets: F::MAY_HOLD_SECRETS };
        self.write_as(content, produce)
    }

    fn write_as(
        &self,
        content: Content,
        produce: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if let Some(path) = self.file() {
            return file::write(path, content, produce);
        }
        ensure!(
            !content.garbles(&io::stdout()),
            "binary output would garble the terminal; name a file with -o, or redirect it"
        );
        produce(&mut standard_output()?)
    }

    /// The file that is named, unless that is standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != "-")
    }
}

/// Standard output without the line buffer, which would search every block for a line feed.
pub fn standard_output() -> io::Result<impl Write> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(std::fs::File::from);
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
