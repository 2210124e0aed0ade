//! `vmfile build`

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::formats::with_format;
use crate::input::Input;
use crate::json::document::DocumentText;
use crate::output::OutputArg;
use crate::progress::Progress;

/// Make a file from the JSON of `dump`, working out counts, offsets and checksums
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile build hello.json -o hello.loxc\n  vmfile dump a.ecl | sed s/Hello/Welcome/ | vmfile build - -o b.ecl"
)]
pub struct Args {
    /// The JSON, or - for standard input
    json: PathBuf,
    #[command(flatten)]
    output: OutputArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let input = Input::open(&self.json)?;
        let progress = Progress::busy("reading the JSON");
        let text = DocumentText::decode(input.bytes()).with_context(|| input.name())?;
        with_format!(text.kind().with_context(|| input.name())?, F => {
            let model = text.model().with_context(|| input.name())?;
            drop(progress);
            self.output.write::<F>(&model)
        })
    }
}
