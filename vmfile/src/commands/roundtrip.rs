//! `vmfile roundtrip`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use common_io::{ErrorKind, Format, Listing, laws};

use crate::batch::{Batch, Report};
use crate::formats::with_format;
use crate::input::name_of;
use crate::output::{despite_closed_pipe, print};
use crate::source::Source;
use crate::terminal::report_error;

/// Prove that files come back byte for byte: parse, decode every record, write, compare
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile roundtrip world.dump\n  vmfile roundtrip scripts/ pkg/"
)]
pub struct Args {
    /// Files, or folders to walk; files of other kinds in a folder are skipped
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let batch = Batch::find(&self.paths);
        let tally = batch.run(
            |kind, source| with_format!(kind, F => roundtrip::<F>(&source)),
            |_| true,
            |reports| {
                reports
                    .iter()
                    .filter_map(|report| report.result.as_ref().err())
                    .for_each(report_error);
                despite_closed_pipe(print(|listing| {
                    reports.iter().try_for_each(|report| show(report, listing))
                }))
            },
        )?;
        if !batch.is_single() {
            despite_closed_pipe(print(|listing| Ok(listing.display(tally).end_line()?)))?;
        }
        Ok(tally.status())
    }
}

/// Returns the number of bytes that matched.
fn roundtrip<F: Format>(source: &Source) -> Result<usize> {
    match laws::roundtrip::<F>(source.bytes()) {
        Ok(()) => Ok(source.bytes().len()),
        Err(error) if error.kind() == ErrorKind::Mismatch => Err(source.failure(error)),
        Err(error) => Err(source.refusal::<F>(&error)),
    }
}

fn show(report: &Report<'_, usize>, listing: &mut Listing<'_>) -> Result<()> {
    if let Report { path, named: true, kind: Some(kind), result: Ok(size) } = report {
        let (name, format) = (name_of(path), kind.name());
        listing.display(format_args!("{name}: identical ({format}, {size} bytes)")).end_line()?;
    }
    Ok(())
}
