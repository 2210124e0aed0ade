//! `vmfile dgd objects`

use std::cmp::Reverse;

use anyhow::Result;
use common_io::{Listing, Style};
use dgd_dump::code::Vm;
use dgd_dump::{BlockKind, Date, Object, ObjectId, ObjectKind, Snapshot};
use serde::Serialize;

use super::{Skipped, SnapshotArgs, failure, json_name};
use crate::source::Source;
use crate::{json, output, terminal};

/// List the objects with their kind, size, clones, compile time and VM
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd objects world.dump\n  vmfile dgd objects --sort size world.dump\n  vmfile dgd objects --unreferenced world.dump\n  vmfile dgd objects --json snapshot --secondary snapshot.old"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// The order of the list
    #[arg(long, value_enum, default_value = "slot")]
    sort: Order,
    /// List only the clones that nothing else refers to, and that have no callout or connection
    #[arg(long)]
    unreferenced: bool,
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Order {
    /// As in the object table
    Slot,
    /// By name
    Name,
    /// Largest first
    Size,
    /// Most clones first
    Clones,
    /// Last compiled first
    Compiled,
}

#[derive(Serialize)]
struct Row {
    slot: ObjectId,
    kind: ObjectKind,
    /// The bytes of its sectors.
    size: Option<u64>,
    clones: Option<u32>,
    /// In seconds since 1970.
    compiled: Option<u64>,
    vm_version: Option<Vm>,
}

#[derive(Serialize)]
struct NamedRow<'r> {
    name: String,
    #[serde(flatten)]
    row: &'r Row,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            snapshot.check_block_sizes().map_err(|error| failure(source, error))?;
            let mut skipped = Skipped::default();
            let used = snapshot.objects().filter(|(_, object)| object.kind() != ObjectKind::Free);
            let idle = self.unreferenced.then(|| idle_clones(snapshot, source)).transpose()?;
            let chosen = used
                .filter(|(id, _)| idle.as_ref().is_none_or(|idle| idle.binary_search(id).is_ok()));
            let rows =
                chosen.map(|(id, object)| Row::read(snapshot, id, &object, source, &mut skipped));
            let mut rows = rows.collect::<Result<Vec<_>>>()?;
            self.sort.apply(&mut rows, snapshot);
            if self.json {
                let named =
                    || rows.iter().map(|row| NamedRow { name: json_name(snapshot, row.slot), row });
                json::print(&common_io::serde_support::Streamed(named))?;
            } else {
                output::print(|listing| list(&rows, snapshot, listing))?;
            }
            skipped.finish(source)
        })
    }
}

/// The unreferenced clones to list. Those that a callout or a connection keeps going get a note.
fn idle_clones(snapshot: &Snapshot<'_>, source: &Source) -> Result<Vec<ObjectId>> {
    const MOST_NAMED: usize = 10;
    source.input.will_read_all();
    let found = snapshot.unreferenced_clones().map_err(|error| failure(source, error))?;
    for &id in found.active.iter().take(MOST_NAMED) {
        let name = snapshot.object_name(id);
        terminal::report_note(format_args!(
            "nothing refers to {name} either, but it has a callout or a connection"
        ));
    }
    if let more @ 1.. = found.active.len().saturating_sub(MOST_NAMED) {
        terminal::report_note(format_args!("the same holds for {more} more clones"));
    }
    Ok(found.idle)
}

impl Order {
    fn apply(self, rows: &mut [Row], snapshot: &Snapshot<'_>) {
        match self {
            Self::Slot => {}
            Self::Name => rows.sort_by_cached_key(|row| {
                let master = snapshot.object(row.slot).and_then(|object| object.master());
                (snapshot.stored_name(master.unwrap_or(row.slot)), master.is_some())
            }),
            Self::Size => rows.sort_by_key(|row| Reverse(row.size)),
            Self::Clones => rows.sort_by_key(|row| Reverse(row.clones)),
            Self::Compiled => rows.sort_by_key(|row| Reverse(row.compiled)),
        }
    }
}

impl Row {
    fn read(
        snapshot: &Snapshot<'_>,
        slot: ObjectId,
        object: &Object,
        source: &Source,
        skipped: &mut Skipped,
    ) -> Result<Self> {
        let kind = object.kind();
        let has_program = matches!(kind, ObjectKind::Master | ObjectKind::Destructed);
        let sizes =
            [BlockKind::Control, BlockKind::Data].map(|kind| snapshot.block_size(slot, kind));
        let size = skipped.note(source, sizes.into_iter().sum())?;
        let program = match size {
            Some(_) if has_program => skipped.note(source, snapshot.program(slot))?.flatten(),
            _ => None,
        };
        let linked = snapshot.find_precompiled(slot).map(|linked| linked.compiled.into());
        let compiled = linked.or(program.as_ref().map(|program| program.compiled));
        let vm_version = program.and_then(|program| program.vm(snapshot.header().version).ok());
        Ok(Self {
            slot,
            kind,
            size,
            clones: has_program.then_some(object.clones),
            compiled,
            vm_version,
        })
    }
}

fn list(rows: &[Row], snapshot: &Snapshot<'_>, listing: &mut Listing<'_>) -> Result<()> {
    const HEADING: &str =
        "   slot  kind              size  clones  compiled                 vm   name";
    listing.styled(Style::Heading, |listing| listing.text(HEADING)).end_line()?;
    for row in rows {
        listing.number_in(7, row.slot.0).text("  ").display(row.kind).column(20);
        for (width, number) in [(11, row.size), (8, row.clones.map(u64::from))] {
            match number {
                Some(number) => listing.number_in(width, number),
                None => listing.spaces(width),
            };
        }
        if let Some(compiled) = row.compiled.and_then(|seconds| seconds.try_into().ok()) {
            listing.text("  ").display(Date(compiled));
        }
        if let Some(vm) = row.vm_version {
            listing.column(66).display(vm);
        }
        snapshot.list_name(row.slot, listing.column(71)).end_line()?;
    }
    Ok(())
}
