//! `vmfile dgd convert`

use std::path::PathBuf;

use anyhow::Result;
use common_io::c_struct::Alignments;
use common_io::{Endian, Width};
use dgd_dump::{Dgd, Header, Machine};

use super::{SnapshotArgs, failure};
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
    #[arg(long, value_enum)]
    byte_order: Option<Order>,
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

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Order {
    Little,
    Big,
}

fn width(text: &str) -> Result<Width> {
    Ok(text.parse::<u8>()?.try_into()?)
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let converted = if self.layout != LayoutArgs::default() {
                let (machine, sector_size) = self.layout.applied_to(snapshot.header())?;
                snapshot.converted(machine, sector_size)
            } else if self.zero_stale {
                snapshot.scrubbed()
            } else {
                snapshot.merged()
            };
            self.output.write::<Dgd>(&converted.map_err(|error| failure(source, error))?)
        })
    }
}

impl LayoutArgs {
    fn applied_to(&self, header: &Header) -> Result<(Machine, u16)> {
        let layout = |header: &Header| (header.machine, header.sector_size);
        let (mut machine, sector_size) = match &self.like {
            Some(path) => layout(Source::open(path)?.parse::<Dgd>()?.header()),
            None => layout(header),
        };
        machine.byte_order = match self.byte_order {
            Some(Order::Little) => Endian::Little.into(),
            Some(Order::Big) => Endian::Big.into(),
            None => machine.byte_order,
        };
        // A driver's callout index is a uindex unless it was built otherwise.
        let following_uindex = self.uindex_size.filter(|_| machine.callout_index == machine.uindex);
        for (field, width) in [
            (&mut machine.uindex, self.uindex_size.or(self.index_size)),
            (&mut machine.sector, self.sector_index_size.or(self.index_size)),
            (
                &mut machine.callout_index,
                self.callout_index_size.or(following_uindex).or(self.index_size),
            ),
            (&mut machine.user_index, self.user_index_size),
            (&mut machine.string_length, self.string_length_size),
            (&mut machine.pointer, self.pointer_size),
        ] {
            *field = width.unwrap_or(*field);
        }
        if let Some(pointer) = self.pointer_size {
            machine.alignments.pointer = pointer.into();
        }
        if let Some(most) = self.alignment.map(u8::from) {
            let natural = Alignments::natural(machine.pointer);
            let [short, int, long, pointer] =
                [natural.short, natural.int, natural.long, natural.pointer]
                    .map(|size| size.min(most));
            machine.alignments = Alignments { short, int, long, pointer, ..natural };
        }
        Ok((machine, self.sector_size.unwrap_or(sector_size)))
    }
}
