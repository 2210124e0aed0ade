//! `vmfile dump`

use anyhow::Result;

use crate::formats::with_format;
use crate::json::{self, document::Document};
use crate::output::OutputArg;
use crate::source::SourceArgs;

/// Print the whole file as JSON that can be edited and built again
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dump hello.loxc > hello.json\n  vmfile dump --salvage damaged.ecl -o rescued.json"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    output: OutputArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let source = self.source.open()?;
        with_format!(source.kind()?, F => {
            let document = Document::new::<F>(source.parse::<F>()?);
            self.output.write_with(|writer| json::write(&document, writer))
        })
    }
}
