//! Header sectors. An incremental snapshot has one for each generation, linked from the first.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, to_usize};
use common_io::{Bytes, Context, Record, Result, Sink, error};

use crate::header::{COMPLETE, header};
use crate::swap::SwapHeader;
use crate::zeros::{encode_zeros, trim_zeros};
use crate::{Header, Layout};

/// A header sector: the header, unused bytes, and at the very end the swap header.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Generation<'a> {
    /// The sector's offset in the file, in sectors.
    pub(crate) position: u32,
    pub(crate) header: Header,
    /// Without the zeros at their end.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub(crate) unused: Bytes<'a>,
    pub(crate) swap: SwapHeader,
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
        let (repeated, size) = (self.swap.sector_size, other.sector_size);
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

/// The header sectors of a file, oldest first, and their layout.
pub(crate) struct Chain<'a> {
    pub(crate) layout: Layout,
    pub(crate) generations: Vec<Generation<'a>>,
    /// Why the chain ends early, if it does.
    pub(crate) fault: Option<common_io::Error>,
}

fn generation<'a>(
    input: &'a [u8],
    position: u32,
    first: &Header,
    layout: &Layout,
) -> IResult<'a, (Generation<'a>, u32)> {
    let (rest, sector) = parse::take(first.sector_size.into())(input).in_field("header_sector")?;
    let (after_header, (header, link)) = header(sector).in_field("header")?;
    let (end, unused) = parse::take(after_header.len() - SwapHeader::size(layout))(after_header)?;
    let (_, swap) = parse::record(layout)(end)?;
    let generation = Generation { position, header, unused: trim_zeros(unused).into(), swap };
    generation.check_belongs_with(first).map_err(|error| error.at_input(end))?;
    Ok((rest, (generation, link)))
}

/// Refuses the header sector at the start of `input` if the driver never finished the snapshot.
pub(crate) fn check_complete(input: &[u8]) -> Result<()> {
    match input.first() {
        Some(&COMPLETE) | None => Ok(()),
        Some(_) => Err(error!(Malformed, "the driver did not finish writing this snapshot")
            .at_input(input)
            .in_field("complete")
            .in_field("header")),
    }
}

/// Follows the links from the start of `file`. Fails only if the first sector cannot be read.
pub(crate) fn chain(file: &[u8]) -> Result<Chain<'_>> {
    let (_, (first, _)) = header(file).in_field("header")?;
    let layout = Layout::new(&first)?;
    let (_, (oldest, mut link)) = generation(file, 0, &first, &layout)?;
    let (mut generations, mut position) = (alloc::vec![oldest], 0);
    let offset_of = |position: u32| u64::from(position) * u64::from(first.sector_size);
    while link != 0 {
        let next = match file.get(to_usize(offset_of(link))..) {
            _ if link <= position => Err(error!(Malformed, "the link to sector {link} leads back")),
            None => Err(error!(Truncated, "the next header, in sector {link}, is past the end")),
            Some(input) => {
                check_complete(input).and_then(|()| Ok(generation(input, link, &first, &layout)?.1))
            }
        };
        match next {
            Ok((generation, next_link)) => {
                generations.push(generation);
                (position, link) = (link, next_link);
            }
            Err(error) => {
                let error = error.locate(file, 0).at_offset(offset_of(position));
                let fault = Some(error.in_item("generations", generations.len()));
                return Ok(Chain { layout, generations, fault });
            }
        }
    }
    Ok(Chain { layout, generations, fault: None })
}
