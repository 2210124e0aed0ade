//! `vmfile dgd convert`

use std::path::PathBuf;

use anyhow::Result;
use common_io::{Endian, Width};
use dgd_dump::{Dgd, LayoutChange};

use super::{SnapshotArgs, failure};
use crate::argument::byte_order;
use crate::output::OutputArg;
use crate::source::Source;

/// Merge a snapshot into one full file, and lay it out for another build of the driver
///
/// An incremental or partial snapshot always becomes one full file. The format version stays as it
/// is. A change of layout also zeroes the stale bytes. What does not fit the new layout is refused.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd convert snapshot --secondary snapshot.old -o full.dump\n  vmfile dgd convert world.dump --zero-stale -o clean.dump\n  vmfile dgd convert world.dump --byte-order little --pointer-size 8 --index-size 4 -o wide.dump\n  vmfile dgd convert world.dump --like empty.dump -o moved.dump"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    #[command(flatten)]
    output: OutputArg,
    /// Zero padding, slack and free sectors, which can hold deleted data
    #[arg(long)]
    zero_stale: bool,
    #[command(flatten)]
    layout: LayoutArgs,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Layout")]
struct LayoutArgs {
    /// Start from the layout of another snapshot, such as one that the new driver wrote
    #[arg(long, value_name = "FILE")]
    like: Option<PathBuf>,
    /// The order of an integer's bytes
    #[arg(long, value_parser = byte_order())]
    byte_order: Option<Endian>,
    /// The size of object, sector and callout indices together
    #[arg(long, value_name = "BYTES", value_parser = width)]
    index_size: Option<Width>,
    /// The size of an object index
    #[arg(long, value_name = "BYTES", value_parser = width)]
    uindex_size: Option<Width>,
    /// The size of a sector number
    #[arg(long, value_name = "BYTES", value_parser = width)]
    sector_index_size: Option<Width>,
    /// The size of a callout index, from format version 17
    #[arg(long, value_name = "BYTES", value_parser = width)]
    callout_index_size: Option<Width>,
    /// The size of a user or editor index
    #[arg(long, value_name = "BYTES", value_parser = width)]
    user_index_size: Option<Width>,
    /// The size of a string's length
    #[arg(long, value_name = "BYTES", value_parser = width)]
    string_length_size: Option<Width>,
    /// The size of a pointer, and its alignment
    #[arg(long, value_name = "BYTES", value_parser = width)]
    pointer_size: Option<Width>,
    /// Align each field to its size, up to this: 8 on most machines, 4 on i686, 2 on m68k
    #[arg(long, value_name = "BYTES", value_parser = width)]
    alignment: Option<Width>,
    /// The size of a sector
    #[arg(long, value_name = "BYTES", value_parser = clap::value_parser!(u16).range(512..))]
    sector_size: Option<u16>,
}

fn width(text: &str) -> Result<Width> {
    Ok(text.parse::<u8>()?.try_into()?)
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let converted = if self.layout != LayoutArgs::default() {
                snapshot.converted_with(&self.layout.change()?)
            } else if self.zero_stale {
                snapshot.scrubbed()
            } else {
                snapshot.merged()
            };
            self.output
                .write_from::<Dgd>(source, &converted.map_err(|error| failure(source, error))?)
        })
    }
}

impl LayoutArgs {
    fn change(&self) -> Result<LayoutChange> {
        let mut change = LayoutChange::default();
        if let Some(path) = &self.like {
            change.like = Some(Source::open(path)?.parse::<Dgd>()?.header().clone());
        }
        change.byte_order = self.byte_order;
        change.index = self.index_size;
        change.uindex = self.uindex_size;
        change.sector = self.sector_index_size;
        change.callout_index = self.callout_index_size;
        change.user_index = self.user_index_size;
        change.string_length = self.string_length_size;
        change.pointer = self.pointer_size;
        change.alignment = self.alignment;
        change.sector_size = self.sector_size;
        Ok(change)
    }
}
