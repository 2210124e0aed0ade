//! `vmfile dgd objects`

use anyhow::Result;
use common_io::serde_support::Streamed;
use common_io::{Listing, Style};
use dgd_dump::{Date, InventoryEntry, InventoryOrder, ObjectId, ObjectName, Snapshot};
use serde::Serialize;

use super::{Skipped, SnapshotArgs, failure};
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
struct NamedRow<'r> {
    name: ObjectName<'r>,
    #[serde(flatten)]
    row: &'r InventoryEntry,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let mut skipped = Skipped::default();
            let idle = self.unreferenced.then(|| idle_clones(snapshot, source)).transpose()?;
            let rows = snapshot
                .inventory(idle.as_deref(), self.sort.into(), |error| skipped.note(source, error));
            let rows = rows.map_err(|error| failure(source, error))?;
            if self.json {
                let named = || {
                    rows.iter().map(|row| NamedRow { name: snapshot.object_name(row.slot), row })
                };
                json::print(&Streamed(named))?;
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

impl From<Order> for InventoryOrder {
    fn from(order: Order) -> Self {
        match order {
            Order::Slot => Self::Slot,
            Order::Name => Self::Name,
            Order::Size => Self::Size,
            Order::Clones => Self::Clones,
            Order::Compiled => Self::Compiled,
        }
    }
}

fn list(rows: &[InventoryEntry], snapshot: &Snapshot<'_>, listing: &mut Listing<'_>) -> Result<()> {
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
