//! `vmfile info`

use anyhow::Result;
use common_io::Style;

use crate::formats::{Adapter, with_format};
use crate::output;
use crate::source::{SecondaryArg, Source, SourceArgs};

/// Say what a file is and what it holds
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile info world.dump\n  vmfile info --json Cuis.image\n  vmfile info --salvage cut-off.ecl"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    secondary: SecondaryArg,
    /// Print fuller facts, as JSON; this reads the whole file
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let source = self.source.open()?.with_secondary(self.secondary.secondary);
        with_format!(source.kind()?, F => if self.json { facts::<F>(&source) } else { summary::<F>(&source) })
    }
}

fn facts<F: Adapter>(source: &Source) -> Result<()> {
    match source.parse::<F>() {
        Ok(model) => F::print_facts(model, source),
        Err(refusal) => F::print_facts_of_refused(source).and(Err(refusal)),
    }
}

fn summary<F: Adapter>(source: &Source) -> Result<()> {
    let summary = F::info(source.parse::<F>()?, source)?;
    let width = summary.lines().map(|(label, _)| label.len()).max().unwrap_or(0);
    output::print(|listing| {
        for (label, value) in summary.lines() {
            listing.styled(Style::Heading, |listing| listing.text(label));
            listing.column(width + 2).text(value).end_line()?;
        }
        Ok(())
    })
}
