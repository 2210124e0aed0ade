//! `vmfile dgd show`

use std::ffi::OsString;
use std::io::{BufWriter, Write};

use anyhow::Result;
use common_io::{Error, IoOutput, Style};
use dgd_dump::{JsonWriter, ObjectId, ObjectValues, Snapshot, Values};

use super::{Skipped, SnapshotArgs, failure, object_called};
use crate::source::Source;
use crate::{output, terminal};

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
            let mut skipped = Skipped::default();
            let ids = self.chosen(snapshot).map_err(|error| failure(source, error))?;
            let objects = Objects { snapshot, source, ids, is_named: self.object.is_some() };
            if self.json {
                self.print_json(&objects, &mut skipped)?;
            } else {
                output::print(|listing| {
                    objects.each(&mut skipped, |values, object| {
                        listing.styled(Style::Heading, |listing| {
                            snapshot.list_name(object.id(), listing)
                        });
                        listing.end_line()?;
                        values.list(object, listing)
                    })
                })?;
            }
            skipped.finish(source)
        })
    }

    fn chosen(&self, snapshot: &Snapshot<'_>) -> Result<Vec<ObjectId>, Error> {
        match &self.object {
            Some(name) => Ok(vec![object_called(snapshot, name)?]),
            None => {
                snapshot.check_block_sizes()?;
                Ok(snapshot.objects().map(|(id, _)| id).collect())
            }
        }
    }

    fn print_json(&self, objects: &Objects<'_>, skipped: &mut Skipped) -> Result<()> {
        let mut output = IoOutput(BufWriter::with_capacity(64 * 1024, output::standard_output()?));
        let mut writer = JsonWriter::new(&mut output);
        objects.each(skipped, |values, object| match self.callouts {
            true => writer.add_callouts(values, object),
            false => writer.add_variables(values, object),
        })?;
        writer.finish()?;
        Ok(output.0.flush()?)
    }
}

/// The objects to show.
struct Objects<'o> {
    snapshot: &'o Snapshot<'o>,
    source: &'o Source,
    ids: Vec<ObjectId>,
    is_named: bool,
}

impl Objects<'_> {
    /// Has `print` print each that has values, and goes on after those that cannot be read.
    fn each(
        &self,
        skipped: &mut Skipped,
        mut print: impl FnMut(&mut Values<'_>, &ObjectValues<'_>) -> Result<(), Error>,
    ) -> Result<()> {
        let mut values = self.snapshot.values();
        for &id in &self.ids {
            match skipped.note(self.source, values.object(id))? {
                Some(Some(object)) => {
                    skipped.note(self.source, object.fault().cloned().map_or(Ok(()), Err))?;
                    skipped.note(self.source, print(&mut values, &object))?;
                }
                Some(None) if self.is_named => {
                    terminal::report_note("the object has no variables until it is first called");
                }
                _ => {}
            }
        }
        Ok(())
    }
}
