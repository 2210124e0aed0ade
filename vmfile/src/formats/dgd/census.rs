//! `vmfile dgd census`

use anyhow::Result;
use common_io::serde_support::Streamed;
use common_io::{Listing, Style};
use dgd_dump::{Census, Family, LargeValue, ObjectName, Snapshot};
use serde::Serialize;

use super::{SnapshotArgs, failure};
use crate::{json, output};

/// Count clones, bytes and callouts by master, and list the largest values
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd census world.dump\n  vmfile dgd census --values 100 --json world.dump"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// How many of the largest values to list
    #[arg(long, value_name = "COUNT", default_value_t = 10)]
    values: usize,
    /// Print the census as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<M, V> {
    masters: M,
    values: V,
}

#[derive(Serialize)]
struct MasterRow<'r> {
    name: ObjectName<'r>,
    clones: usize,
    bytes: u64,
    callouts: usize,
}

#[derive(Serialize)]
struct ValueRow<'r> {
    object: ObjectName<'r>,
    place: &'r str,
    bytes: u64,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            source.input.will_read_all();
            let census = snapshot.census(self.values).map_err(|error| failure(source, error))?;
            if self.json {
                return print_json(&census, snapshot);
            }
            output::print(|listing| list(&census, snapshot, listing))
        })
    }
}

fn print_json(census: &Census, snapshot: &Snapshot<'_>) -> Result<()> {
    let masters = || {
        census.masters.iter().map(|&Family { master, clones, bytes, callouts, .. }| MasterRow {
            name: snapshot.object_name(master),
            clones,
            bytes,
            callouts,
        })
    };
    let values = || {
        census.values.iter().map(|LargeValue { holder, place, bytes, .. }| ValueRow {
            object: snapshot.object_name(*holder),
            place,
            bytes: *bytes,
        })
    };
    json::print(&Report { masters: Streamed(masters), values: Streamed(values) })
}

fn list(census: &Census, snapshot: &Snapshot<'_>, listing: &mut Listing<'_>) -> Result<()> {
    const MASTERS: &str = "      bytes   clones  callouts  master";
    const VALUES: &str = "      bytes  value";
    listing.styled(Style::Heading, |listing| listing.text(MASTERS)).end_line()?;
    for family in &census.masters {
        listing
            .number_in(11, family.bytes)
            .number_in(9, family.clones)
            .number_in(10, family.callouts);
        snapshot.list_name(family.master, listing.text("  ")).end_line()?;
    }
    if !census.values.is_empty() {
        listing.end_line()?;
        listing.styled(Style::Heading, |listing| listing.text(VALUES)).end_line()?;
    }
    for value in &census.values {
        snapshot.list_name(value.holder, listing.number_in(11, value.bytes).text("  "));
        listing.text("  ").text(&value.place).end_line()?;
    }
    Ok(())
}
