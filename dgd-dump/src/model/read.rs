//! Reads a whole file.

use alloc::vec::Vec;

use common_io::parse::{self, to_usize};
use common_io::{Bytes, Context, Error, Result, error};

use crate::model::chain::{Chain, chain, check_complete};
use crate::model::identify::check_format;
use crate::model::{Snapshot, Swap};
use crate::records::Kfuns;
use crate::records::generation::Generation;
use crate::records::swap::sector_map;
use crate::records::tables::Tables;
use crate::records::zeros::trim_zeros;
use crate::vocabulary::Layout;

/// Reads a snapshot's header and tables. Blocks are read when they are asked for.
///
/// Of an incremental snapshot, this gives the newest generation.
///
/// # Errors
///
/// Fails with the offset and field at fault if `bytes` are no snapshot, if the driver never
/// finished it, or if its header or tables are damaged.
pub fn parse(bytes: &[u8]) -> Result<Snapshot<'_>> {
    let read = || {
        let Chain { layout, generations, fault } = complete_chain(bytes)?;
        fault.map_or_else(|| Snapshot::of_generations(bytes, layout, generations), Err)
    };
    read().map_err(|error| locate(error, bytes))
}

/// Reads an incremental snapshot as it was after generation `index`; the oldest is 0.
///
/// Writing the result gives a file that ends with that generation.
///
/// # Errors
///
/// Fails if the file has no such generation, or if that does not [parse](parse()).
pub fn parse_generation(bytes: &[u8], index: usize) -> Result<Snapshot<'_>> {
    let read = || {
        let Chain { layout, mut generations, fault } = complete_chain(bytes)?;
        let count = generations.len();
        if index >= count {
            return Err(fault.unwrap_or_else(|| error!(NotFound, "there are {count} generations")));
        }
        generations.truncate(index + 1);
        let snapshot = Snapshot::of_generations(bytes, layout, generations)?;
        Ok(Snapshot { trailing: Bytes::default(), ..snapshot })
    };
    read().map_err(|error| locate(error, bytes))
}

pub(crate) fn locate(error: Error, file: &[u8]) -> Error {
    error.locate(file, 0).at_offset(0)
}

fn complete_chain(bytes: &[u8]) -> Result<Chain<'_>> {
    check_format(bytes)?;
    check_complete(bytes)?;
    chain(bytes)
}

impl<'a> Snapshot<'a> {
    /// Reads a snapshot's header and tables, as [`parse()`] does.
    ///
    /// # Errors
    ///
    /// Fails with the offset and field at fault if `bytes` are no snapshot, if the driver never
    /// finished it, or if its header or tables are damaged.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        parse(bytes)
    }

    /// Reads the sectors and tables that the last of `generations` describes.
    pub(crate) fn of_generations(
        file: &'a [u8],
        layout: Layout,
        mut generations: Vec<Generation<'a>>,
    ) -> Result<Self> {
        let newest = generations.pop().ok_or_else(|| error!(NotFound, "there is no header"))?;
        let size = usize::from(newest.header.sector_size);
        let counts = newest.swap;
        let input = file.get(size..).unwrap_or_default();
        let stored = parse::room_for(to_usize(counts.physical_count), size, input);
        let (stored, input) = input.split_at(stored.in_field("sectors")?);
        let (input, map) = sector_map(counts.logical_count, &layout)(input)?;
        let mut tables = Tables::new(Kfuns::usual(layout.version()));
        let (input, ()) = tables.parse(input, &newest.header, &layout)?;
        let (fill, trailing) = split_at_header(file, input, &newest)?;

        let swap = Swap::new(&counts, stored.into(), map);
        let mut snapshot = Self::from_parts(newest.header, layout, swap, tables);
        snapshot.unused = newest.unused;
        snapshot.earlier = generations;
        snapshot.fill = fill.into();
        snapshot.trailing = trailing.into();
        snapshot.check_generations().map_err(|error| error.at_input(file))?;
        Ok(snapshot)
    }
}

/// Cuts what follows the tables into the parts before and after the newest header sector.
fn split_at_header<'a>(
    file: &'a [u8],
    rest: &'a [u8],
    newest: &Generation<'_>,
) -> Result<(&'a [u8], &'a [u8])> {
    if newest.position == 0 {
        return Ok((&[], rest));
    }
    let size = usize::from(newest.header.sector_size);
    let end = file.len() - rest.len();
    let header = to_usize(newest.position) * size;
    match file.get(end..header).map(trim_zeros) {
        Some(fill) if (end + fill.len()).next_multiple_of(size) == header => {
            Ok((fill, &file[header + size..]))
        }
        _ => Err(error!(Malformed, "the tables do not end at their header, at {header:#x}")
            .at_input(rest)),
    }
}
