//! `vmfile dgd show`

use std::ffi::OsString;

use anyhow::Result;
use common_io::ErrorKind;
use dgd_dump::BlockKind;

use super::{Skipped, SnapshotArgs, failure, object_called};
use crate::{json, output, terminal};

/// Print variables and callouts as LPC literals
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd show world.dump /obj/user#12\n  vmfile dgd show --json world.dump\n  vmfile dgd show --json --callouts world.dump\n  vmfile dgd show --salvage cut-off.dump"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// The object, such as /obj/user or /obj/user#12 [default: all that have variables]
    object: Option<OsString>,
    /// Print JSON that maps each object's name to its variables
    #[arg(long)]
    json: bool,
    /// Map each name to the object's callouts instead
    #[arg(long, requires = "json")]
    callouts: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let failed = |error| failure(source, error);
            let only = self.object.as_deref().map(|name| object_called(snapshot, name));
            let only = only.transpose().map_err(failed)?;
            let named = only.and_then(|id| snapshot.object(id));
            if named.is_some_and(|object| object.first_sector(BlockKind::Data).is_none()) {
                terminal::report_note("the object has no variables until it is first called");
            }
            let mut skipped = Skipped::default();
            let skip = |error| skipped.note(source, error);
            if self.callouts {
                json::print(&snapshot.serializable_callouts(only, skip).map_err(failed)?)?;
            } else if self.json {
                json::print(&snapshot.serializable_variables(only, skip).map_err(failed)?)?;
            } else {
                output::print(|listing| match snapshot.list_values(only, listing, skip) {
                    Err(error) if error.kind() != ErrorKind::Io => Err(failed(error)),
                    listed => Ok(listed?),
                })?;
            }
            skipped.finish(source)
        })
    }
}
