//! The callouts that an object keeps in its data block.

use common_io::parse::{self, IResult};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Padding, Record, Result, Sink, error};

use crate::records::c_record::narrow;
use crate::records::time::{split_time, stored_time};
use crate::records::{Cell, Content, StructPadding};
use crate::vocabulary::Layout;

/// A delayed call, or a free entry. Its handle is its position in the block plus 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Callout {
    /// When it is due, or 0 for at once. In a free entry, the handle of the previous one.
    ///
    /// Before version 7, a top byte of 1 says that the rest holds seconds and milliseconds.
    pub seconds: u64,
    /// The milliseconds, from version 7. A delay in whole seconds has 65535, and from version 17
    /// 2000.
    #[cfg_attr(feature = "serde", serde(default))]
    pub milliseconds: u16,
    /// The number of arguments. In a free entry, the handle of the next one, or 0.
    pub argument_count: u32,
    /// The function's name and three places for arguments. With more than three arguments, the
    /// last place holds an array of the others. Before version 18 the last argument comes first.
    pub cells: [Cell; 4],
    /// The bytes between the fields that come before the cells.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
    /// The bytes after the cells.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub end_padding: Padding<8>,
}

impl Callout {
    pub(crate) const FIELDS: [&str; 4] = ["seconds", "milliseconds", "time", "argument_count"];
    /// How many arguments have a cell of their own.
    pub(crate) const PLACES: usize = 3;

    /// Whether this is a pending call, and not a free entry.
    #[inline]
    pub fn is_live(&self) -> bool {
        matches!(self.cells[0].content(), Content::String(_))
    }

    /// The cells that mean something: none of a free entry, else the name and the arguments.
    #[inline]
    pub fn used_cells(&self) -> &[Cell] {
        &self.cells[..self.used_cell_count()]
    }

    #[inline]
    pub(crate) fn used_cell_count(&self) -> usize {
        let arguments = common_io::parse::to_usize(self.argument_count).min(Self::PLACES);
        if self.is_live() { 1 + arguments } else { 0 }
    }

    fn end_of_cells(layout: &Layout) -> usize {
        layout.structs().callout.size() + (1 + Self::PLACES) * Cell::size(layout)
    }
}

impl Record for Callout {
    type Layout = Layout;

    #[inline]
    fn size(layout: &Layout) -> usize {
        // This rounds up to the alignment, which is a power of two, without a division.
        let mask = layout.structs().callout.alignment() - 1;
        (Self::end_of_cells(layout) + mask) & !mask
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        let shape = &layout.structs().callout;
        let [seconds, milliseconds, time, argument_count] = shape.read(bytes);
        let (long_seconds, long_milliseconds) = split_time(time);
        let from = |offset| bytes.get(offset..).unwrap_or_default();
        let mut end_padding = Padding::ZERO;
        let end = bytes.get(Self::end_of_cells(layout)..Self::size(layout)).unwrap_or_default();
        end_padding.0.iter_mut().zip(end).for_each(|(slot, &byte)| *slot = byte);
        Self {
            seconds: seconds | long_seconds,
            milliseconds: narrow::<u16>(milliseconds) | long_milliseconds,
            argument_count: narrow(argument_count),
            cells: core::array::from_fn(|index| {
                Cell::decode(from(shape.size() + index * Cell::size(layout)), layout)
            }),
            padding: shape.padding(bytes),
            end_padding,
        }
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let [seconds, milliseconds, time] =
            stored_time(self.seconds, self.milliseconds.into(), layout)?;
        let fields = [seconds, milliseconds, time, self.argument_count.into()];
        layout.structs().callout.encode(fields, &self.padding, sink)?;
        sink.items("cells", &self.cells, |cell, sink| cell.encode(layout, sink))?;
        let room = Self::size(layout) - Self::end_of_cells(layout);
        if self.end_padding.trimmed().len() > room {
            return Err(error!(DoesNotFit, "there are {room} bytes of it").in_field("end_padding"));
        }
        sink.padding("padding", &self.end_padding.0[..room]);
        Ok(())
    }
}

/// Parses one of a data block's callouts.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 48];
/// bytes[5] = 60;
/// bytes[12] = 3;
/// let (_, callout) = parse::callout(&layout)(&bytes)?;
/// assert_eq!((callout.seconds, callout.is_live()), (60, true));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn callout<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Callout> {
    parse::record(layout)
}
