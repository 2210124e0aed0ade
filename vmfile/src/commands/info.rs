//! `vmfile info`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use common_io::{Listing, Style, Summary};
use serde::Serialize;

use crate::batch::{Batch, Outcome, Report};
use crate::formats::Adapter;
use crate::input::name_of;
use crate::kind::{Kind, with_format};
use crate::source::{SecondaryArg, Source, SourceArgs};
use crate::{json, output};

/// Say what files are and what they hold
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile info world.dump\n  vmfile info backups/\n  vmfile info --json Cuis.image\n  vmfile info --salvage cut-off.ecl"
)]
pub struct Args {
    /// Files, or folders to walk; - is standard input
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Read what is left of a damaged file, and list what is lost on standard error
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    secondary: SecondaryArg,
    /// Print fuller facts, as JSON; this reads the whole file
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct JsonFile {
    path: String,
    format: Option<&'static str>,
    facts: Option<json::Text>,
    error: Option<String>,
}

impl Outcome for Summary {}

impl Outcome for json::Text {}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let batch = Batch::find(&self.paths).salvaging(self.salvage);
        if batch.is_single() {
            return self.describe_one().map(|()| ExitCode::SUCCESS);
        }
        if self.json {
            let work = |kind, source| with_format!(kind, F => facts::<F>(&self.adjusted(source)));
            return batch.print_json(work, JsonFile::from);
        }
        let work = |kind, source| with_format!(kind, F => summary::<F>(&self.adjusted(source)));
        batch.print(work, show_with_name)
    }

    fn adjusted(&self, source: Source) -> Source {
        source.with_secondary(self.secondary.secondary.clone())
    }

    fn describe_one(&self) -> Result<()> {
        let arguments = SourceArgs { file: self.paths[0].clone(), salvage: self.salvage };
        let source = self.adjusted(arguments.open()?);
        let kind = source.kind()?;
        if !self.json {
            let summary = with_format!(kind, F => summary::<F>(&source))?;
            return output::print(|listing| show(&summary, 0, listing));
        }
        match with_format!(kind, F => facts::<F>(&source)) {
            Ok(facts) => json::print(&facts),
            Err(refusal) => {
                with_format!(kind, F => F::print_facts_of_refused(&source)).and(Err(refusal))
            }
        }
    }
}

fn facts<F: Adapter>(source: &Source) -> Result<json::Text> {
    F::info_json(source.parse::<F>()?, source)
}

fn summary<F: Adapter>(source: &Source) -> Result<Summary> {
    F::info(source.parse::<F>()?, source)
}

fn show_with_name(report: &Report<'_, Summary>, listing: &mut Listing<'_>) -> Result<()> {
    let Ok(summary) = &report.result else { return Ok(()) };
    listing.styled(Style::Label, |listing| listing.text(&name_of(report.path))).end_line()?;
    show(summary, 2, listing)
}

fn show(summary: &Summary, indent: usize, listing: &mut Listing<'_>) -> Result<()> {
    let width = summary.lines().map(|(label, _)| label.len()).max().unwrap_or(0);
    for (label, value) in summary.lines() {
        listing.spaces(indent).styled(Style::Heading, |listing| listing.text(label));
        listing.column(indent + width + 2).text(value).end_line()?;
    }
    Ok(())
}

impl From<Report<'_, json::Text>> for JsonFile {
    fn from(report: Report<'_, json::Text>) -> Self {
        Self {
            path: report.json_path(),
            format: report.kind.map(Kind::name),
            error: report.result.as_ref().err().map(|error| format!("{error:#}")),
            facts: report.result.ok(),
        }
    }
}
