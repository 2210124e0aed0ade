//! Header sectors. An incremental snapshot has one for each generation, linked from the first.

use common_io::parse::{self, IResult, field, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Record, Result, Sink, error};
use nom::Parser;

use crate::records::Header;
use crate::records::header::header;
use crate::records::swap::{SwapHeader, swap_header};
use crate::records::zeros::{encode_zeros, trim_zeros};
use crate::vocabulary::Layout;

/// A header sector: the header, unused bytes, and at the very end the swap header.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Generation<'a> {
    /// The sector's offset in the file, in sectors.
    pub position: u32,
    /// The header.
    pub header: Header,
    /// The bytes between the two headers, without the zeros at their end.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub unused: Bytes<'a>,
    /// The counts of sectors.
    pub swap: SwapHeader,
}

impl Generation<'_> {
    pub(crate) fn into_owned(self) -> Generation<'static> {
        let Self { position, header, unused, swap } = self;
        Generation { position, header, unused: unused.into_owned(), swap }
    }

    /// Refuses a generation that cannot share a file with the one that has `other`.
    pub(crate) fn check_belongs_with(&self, other: &Header) -> Result<()> {
        let key = |header: &Header| (header.version, header.machine, header.sector_size);
        if key(&self.header) != key(other) {
            return Err(error!(Malformed, "the generations differ in version or layout"));
        }
        let repeated = self.swap.sector_size;
        let size = other.sector_size;
        if repeated != u32::from(size) {
            let error = error!(Malformed, "it is {repeated} here, but {size} in the header");
            return Err(error.in_field("sector_size").in_field("swap_header"));
        }
        Ok(())
    }

    pub(crate) fn encode(&self, link: u32, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let start = sink.position();
        sink.scope("header", |sink| self.header.encode(link, sink))?;
        let used = to_usize(sink.position() - start) + self.unused.len() + SwapHeader::size(layout);
        let zeros = usize::from(self.header.sector_size).checked_sub(used).ok_or_else(|| {
            error!(DoesNotFit, "the header sector has no room for this").in_field("unused")
        })?;
        sink.free("unused", &self.unused);
        encode_zeros("unused", zeros, sink);
        sink.scope("swap_header", |sink| self.swap.encode(layout, sink))
    }
}

/// Parses the header sector at `position` of the file whose first header is `first`, and its link:
/// the position of the next generation's, or 0.
///
/// ```
/// # use dgd_dump::*;
/// let bytes = include_bytes!("../../samples/sample.dump");
/// let (_, (first, _)) = parse::header(bytes)?;
/// let (_, (oldest, link)) = parse::generation(0, &first, &Layout::new(&first)?)(bytes)?;
/// assert_eq!((oldest.swap.sector_size, link), (512, 0));
/// # Ok::<(), Error>(())
/// ```
pub fn generation<'a>(
    position: u32,
    first: &Header,
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, (Generation<'a>, u32)> {
    let contents = move |sector: &'a [u8]| {
        let (rest, (header, link)) = field("header", header)(sector)?;
        let (end, unused) = parse::take(rest.len().saturating_sub(SwapHeader::size(layout)))(rest)?;
        let (rest, swap) = swap_header(layout)(end)?;
        let generation = Generation { position, header, unused: trim_zeros(unused).into(), swap };
        generation.check_belongs_with(first).map_err(|error| error.at_input(end))?;
        Ok((rest, (generation, link)))
    };
    move |input| {
        field("header_sector", parse::take(first.sector_size.into()))
            .and_then(contents)
            .parse(input)
    }
}
