//! `vmfile dgd show`

use std::ffi::OsString;

use anyhow::{Result, anyhow};
use common_io::{Error, Escaped, Listing, Style};
use dgd_dump::{ObjectId, ObjectValues, Snapshot, Values};

use super::{Skipped, SnapshotArgs, failure};
use crate::output;
use crate::source::Source;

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
            let ids = self.chosen(snapshot, source)?;
            let mut skipped = Skipped::default();
            output::print(|listing| {
                let mut printer = Printer {
                    args: &self,
                    snapshot,
                    values: snapshot.values(),
                    listing,
                    printed: 0,
                };
                for id in ids {
                    let object = skipped.note(source, printer.values.object(id))?;
                    match object.flatten() {
                        Some(object) => {
                            skipped.note(source, object.fault().cloned().map_or(Ok(()), Err))?;
                            skipped.note(source, printer.print(&object))?;
                        }
                        None if self.object.is_some() && skipped.first.is_none() => {
                            crate::terminal::report_note(
                                "the object has no variables until it is first called",
                            );
                        }
                        None => {}
                    }
                }
                Ok(printer.finish()?)
            })?;
            skipped.finish(source)
        })
    }

    fn chosen(&self, snapshot: &Snapshot<'_>, source: &Source) -> Result<Vec<ObjectId>> {
        let Some(name) = self.object.as_ref().map(|name| name.as_encoded_bytes()) else {
            snapshot.check_block_sizes().map_err(|error| failure(source, error))?;
            return Ok(snapshot.objects().map(|(id, _)| id).collect());
        };
        let missing = || anyhow!("{}: there is no object {}", source.input.name(), Escaped(name));
        Ok(vec![snapshot.find_object(name).ok_or_else(missing)?])
    }
}

struct Printer<'p, 'w> {
    args: &'p Args,
    snapshot: &'p Snapshot<'p>,
    values: Values<'p>,
    listing: &'p mut Listing<'w>,
    printed: usize,
}

impl Printer<'_, '_> {
    fn print(&mut self, object: &ObjectValues<'_>) -> Result<(), Error> {
        if !self.args.json {
            self.listing
                .styled(Style::Heading, |listing| self.snapshot.list_name(object.id(), listing));
            self.listing.end_line()?;
            return self.values.list(object, self.listing);
        }
        let content = match self.args.callouts {
            true if object.callouts().next().is_none() => return Ok(()),
            true => self.values.callouts_json(object, 2)?,
            false => self.values.variables_json(object, 2)?,
        };
        let name = self.values.name_json(object.id())?;
        self.listing.text(if self.printed == 0 { "{" } else { "," }).end_line()?;
        self.listing.text("  ").text(&name).text(": ").text(&content);
        self.printed += 1;
        Ok(())
    }

    fn finish(self) -> Result<(), Error> {
        match (self.args.json, self.printed) {
            (false, _) => Ok(()),
            (true, 0) => self.listing.text("{}").end_line(),
            (true, _) => self.listing.text("\n}").end_line(),
        }
    }
}
