//! `vmfile dgd objects`

use std::cmp::Reverse;

use anyhow::Result;
use common_io::{Listing, Style, utf8_or_latin1};
use dgd_dump::{BlockKind, Date, Object, ObjectId, ObjectKind, Snapshot};
use serde::Serialize;

use super::{Skipped, SnapshotArgs, failure};
use crate::source::Source;
use crate::{json, output};

/// List the objects with their kind, size, clones and compile time
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd objects world.dump\n  vmfile dgd objects --sort size world.dump\n  vmfile dgd objects --json snapshot --secondary snapshot.old"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// The order of the list
    #[arg(long, value_enum, default_value = "slot")]
    sort: Order,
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
            let rows =
                used.map(|(id, object)| Row::read(snapshot, id, &object, source, &mut skipped));
            let mut rows = rows.collect::<Result<Vec<_>>>()?;
            self.sort.apply(&mut rows, snapshot);
            if self.json {
                let name = |row: &Row| utf8_or_latin1(&snapshot.object_name(row.slot).to_bytes());
                let named = || rows.iter().map(|row| NamedRow { name: name(row), row });
                json::print(&common_io::serde_support::Streamed(named))?;
            } else {
                output::print(|listing| list(&rows, snapshot, listing))?;
            }
            skipped.finish(source)
        })
    }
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
        let compiled = match snapshot.find_precompiled(slot) {
            Some(linked) => Some(linked.compiled.into()),
            None if has_program && size.is_some() => skipped
                .note(source, snapshot.program(slot))?
                .flatten()
                .map(|program| program.compiled),
            None => None,
        };
        Ok(Self { slot, kind, size, clones: has_program.then_some(object.clones), compiled })
    }
}

fn list(rows: &[Row], snapshot: &Snapshot<'_>, listing: &mut Listing<'_>) -> Result<()> {
    const HEADING: &str = "   slot  kind              size  clones  compiled                 name";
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
        snapshot.list_name(row.slot, listing.column(66)).end_line()?;
    }
    Ok(())
}
