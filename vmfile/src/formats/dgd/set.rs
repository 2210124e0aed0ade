//! `vmfile dgd set`

use std::ffi::OsString;

use anyhow::Result;
use dgd_dump::Dgd;

use super::{SnapshotArgs, failure, object_called};
use crate::argument::typed;
use crate::output::OutputArg;

/// Change one value, as an assignment would in LPC
///
/// Other holders of an array or a mapping see the change, and those of a string do not. Nil removes
/// a key. A value of the wrong type is refused. A partial snapshot becomes one full file.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd set world.dump /obj/chest gold -5 -o new.dump\n  vmfile dgd set world.dump '/obj/user#12' password '\"secret\"' -o new.dump\n  vmfile dgd set world.dump /obj/chest 'prices[\"ale\"]' nil -o new.dump\n  vmfile dgd set world.dump /obj/chest /lib/thing::owners '({ </obj/user#12> })' -o new.dump"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// The object, such as /obj/user or /obj/user#12
    object: OsString,
    /// A variable as `show` names it, then any `[INDEX]`, or `.VARIABLE` of a light-weight object
    place: OsString,
    /// An LPC literal, as `show` prints it
    #[arg(allow_hyphen_values = true)]
    value: OsString,
    #[command(flatten)]
    output: OutputArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let changed = object_called(snapshot, &self.object).and_then(|id| {
                snapshot.with_assignment(id, typed(&self.place)?, typed(&self.value)?)
            });
            self.output.write_from::<Dgd>(source, &changed.map_err(|error| failure(source, error))?)
        })
    }
}
