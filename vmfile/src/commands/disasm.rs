//! `vmfile disasm`

use std::ffi::OsString;

use anyhow::Result;

use crate::formats::Adapter;
use crate::kind::with_format;
use crate::output;
use crate::source::{SecondaryArg, SourceArgs};

/// List the code, with names, constants, labels and lines
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile disasm start.ecl\n  vmfile disasm world.dump /obj/user\n  vmfile disasm Cuis.image 'Point>>dist:'"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// List only this function, DGD object, Squeak class or Class>>selector
    name: Option<OsString>,
    #[command(flatten)]
    secondary: SecondaryArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let source = self.source.open()?.with_secondary(self.secondary.secondary);
        let only = self.name.as_deref();
        with_format!(source.kind()?, F => {
            let model = source.parse::<F>()?;
            output::print(|listing| F::disasm(model, &source, only, listing))
        })
    }
}
