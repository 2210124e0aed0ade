//! `vmfile roundtrip`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use common_io::{ErrorKind, Format, Listing, laws};

use crate::batch::{Batch, Outcome, Report};
use crate::input::name_of;
use crate::kind::with_format;
use crate::source::Source;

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
        let work = |kind, source: Source| with_format!(kind, F => roundtrip::<F>(&source));
        Batch::find(&self.paths).print(work, show)
    }
}

/// A file that came back.
struct Identical {
    size: usize,
    /// How many parts did so only because they were copied.
    undecoded: usize,
}

impl Outcome for Identical {}

fn roundtrip<F: Format>(source: &Source) -> Result<Identical> {
    source.input.will_read_all();
    match laws::undecoded_in_roundtrip::<F>(source.bytes()) {
        Ok(undecoded) => Ok(Identical { size: source.bytes().len(), undecoded }),
        Err(error) if error.kind() == ErrorKind::Mismatch => Err(source.failure(error)),
        Err(error) => Err(source.refusal::<F>(&error)),
    }
}

fn show(report: &Report<'_, Identical>, listing: &mut Listing<'_>) -> Result<()> {
    let (Some(kind), Ok(Identical { size, undecoded })) = (report.kind, &report.result) else {
        return Ok(());
    };
    if !report.named && *undecoded == 0 {
        return Ok(());
    }
    listing.display(format_args!(
        "{}: identical ({}, {size} bytes)",
        name_of(report.path),
        kind.name()
    ));
    match undecoded {
        0 => &mut *listing,
        1 => listing.text(", but 1 part could not be decoded and was copied"),
        _ => listing
            .text(", but ")
            .number(*undecoded)
            .text(" parts could not be decoded and were copied"),
    };
    Ok(listing.end_line()?)
}
