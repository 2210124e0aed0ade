//! The swap header and the sector map.

use common_io::parse::{self, IResult};
use common_io::{Record, Result, Sink, Table};

use crate::records::c_record::{Scalar, c_record, narrow, table};
use crate::vocabulary::{Layout, Sector};

c_record! {
    /// The counts of sectors, at the very end of a header sector.
    pub struct SwapHeader as swap_header {
        /// The size of a sector, as the header has it too.
        sector_size: u32,
        /// The number of entries of the sector map.
        logical_count: u32,
        /// The number of sectors in the file.
        physical_count: u32,
        /// The number of free logical sectors.
        free_count: u32,
        /// The first of those.
        first_free: Option<Sector>,
    }
}

/// Parses a swap header.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let bytes = b"\0\0\x02\0\0\x03\0\x03\0\0\xff\xff";
/// let (_, header) = parse::swap_header(&layout)(bytes)?;
/// assert_eq!((header.sector_size, header.logical_count, header.first_free), (512, 3, None));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn swap_header<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, SwapHeader> {
    parse::record(layout)
}

/// A physical sector, or for a free logical sector the next free one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct MapEntry(pub Option<u32>);

impl Record for MapEntry {
    type Layout = Layout;

    #[inline]
    fn size(layout: &Layout) -> usize {
        Sector::size(layout)
    }

    #[inline]
    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        let Sector(stored) = Sector::decode(bytes, layout);
        Self(Scalar::from_bits(stored.into(), layout.machine().sector.max_value()))
    }

    #[inline]
    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        Sector(narrow(self.0.to_bits(layout.machine().sector.max_value())?)).encode(layout, sink)
    }
}

/// Parses a sector map of `count` entries.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, map) = parse::sector_map(2, &layout)(b"\0\x01\xff\xff")?;
/// assert_eq!(Vec::from_iter(&map), [parse::MapEntry(Some(1)), parse::MapEntry(None)]);
/// # Ok::<(), Error>(())
/// ```
pub fn sector_map<'a>(
    count: u32,
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, Table<'a, MapEntry>> {
    table("sector_map", count, layout)
}
