//! `vmfile squeak instances`, `set` and `repair`

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use squeak_image::Squeak;
use squeak_image::repair::Repair;

use crate::argument::{by_name, typed};
use crate::output::{self, OutputArg};
use crate::source::{Source, SourceArgs};
use crate::terminal;

/// List the instances of a class, and the slots that hold each
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  vmfile squeak instances Squeak.image SystemWindow")]
pub struct InstancesCommand {
    #[command(flatten)]
    source: SourceArgs,
    /// The class. Instances of its subclasses are not listed
    class: OsString,
}

impl InstancesCommand {
    pub fn run(self) -> Result<()> {
        super::list(&self.source, |smalltalk, listing| {
            smalltalk
                .list_instances(by_name(&self.class, |name| smalltalk.find_object(name))?, listing)
        })
    }
}

/// Change one slot of an object
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile squeak set old.image Display depth 16 -o new.image\n  \
    vmfile squeak set old.image @1200 3 \"'some text'\" -o new.image"
)]
pub struct SetCommand {
    #[command(flatten)]
    source: SourceArgs,
    /// An oop, an id (@12), a class, a global, Class.ClassVariable, or Class>>selector
    object: OsString,
    /// An instance variable, or a number as `show` gives it: elements count from 1, other slots
    /// and literals from 0
    slot: OsString,
    /// nil, true, false, a number, $c, 'text', #symbol, or an object (an oop needs 0x)
    #[arg(allow_negative_numbers = true)]
    value: OsString,
    #[command(flatten)]
    output: OutputArg,
}

impl SetCommand {
    pub fn run(self) -> Result<()> {
        let [object, slot, value] = [&self.object, &self.slot, &self.value].map(|it| typed(it));
        repair(
            &self.source,
            &[Repair::Set { object: &object?, slot: &slot?, value: &value? }],
            &self.output,
        )
    }
}

/// Change an image so that it starts again
///
/// Options can be repeated and combined. Nothing is written if the result has an error that the
/// image did not have.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile squeak repair old.image --drop-startup MyServer -o new.image\n  \
    vmfile squeak repair old.image --stub 'MyServer class>>startUp:' -o new.image\n  \
    vmfile squeak repair old.image --restore 'Delay>>wait' --from fresh.image -o new.image",
    group = clap::ArgGroup::new("repairs").required(true).multiple(true)
)]
pub struct RepairCommand {
    #[command(flatten)]
    source: SourceArgs,
    /// Make this method return at once
    #[arg(long, value_name = "METHOD", group = "repairs")]
    stub: Vec<OsString>,
    /// Copy this method from another image
    #[arg(long, value_name = "METHOD", group = "repairs", requires = "from")]
    restore: Vec<OsString>,
    /// The image that --restore copies from
    #[arg(long, value_name = "OTHER", requires = "restore")]
    from: Option<PathBuf>,
    /// Take this action off the start-up list
    #[arg(long, value_name = "NAME", group = "repairs")]
    drop_startup: Vec<OsString>,
    /// Set every reference to an instance of this class to nil
    #[arg(long, value_name = "CLASS", group = "repairs")]
    drop_instances: Vec<OsString>,
    /// End this process, which must not be the active one
    #[arg(long, value_name = "PROCESS", group = "repairs")]
    terminate: Vec<OsString>,
    /// Set every pointer that leads to no object to nil
    #[arg(long, group = "repairs")]
    dangling: bool,
    #[command(flatten)]
    output: OutputArg,
}

impl RepairCommand {
    pub fn run(self) -> Result<()> {
        let other = self.from.as_deref().map(Source::open).transpose()?;
        let other = other.as_ref().map(Source::parse::<Squeak>).transpose()?;
        let restore = all_typed(&self.restore)?;
        let stub = all_typed(&self.stub)?;
        let actions = all_typed(&self.drop_startup)?;
        let processes = all_typed(&self.terminate)?;
        let classes = all_typed(&self.drop_instances)?;

        let mut repairs = Vec::from_iter(self.dangling.then_some(Repair::Dangling));
        if let Some(from) = &other {
            repairs.extend(restore.iter().map(|method| Repair::Restore { method, from }));
        }
        repairs.extend(stub.iter().map(|method| Repair::Stub { method }));
        repairs.extend(actions.iter().map(|name| Repair::DropStartup { name }));
        repairs.extend(processes.iter().map(|process| Repair::Terminate { process }));
        repairs.extend(classes.iter().map(|class| Repair::DropInstances { class }));
        repair(&self.source, &repairs, &self.output)
    }
}

fn all_typed(arguments: &[OsString]) -> common_io::Result<Vec<Cow<'_, [u8]>>> {
    arguments.iter().map(|argument| typed(argument)).collect()
}

fn repair(arguments: &SourceArgs, repairs: &[Repair<'_>], output: &OutputArg) -> Result<()> {
    let source = arguments.open()?;
    let mut image = source.parse::<Squeak>()?;
    let done = image.repair(repairs).map_err(|error| source.failure(error))?;
    output.write_from::<Squeak>(&source, &image)?;
    if output.file().is_none() {
        done.iter().for_each(terminal::report_note);
        return Ok(());
    }
    output::print(|listing| {
        Ok(done.iter().try_for_each(|done| listing.display(done).end_line())?)
    })
}
