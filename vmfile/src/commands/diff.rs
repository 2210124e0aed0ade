//! `vmfile diff`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use common_io::{Change, ChangeKind, Listing, Style};

use crate::formats::Adapter;
use crate::json;
use crate::kind::with_format;
use crate::output::{despite_closed_pipe, print};
use crate::progress::Progress;
use crate::source::Source;
use crate::terminal::report_note;

/// Name what was added (+), removed (-) or changed (~); exit with 1 if anything was
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile diff monday.dump tuesday.dump\n  vmfile diff --json old.image new.image"
)]
pub struct Args {
    /// The earlier file, or - for standard input
    old: PathBuf,
    /// The later file, or - for standard input
    new: PathBuf,
    /// The snapshot that a partial DGD snapshot builds on; give it twice for OLD and NEW in turn
    /// [default: OLD.old, NEW.old]
    #[arg(long, value_name = "FILE")]
    secondary: Vec<PathBuf>,
    /// Print the changes as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct JsonReport<'c> {
    changes: &'c [Change],
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let old = Source::open(&self.old)?.with_secondary(self.secondary.first().cloned());
        let new = Source::open(&self.new)?.with_secondary(self.secondary.last().cloned());
        let changes = compare(&old, &new)?;
        despite_closed_pipe(if self.json {
            json::print(&JsonReport { changes: &changes })
        } else {
            print(|listing| changes.iter().try_for_each(|change| show(change, listing)))
        })?;
        if changes.is_empty() && old.bytes() != new.bytes() {
            report_note(
                "the files hold the same, though their bytes differ; `vmfile map` shows the layout",
            );
        }
        Ok(if changes.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

fn compare(old: &Source, new: &Source) -> Result<Vec<Change>> {
    let old_kind = old.kind()?;
    let new_kind = new.kind()?;
    ensure!(
        old_kind == new_kind,
        "{} is a {} file, but {} is a {} file",
        old.input.name(),
        old_kind.name(),
        new.input.name(),
        new_kind.name()
    );
    let _progress = Progress::busy("comparing");
    with_format!(old_kind, F => F::changes(old, new))
}

fn show(change: &Change, listing: &mut Listing<'_>) -> Result<()> {
    let style = match change.kind {
        ChangeKind::Added => Style::Literal,
        ChangeKind::Removed => Style::Problem,
        _ => Style::Label,
    };
    listing.styled(style, |listing| listing.display(change)).end_line()?;
    for line in &change.details {
        listing.spaces(4);
        match line.as_bytes() {
            [b'+', ..] => listing.styled(Style::Literal, |listing| listing.text(line)),
            [b'-', ..] => listing.styled(Style::Problem, |listing| listing.text(line)),
            _ => listing.text(line),
        }
        .end_line()?;
    }
    Ok(())
}
