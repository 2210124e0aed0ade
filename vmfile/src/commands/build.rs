//! `vmfile build`

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use common_io::json::Document;
use common_io::{Quoted, foreign};

use crate::formats::Adapter;
use crate::input::Input;
use crate::kind::{Kind, with_format};
use crate::output::OutputArg;
use crate::progress::Progress;
use crate::terminal::report_note;

/// Make a file from the JSON of `dump`, and check it
///
/// Counts, offsets, jumps and checksums are worked out. An error that the dumped file did not have
/// is refused; with version 1 of the JSON it is only printed.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile build hello.json -o hello.loxc\n  vmfile dump --json-version 2 a.ecl | sed s/Hello/Welcome/ | vmfile build - -o b.ecl"
)]
pub struct Args {
    /// The JSON, or - for standard input
    json: PathBuf,
    /// Write the file even if the edits have broken it
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    output: OutputArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let input = Input::open(&self.json)?;
        let (document, kind) = open_document(input.bytes()).with_context(|| input.name())?;
        with_format!(kind, F => self.build::<F>(&document, &input))
    }

    fn build<F: Adapter>(&self, document: &Document<'_>, input: &Input) -> Result<()> {
        let progress = Progress::busy("reading the JSON");
        let built = input.read_once(|| document.build::<F>()).with_context(|| input.name())?;
        drop(progress);
        for error in built.new_errors().to_string().lines() {
            report_note(format_args!("in the built file: {error}"));
        }
        let bytes = if self.force {
            built.force()
        } else {
            built.into_bytes().map_err(|error| {
                anyhow!("{}: {error}\n  hint: --force writes it all the same", input.name())
            })?
        };
        self.output.write_bytes::<F>(&bytes)?;
        if let Some(path) = self.output.file() {
            F::note_stale_companions(&bytes, path);
        }
        Ok(())
    }
}

fn open_document(bytes: &[u8]) -> Result<(Document<'_>, Kind)> {
    let document = match Document::new(bytes) {
        Ok(document) => document,
        Err(error) => match (Kind::detect(bytes), foreign::likely_cause(bytes)) {
            (Some(kind), _) => {
                bail!("it is a {} file and not JSON; `vmfile dump` makes JSON of it", kind.name());
            }
            (_, Some(cause)) if !may_be_json(bytes) => bail!("not JSON: {cause}"),
            _ => return Err(error.into()),
        },
    };
    let kind = Kind::ALL.iter().copied().find(|kind| kind.name() == document.format());
    let kind = kind.with_context(|| {
        format!("format: {} is not one of {}", Quoted(document.format().as_bytes()), Kind::names())
    })?;
    Ok((document, kind))
}

/// Whether an object opens near the start, so that the JSON parser's message is the better one.
fn may_be_json(bytes: &[u8]) -> bool {
    bytes.iter().take(1024).any(|&byte| byte == b'{')
}
