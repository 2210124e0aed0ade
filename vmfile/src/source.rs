//! A file that a command works on: how it is named, detected and parsed, and what to say when
//! that fails.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use common_io::{Error, ErrorKind, Format, foreign};

use crate::input::Input;
use crate::kind::Kind;
use crate::terminal;

const SALVAGE_HINT: &str =
    "with --salvage, info, disasm, show and dump give what is still readable";

/// The arguments that name one file and say how to open it.
#[derive(Debug, clap::Args)]
pub struct SourceArgs {
    /// The file, or - for standard input
    pub file: PathBuf,
    /// Read what is left of a damaged file, and list what is lost on standard error
    #[arg(long)]
    pub salvage: bool,
}

/// The argument of commands that read the objects of a DGD snapshot.
#[derive(Debug, clap::Args)]
pub struct SecondaryArg {
    /// The snapshot that a partial DGD snapshot builds on [default: FILE.old]
    #[arg(long, value_name = "FILE")]
    pub secondary: Option<PathBuf>,
}

impl SourceArgs {
    pub fn open(&self) -> Result<Source> {
        Source::open_main(&self.file, self.salvage)
    }
}

/// An open file, and how the user wants it read.
#[derive(Debug)]
pub struct Source {
    pub input: Input,
    pub salvage: bool,
    pub secondary: Option<PathBuf>,
    /// Detected when it is first asked for.
    kind: OnceCell<Option<Kind>>,
}

impl Source {
    pub fn new(input: Input, salvage: bool) -> Self {
        Self { input, salvage, secondary: None, kind: OnceCell::new() }
    }

    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self::new(Input::open(path)?, false))
    }

    /// Opens the file that the command is about. No other input may be replaced by its output.
    pub fn open_main(path: &Path, salvage: bool) -> Result<Self> {
        let source = Self::new(Input::open_packed(path)?.unpacked(salvage)?, salvage);
        if let Some(kind) = source.detected() {
            source.input.make_main(kind.name());
        }
        Ok(source)
    }

    pub fn with_secondary(self, secondary: Option<PathBuf>) -> Self {
        Self { secondary, ..self }
    }

    pub fn bytes(&self) -> &[u8] {
        self.input.bytes()
    }

    /// The file's format, from its content.
    pub fn detected(&self) -> Option<Kind> {
        *self.kind.get_or_init(|| Kind::detect(self.bytes()))
    }

    /// The same, for a file that must have one.
    pub fn kind(&self) -> Result<Kind> {
        self.detected().ok_or_else(|| self.foreign())
    }

    /// The error for a file of no known format.
    pub fn foreign(&self) -> anyhow::Error {
        let expected = format!("a known format ({})", Kind::names());
        let cause = Kind::lookalike(self.bytes()).or_else(|| foreign::likely_cause(self.bytes()));
        let hint = if cause.is_none() { self.line_end_hint() } else { None };
        self.with_hints(&foreign::mistaken_for(&expected, self.bytes(), cause), [hint])
    }

    /// Parses the file; or with `--salvage` reads what is left, and reports the losses.
    pub fn parse<F: Format>(&self) -> Result<F::Model<'_>> {
        if !self.salvage {
            return F::parse(self.bytes()).map_err(|error| self.refusal::<F>(&error));
        }
        let salvaged = F::salvage(self.bytes()).map_err(|error| self.failure(error))?;
        for loss in salvaged.losses.to_string().lines() {
            terminal::report_note(format_args!("{}: salvage: {loss}", self.input.name()));
        }
        Ok(salvaged.model)
    }

    /// A library's error about this file, with the file's name. For damage that shows only after
    /// parsing, it offers `--salvage`.
    pub fn failure(&self, error: Error) -> anyhow::Error {
        match error.kind() {
            ErrorKind::Io => error.into(),
            ErrorKind::Truncated | ErrorKind::Malformed | ErrorKind::Checksum if !self.salvage => {
                self.with_hints(&error, [Some(SALVAGE_HINT)])
            }
            _ => self.with_hints(&error, []),
        }
    }

    /// Why the file did not parse, and what might help.
    pub fn refusal<F: Format>(&self, error: &Error) -> anyhow::Error {
        if error.kind() == ErrorKind::WrongFormat
            && let Some(other) = self.detected().filter(|kind| kind.name() != F::NAME)
        {
            return anyhow!(
                "{}: it is a {} file, and this command takes {}",
                self.input.name(),
                other.name(),
                F::NAME
            );
        }
        let salvage = F::salvage(self.bytes()).is_ok().then_some(SALVAGE_HINT);
        self.with_hints(error, [self.line_end_hint(), salvage])
    }

    fn with_hints<const N: usize>(&self, error: &Error, hints: [Option<&str>; N]) -> anyhow::Error {
        let hints: String =
            hints.into_iter().flatten().flat_map(|hint| ["\n  hint: ", hint]).collect();
        anyhow!("{}: {error}{hints}", self.input.name())
    }

    fn line_end_hint(&self) -> Option<&'static str> {
        let parses = |bytes: Vec<u8>| Kind::ALL.iter().any(|kind| kind.parses(&bytes));
        if foreign::undo_crlf(self.bytes()).is_some_and(parses) {
            return Some(
                "line-end conversion turned every LF into CR LF; copy the file again in binary mode",
            );
        }
        foreign::line_end_damage(self.bytes())
    }
}
