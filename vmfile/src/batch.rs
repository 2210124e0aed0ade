//! Running one command over many files and folders, in parallel.

mod entry;
mod json;
mod stranger;

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use common_io::{CodePage, Listing, utf8_or_latin1};
use serde::Serialize;

use self::entry::{Entry, Opened};
use crate::kind::Kind;
use crate::output::{despite_closed_pipe, print};
use crate::progress::Progress;
use crate::source::Source;
use crate::terminal::{report_error, report_note};

/// Reports are held back until they [weigh](Outcome::weight) this much, and then printed in order.
const GROUP_WEIGHT: usize = 512;

/// What a command makes of one file.
pub trait Outcome: Send {
    fn has_passed(&self) -> bool {
        true
    }

    /// About how many lines it holds.
    fn weight(&self) -> usize {
        1
    }
}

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
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

/// The files that some paths stand for.
#[derive(Debug)]
pub struct Batch {
    entries: Vec<Entry>,
    salvage: bool,
}

enum Visit<'b, T> {
    Done(Report<'b, T>),
    Skipped(Option<anyhow::Error>),
}

impl Batch {
    pub fn find(paths: &[PathBuf]) -> Self {
        Self {
            entries: paths.iter().flat_map(|path| Entry::all_at(path)).collect(),
            salvage: false,
        }
    }

    pub fn salvaging(self, salvage: bool) -> Self {
        Self { salvage, ..self }
    }

    /// Whether this is just one file that the user named, which needs no tally.
    pub fn is_single(&self) -> bool {
        matches!(self.entries[..], [Entry { named: true, .. }])
    }

    /// Runs `work` on every file, has `show` print the reports in order, and ends with the tally.
    pub fn print<T: Outcome>(
        &self,
        work: impl Fn(Kind, Source) -> Result<T> + Sync,
        show: impl Fn(&Report<'_, T>, &mut Listing<'_>) -> Result<()>,
    ) -> Result<ExitCode> {
        let mut printed = Ok(());
        let tally = self.run(work, |reports| {
            if printed.is_ok() {
                printed =
                    print(|listing| reports.iter().try_for_each(|report| show(report, listing)));
            }
        });
        if printed.is_ok() && !self.is_single() {
            printed = print(|listing| Ok(listing.display(tally).end_line()?));
        }
        despite_closed_pipe(printed).map(|()| tally.status())
    }

    /// The same as one JSON object, with the `form` of each report.
    pub fn print_json<'b, T: Outcome, Form: Serialize>(
        &'b self,
        work: impl Fn(Kind, Source) -> Result<T> + Sync,
        form: impl Fn(Report<'b, T>) -> Form,
    ) -> Result<ExitCode> {
        let (tally, printed) = json::print_files(|print| {
            self.run(work, |reports| reports.into_iter().map(&form).for_each(&mut *print))
        });
        despite_closed_pipe(printed).map(|()| tally.status())
    }

    fn run<'b, T: Outcome>(
        &'b self,
        work: impl Fn(Kind, Source) -> Result<T> + Sync,
        mut consume: impl FnMut(Vec<Report<'b, T>>),
    ) -> Tally {
        let progress = Progress::files(self.entries.len());
        let code_page = CodePage::in_force();
        let visit = |entry: &'b Entry| {
            let visit = code_page.apply(|| self.visit(entry, &work));
            progress.advance(1);
            visit
        };
        let mut tally = Tally::default();
        let mut rest = &self.entries[..];
        while !rest.is_empty() {
            let visits = match rest {
                [only] => vec![visit(only)],
                _ => visit_group(rest, &visit),
            };
            rest = &rest[visits.len()..];
            progress.suspend(|| {
                consume(visits.into_iter().filter_map(|visit| tally.count(visit)).collect());
            });
        }
        tally
    }

    fn visit<'b, T>(
        &self,
        entry: &'b Entry,
        work: impl Fn(Kind, Source) -> Result<T>,
    ) -> Visit<'b, T> {
        let (kind, result) = match entry.open(self.salvage) {
            Ok(Opened::Ours(kind, source)) => (Some(kind), work(kind, source)),
            Ok(Opened::Skipped(reason)) => return Visit::Skipped(reason),
            Err(error) => (None, Err(error)),
        };
        Visit::Done(Report { path: &entry.path, named: entry.named, kind, result })
    }
}

/// Visits the first of `entries`, and as many more as make a group. Each thread takes the next free
/// one, so that they leave no gap wherever they stop.
fn visit_group<'b, T: Outcome>(
    entries: &'b [Entry],
    visit: &(impl Fn(&'b Entry) -> Visit<'b, T> + Sync),
) -> Vec<Visit<'b, T>> {
    let next = AtomicUsize::new(0);
    let weight = AtomicUsize::new(0);
    let take = || {
        (weight.load(Ordering::Relaxed) < GROUP_WEIGHT).then_some(())?;
        let position = next.fetch_add(1, Ordering::Relaxed);
        let visit = visit(entries.get(position)?);
        let added = match &visit {
            Visit::Done(Report { result: Ok(outcome), .. }) => outcome.weight(),
            _ => 1,
        };
        weight.fetch_add(added, Ordering::Relaxed);
        Some((position, visit))
    };
    let by_thread = rayon::broadcast(|_| Vec::from_iter(std::iter::from_fn(take)));
    let mut visits: Vec<_> = by_thread.into_iter().flatten().collect();
    visits.sort_unstable_by_key(|&(position, _)| position);
    visits.into_iter().map(|(_, visit)| visit).collect()
}

impl<T> Report<'_, T> {
    pub fn json_path(&self) -> String {
        utf8_or_latin1(self.path.as_os_str().as_encoded_bytes())
    }
}

impl Tally {
    /// Also tells standard error of failures and of notable skips.
    fn count<'b, T: Outcome>(&mut self, visit: Visit<'b, T>) -> Option<Report<'b, T>> {
        match visit {
            Visit::Done(report) => {
                match report.result.as_ref().inspect_err(|error| report_error(error)) {
                    Ok(outcome) if outcome.has_passed() => self.passed += 1,
                    _ => self.failed += 1,
                }
                Some(report)
            }
            Visit::Skipped(reason) => {
                self.skipped += 1;
                reason.inspect(|reason| report_note(format_args!("skipped {reason:#}")));
                None
            }
        }
    }

    fn status(self) -> ExitCode {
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
