//! The list of its own sectors, which follows the header of each block.

use common_io::parse::IResult;
use common_io::{Record, Result, Sink, Table};

use crate::records::c_record::{narrow, table};
use crate::vocabulary::{Layout, Sector};

/// Parses the list of a block's `count` logical sectors.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, sectors) = parse::sector_list(2, &layout)(b"\0\x07\0\x02")?;
/// assert_eq!(Vec::from_iter(&sectors), [Sector(7), Sector(2)]);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn sector_list<'a>(
    count: u32,
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, Table<'a, Sector>> {
    table("sectors", count, layout)
}

impl Record for Sector {
    type Layout = Layout;

    #[inline]
    fn size(layout: &Layout) -> usize {
        layout.machine().sector.bytes()
    }

    #[inline]
    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        let machine = layout.machine();
        narrow(machine.byte_order.read(machine.sector, bytes))
    }

    #[inline]
    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let machine = layout.machine();
        sink.uint("", machine.byte_order, machine.sector, self.0.into())
    }
}

#[inline]
pub(crate) fn encode_sector_list(
    sectors: &[Sector],
    layout: &Layout,
    sink: &mut Sink<'_>,
) -> Result<()> {
    sink.items("sectors", sectors, |sector, sink| sector.encode(layout, sink))
}
