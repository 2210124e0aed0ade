//! Running one command over many files and folders, in parallel.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use rayon::prelude::*;
use walkdir::WalkDir;

use crate::formats::Kind;
use crate::progress::Progress;
use crate::source::Source;
use crate::terminal::{report_note, shown};

/// Files are worked on in groups of this many, so that reports come in order and soon.
const GROUP: usize = 512;

/// What became of one file.
#[derive(Debug)]
pub struct Report<'b, T> {
    pub path: &'b Path,
    /// Whether the user named the file itself, and not a folder around it.
    pub named: bool,
    pub kind: Option<Kind>,
    pub result: Result<T>,
}

/// How many files passed, failed, and were of other kinds.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

/// The files that some paths stand for.
#[derive(Debug)]
pub struct Batch(Vec<Entry>);

#[derive(Debug)]
struct Entry {
    path: PathBuf,
    named: bool,
    /// Why a folder could not be listed.
    unlisted: Option<String>,
}

enum Outcome<'b, T> {
    Done(Report<'b, T>),
    /// Of another kind; with the reason if its name suggests otherwise.
    Skipped(Option<anyhow::Error>),
}

impl Batch {
    pub fn find(paths: &[PathBuf]) -> Self {
        let mut entries = Vec::new();
        for path in paths {
            if path != "-" && path.is_dir() && Kind::of_folder(path).is_none() {
                let start = entries.len();
                Entry::walk(path, &mut entries);
                entries[start..]
                    .sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
            } else {
                entries.push(Entry { path: path.clone(), named: true, unlisted: None });
            }
        }
        Self(entries)
    }

    /// Whether this is just one file that the user named, which needs no tally.
    pub fn is_single(&self) -> bool {
        matches!(self.0[..], [Entry { named: true, .. }])
    }

    /// Runs `work` on every file, and shows `consume` the reports in order. `passed` judges what
    /// `work` returns.
    pub fn run<'b, T: Send>(
        &'b self,
        work: impl Fn(Kind, Source) -> Result<T> + Sync,
        passed: impl Fn(&T) -> bool,
        mut consume: impl FnMut(Vec<Report<'b, T>>) -> Result<()>,
    ) -> Result<Tally> {
        let progress = Progress::files(self.0.len());
        let visit = |entry: &'b Entry| {
            let outcome = entry.visit(&work);
            progress.advance(1);
            outcome
        };
        let mut tally = Tally::default();
        for group in self.0.chunks(GROUP) {
            let outcomes = match group {
                [only] => vec![visit(only)],
                _ => group.par_iter().map(visit).collect(),
            };
            progress.suspend(|| {
                let reports =
                    outcomes.into_iter().filter_map(|outcome| tally.count(outcome, &passed));
                consume(reports.collect())
            })?;
        }
        Ok(tally)
    }
}

impl Entry {
    fn walk(root: &Path, entries: &mut Vec<Self>) {
        let mut walk = WalkDir::new(root).into_iter();
        while let Some(found) = walk.next() {
            match found {
                Ok(folder)
                    if folder.file_type().is_dir() && Kind::of_folder(folder.path()).is_some() =>
                {
                    walk.skip_current_dir();
                    entries.push(Self { path: folder.into_path(), named: false, unlisted: None });
                }
                _ => entries.extend(Self::found(root, found)),
            }
        }
    }

    fn found(root: &Path, found: walkdir::Result<walkdir::DirEntry>) -> Option<Self> {
        let (path, unlisted) = match found {
            Ok(found) if found.file_type().is_file() => (found.into_path(), None),
            Ok(found) if found.path_is_symlink() && found.path().is_file() => {
                (found.into_path(), None)
            }
            Ok(_) => return None,
            Err(error) => {
                let cause = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
                (error.path().unwrap_or(root).into(), Some(cause))
            }
        };
        Some(Self { path, named: false, unlisted })
    }

    fn visit<T>(&self, work: impl Fn(Kind, Source) -> Result<T>) -> Outcome<'_, T> {
        let done = |kind, result| {
            Outcome::Done(Report { path: &self.path, named: self.named, kind, result })
        };
        if let Some(cause) = &self.unlisted {
            return done(None, Err(anyhow!("{}: {cause}", shown(&self.path))));
        }
        let source = match Source::open(&self.path) {
            Ok(source) => source,
            Err(error) => return done(None, Err(error)),
        };
        match Kind::detect(source.bytes()) {
            Some(kind) => {
                source.input.will_read_all();
                done(Some(kind), work(kind, source))
            }
            None if self.named => done(None, Err(source.foreign())),
            None => Outcome::Skipped(self.has_known_extension().then(|| source.foreign())),
        }
    }

    fn has_known_extension(&self) -> bool {
        let extension = self.path.extension().unwrap_or_default();
        Kind::ALL
            .iter()
            .flat_map(|kind| kind.extensions())
            .any(|known| extension.eq_ignore_ascii_case(known))
    }
}

impl Tally {
    fn count<'b, T>(
        &mut self,
        outcome: Outcome<'b, T>,
        passed: impl Fn(&T) -> bool,
    ) -> Option<Report<'b, T>> {
        match outcome {
            Outcome::Done(report) => {
                let count = if report.result.as_ref().is_ok_and(passed) {
                    &mut self.passed
                } else {
                    &mut self.failed
                };
                *count += 1;
                Some(report)
            }
            Outcome::Skipped(reason) => {
                self.skipped += 1;
                reason.inspect(|reason| report_note(format_args!("skipped {reason}")));
                None
            }
        }
    }

    pub fn status(self) -> ExitCode {
        if self.failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { passed, failed, skipped } = self;
        let files = passed + failed + skipped;
        let plural = if files == 1 { "" } else { "s" };
        write!(f, "{files} file{plural}: {passed} ok, {failed} failed, {skipped} skipped")
    }
}
