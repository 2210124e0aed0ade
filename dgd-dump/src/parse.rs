//! The parsers of a snapshot and of its parts, which compose with other [`nom`](common_io::nom)
//! parsers.
//!
//! Any fixed-size record, such as an [`Object`](crate::Object) or a [`Cell`](crate::Cell), is read
//! with [`common_io::parse::record`] and a [`Layout`]:
//!
//! ```
//! use dgd_dump::{Cell, Content, Endian, Header, Layout, Machine, Width, common_io::parse::record};
//!
//! let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
//! let (_, cell) = record::<Cell>(&layout)(&[1, 0, 0, 0, 0xff, 0xff, 0xff, 0xfe])?;
//! assert_eq!(cell.content(), Content::Int(-2));
//! # Ok::<(), dgd_dump::Error>(())
//! ```

use alloc::vec::Vec;

use common_io::parse::{self, to_usize};
use common_io::{Bytes, Context, Error, Permutation, Record, Result, Table, error, foreign};

pub use common_io::parse::IResult;

pub use crate::callout_table::callout_table;
pub use crate::connection::connections;
pub use crate::control::control_block;
pub use crate::data::data_block;
use crate::generation::{self, Chain, Generation};
pub use crate::header::header;
use crate::header::{COMPLETE, MIN_SECTOR_SIZE};
pub use crate::kfuns::kfuns;
pub use crate::object::table::object_table;
use crate::tables::Tables;
use crate::zeros::trim_zeros;
use crate::{Kfuns, Layout, Snapshot, Swap, version};

/// Takes the `count` records of the table `name`.
#[inline]
pub(crate) fn table<'a, T: Record>(
    name: &'static str,
    count: impl Into<u64>,
    layout: &T::Layout,
    input: &'a [u8],
) -> IResult<'a, Table<'a, T>> {
    let size = parse::room_for(to_usize(count), T::size(layout), input).in_field(name)?;
    match input.split_at(size) {
        ([], rest) => Ok((rest, Table::new())),
        (stored, rest) => Ok((rest, Table::borrowed(stored, layout.clone())?)),
    }
}

/// Whether `bytes` start like a snapshot, be it damaged, unfinished or of an unknown version.
///
/// There is no magic number, so this goes by the byte order or else by the other first fields.
/// An aborted snapshot, whose header is blank, is known by its list of kfuns.
pub fn detect(bytes: &[u8]) -> bool {
    let has_byte_order = matches!(*bytes, [_, _, _, _, _, _, a, b, c, d, e, f, ..]
        if Permutation::new([a, b]).is_ok() && Permutation::new([c, d, e, f]).is_ok());
    let is_plausible = match *bytes {
        [COMPLETE, version, 0, 0..=2, ref rest @ ..] => {
            let sector_size = rest.first_chunk().map(|&size| u16::from_be_bytes(size));
            version::KNOWN.contains(&version)
                && sector_size.is_none_or(|size| size >= MIN_SECTOR_SIZE)
        }
        _ => false,
    };
    has_byte_order || is_plausible || crate::salvage::headless::landmark(bytes).is_some()
}

/// Reads a snapshot's header and tables. Blocks are read when they are asked for.
///
/// Of an incremental snapshot, this gives the newest generation.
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

pub(crate) fn check_format(bytes: &[u8]) -> Result<()> {
    if detect(bytes) { Ok(()) } else { Err(foreign::wrong_format("a DGD snapshot", bytes)) }
}

pub(crate) fn locate(error: Error, file: &[u8]) -> Error {
    error.locate(file, 0).at_offset(0)
}

fn complete_chain(bytes: &[u8]) -> Result<Chain<'_>> {
    check_format(bytes)?;
    generation::check_complete(bytes)?;
    generation::chain(bytes)
}

impl<'a> Snapshot<'a> {
    /// Reads the sectors and tables that the last of `generations` describes.
    pub(crate) fn of_generations(
        file: &'a [u8],
        layout: Layout,
        mut generations: Vec<Generation<'a>>,
    ) -> Result<Self> {
        let newest = generations.pop().ok_or_else(|| error!(NotFound, "there is no header"))?;
        let (size, counts) = (usize::from(newest.header.sector_size), newest.swap);
        let input = file.get(size..).unwrap_or_default();
        let stored = parse::room_for(to_usize(counts.physical_count), size, input);
        let (stored, input) = input.split_at(stored.in_field("sectors")?);
        let (input, map) = table("sector_map", counts.logical_count, &layout, input)?;
        let mut tables = Tables::new(Kfuns::usual(layout.version()));
        let (input, ()) = tables.parse(input, &newest.header, &layout)?;
        let (fill, trailing) = split_at_header(file, input, &newest)?;

        let swap = Swap::new(&counts, stored.into(), map);
        let mut snapshot = Self::from_parts(newest.header, layout, swap, tables);
        (snapshot.unused, snapshot.earlier) = (newest.unused, generations);
        (snapshot.fill, snapshot.trailing) = (fill.into(), trailing.into());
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
    let (end, header) = (file.len() - rest.len(), to_usize(newest.position) * size);
    match file.get(end..header).map(trim_zeros) {
        Some(fill) if (end + fill.len()).next_multiple_of(size) == header => {
            Ok((fill, &file[header + size..]))
        }
        _ => Err(error!(Malformed, "the tables do not end at their header, at {header:#x}")
            .at_input(rest)),
    }
}
