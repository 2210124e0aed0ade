//! `vmfile dgd upgrade`

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use common_io::ErrorKind;
use dgd_dump::{Dgd, Target};

use super::{SnapshotArgs, failure, target_of};
use crate::output::OutputArg;

const EXTENSION_HINT: &str =
    "if the new driver has them from an extension, name a snapshot that it wrote with --for";

/// Rewrite a snapshot of version 14 or later so that the newest driver restores it rightly
///
/// The result is one full file of version 18. Calls that the newest driver would run wrongly are
/// rewritten, and kfuns that it lacks and no code calls are made harmless. Code for VM 1.0 cannot
/// be carried over; `vmfile dgd objects` shows the VM of each program.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd upgrade world.dump -o new.dump\n  vmfile dgd upgrade snapshot --secondary snapshot.old -o new.dump\n  vmfile dgd upgrade world.dump --for empty.dump -o new.dump"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    #[command(flatten)]
    output: OutputArg,
    /// Keep the kfuns of the driver that wrote this snapshot, such as those of its extensions
    #[arg(long = "for", value_name = "FILE")]
    target: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let target = self.target.as_deref().map_or_else(|| Ok(Target::newest()), target_of)?;
        self.snapshot.read(|snapshot, source| {
            let upgraded = snapshot.upgraded_for(&target).map_err(|error| match error.kind() {
                ErrorKind::NotFound if self.target.is_none() => {
                    anyhow!("{}\n  hint: {EXTENSION_HINT}", source.failure(error))
                }
                _ => failure(source, error),
            })?;
            self.output.write_from::<Dgd>(source, &upgraded)
        })
    }
}
