//! DGD snapshots.

mod census;
mod convert;
mod kfuns;
mod objects;
mod refs;
mod set;
mod show;
mod upgrade;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use common_io::{Change, Error, ErrorKind, Findings, Listing, Summary};
use dgd_dump::{Dgd, ObjectId, Snapshot, Target};

use super::{Adapter, Checker};
use crate::argument::by_name;
use crate::input::Input;
use crate::source::{SecondaryArg, Source, SourceArgs};
use crate::{json, terminal};

const SECONDARY_HINT: &str = "name the snapshot that this partial one builds on with --secondary";

/// The commands that only DGD snapshots have.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Objects(objects::Args),
    Show(show::Args),
    Set(set::Args),
    Refs(refs::Args),
    Census(census::Args),
    Kfuns(kfuns::Args),
    Upgrade(upgrade::Args),
    Convert(convert::Args),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Objects(args) => args.run(),
            Self::Show(args) => args.run(),
            Self::Set(args) => args.run(),
            Self::Refs(args) => args.run(),
            Self::Census(args) => args.run(),
            Self::Kfuns(args) => args.run(),
            Self::Upgrade(args) => args.run(),
            Self::Convert(args) => args.run(),
        }
    }
}

/// The arguments that name a snapshot and its secondary.
#[derive(Debug, clap::Args)]
struct SnapshotArgs {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    secondary: SecondaryArg,
}

impl SnapshotArgs {
    fn read(&self, action: impl FnOnce(&Snapshot<'_>, &Source) -> Result<()>) -> Result<()> {
        let source = self.source.open()?.with_secondary(self.secondary.secondary.clone());
        with_secondary(source.parse::<Dgd>()?, &source, |snapshot| action(snapshot, &source))
    }
}

/// Runs `action` on the snapshot, with its secondary attached if it needs one and that is there.
fn with_secondary<T>(
    snapshot: Snapshot<'_>,
    source: &Source,
    action: impl FnOnce(&Snapshot<'_>) -> Result<T>,
) -> Result<T> {
    let Some(path) = secondary_path(source).filter(|_| snapshot.is_partial()) else {
        return action(&snapshot);
    };
    let secondary = Input::open(&path)?;
    let mut snapshot = snapshot;
    let attached = snapshot.attach_secondary(secondary.bytes());
    let misfit = || format!("{} is not the secondary of {}", secondary.name(), source.input.name());
    match attached.with_context(misfit) {
        Err(error) if source.secondary.is_some() => return Err(error),
        Err(error) => terminal::report_note(format_args!("{error:#}")),
        Ok(()) => {}
    }
    action(&snapshot)
}

fn secondary_path(source: &Source) -> Option<PathBuf> {
    let beside = || source.input.path().map(dgd_dump::secondary_path).filter(|old| old.is_file());
    source.secondary.clone().or_else(beside)
}

/// The driver that wrote the snapshot at `path`.
fn target_of(path: &Path) -> Result<Target> {
    Ok(Target::of(&Source::open(path)?.parse::<Dgd>()?))
}

/// The object that an argument names, as it is or in that code page.
fn object_called(snapshot: &Snapshot<'_>, name: &OsStr) -> Result<ObjectId, Error> {
    by_name(name, |name| snapshot.object_called(name))
}

/// The library's error, with the file's name and what might help.
fn failure(source: &Source, error: Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::NeedsCompanion => anyhow!("{}\n  hint: {SECONDARY_HINT}", source.failure(error)),
        _ => source.failure(error),
    }
}

/// Gathers the errors of a command that goes on with the next object after each.
#[derive(Default)]
struct Skipped {
    first: Option<Error>,
    count: usize,
}

impl Skipped {
    const MOST_REPORTED: usize = 20;

    fn note(&mut self, source: &Source, error: Error) {
        if self.count < Self::MOST_REPORTED && (source.salvage || self.first.is_some()) {
            terminal::report_note(format_args!("{}: {error}", source.input.name()));
        }
        self.count += 1;
        self.first.get_or_insert(error);
    }

    /// Fails with the first error, unless the user asked for what is left of the file.
    fn finish(self, source: &Source) -> Result<()> {
        if self.count > Self::MOST_REPORTED {
            let more = self.count - Self::MOST_REPORTED;
            terminal::report_note(format_args!(
                "{}: {more} more parts cannot be read",
                source.input.name()
            ));
        }
        self.first.filter(|_| !source.salvage).map_or(Ok(()), |error| Err(failure(source, error)))
    }
}

impl Adapter for Dgd {
    fn info_json(snapshot: Snapshot<'_>, source: &Source) -> Result<json::Text> {
        with_secondary(snapshot, source, |snapshot| {
            let facts = snapshot.facts().map_err(|error| failure(source, error))?;
            if facts.functions.is_none() {
                terminal::report_note(format_args!(
                    "to count functions and opcodes, {SECONDARY_HINT}"
                ));
            }
            json::text(&facts)
        })
    }

    fn info(snapshot: Snapshot<'_>, source: &Source) -> Result<Summary> {
        with_secondary(snapshot, source, |snapshot| Ok(snapshot.summary()))
    }

    fn check(snapshot: Snapshot<'_>, source: &Source) -> Result<Findings> {
        with_secondary(snapshot, source, |snapshot| Ok(snapshot.validate()))
    }

    fn checker_for(target: &Path) -> Result<Checker> {
        let target = target_of(target)?;
        Ok(Box::new(move |source| {
            with_secondary(source.parse::<Dgd>()?, source, |snapshot| {
                Ok(snapshot.validate_for(&target))
            })
        }))
    }

    fn disasm(
        snapshot: Snapshot<'_>,
        source: &Source,
        only: Option<&OsStr>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        with_secondary(snapshot, source, |snapshot| {
            if let Some(name) = only {
                return by_name(name, |name| snapshot.disassemble_only(name, listing))
                    .map_err(|error| failure(source, error));
            }
            let mut skipped = Skipped::default();
            match snapshot.disassemble(listing) {
                Err(error) if error.kind() == ErrorKind::Io => return Err(error.into()),
                Err(error) => skipped.note(source, error),
                Ok(()) => {}
            }
            skipped.finish(source)
        })
    }

    fn changes(old: &Source, new: &Source) -> Result<Vec<Change>> {
        with_secondary(old.parse::<Dgd>()?, old, |before| {
            with_secondary(new.parse::<Dgd>()?, new, |after| {
                // Without it, each of its blocks would be listed as unreadable.
                before.require_secondary().map_err(|error| failure(old, error))?;
                after.require_secondary().map_err(|error| failure(new, error))?;
                Ok(before.diff(after))
            })
        })
    }
}
