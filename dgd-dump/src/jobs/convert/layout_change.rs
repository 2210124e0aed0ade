//! A new layout, given by how it differs from the old.

use common_io::c_struct::Alignments;
use common_io::{Endian, Width};

use crate::records::Header;
use crate::vocabulary::Machine;

/// How the layout of a [converted](crate::Snapshot::converted_with) snapshot is to differ. What is
/// `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LayoutChange {
    /// The header of another snapshot, whose machine and sector size are the ones to start from.
    pub like: Option<Header>,
    /// The order of an integer's bytes.
    pub byte_order: Option<Endian>,
    /// The size of those of the next three that are not given.
    pub index: Option<Width>,
    /// The size of an object's slot number. A callout index that had the same size follows it.
    pub uindex: Option<Width>,
    /// The size of a sector number.
    pub sector: Option<Width>,
    /// The size of a callout index, from format version 17.
    pub callout_index: Option<Width>,
    /// The size of an index into the user or editor table.
    pub user_index: Option<Width>,
    /// The size of a string's length.
    pub string_length: Option<Width>,
    /// The size of a pointer, and its alignment.
    pub pointer: Option<Width>,
    /// Aligns each field to its size, up to this: 8 on most machines, 4 on i686, 2 on m68k.
    pub alignment: Option<Width>,
    /// The size of a sector in bytes.
    pub sector_size: Option<u16>,
}

impl LayoutChange {
    /// The machine and the sector size that this makes of those of `header`.
    pub(super) fn applied_to(&self, header: &Header) -> (Machine, u16) {
        let Header { mut machine, sector_size, .. } = *self.like.as_ref().unwrap_or(header);
        machine.byte_order = self.byte_order.map_or(machine.byte_order, Into::into);
        // A driver's callout index is a uindex unless it was built otherwise.
        let following_uindex = self.uindex.filter(|_| machine.callout_index == machine.uindex);
        for (field, width) in [
            (&mut machine.uindex, self.uindex.or(self.index)),
            (&mut machine.sector, self.sector.or(self.index)),
            (&mut machine.callout_index, self.callout_index.or(following_uindex).or(self.index)),
            (&mut machine.user_index, self.user_index),
            (&mut machine.string_length, self.string_length),
            (&mut machine.pointer, self.pointer),
        ] {
            *field = width.unwrap_or(*field);
        }
        if let Some(pointer) = self.pointer {
            machine.alignments.pointer = pointer.into();
        }
        if let Some(most) = self.alignment.map(u8::from) {
            let natural = Alignments::natural(machine.pointer);
            let [short, int, long, pointer] =
                [natural.short, natural.int, natural.long, natural.pointer]
                    .map(|size| size.min(most));
            machine.alignments = Alignments { short, int, long, pointer, ..natural };
        }
        (machine, self.sector_size.unwrap_or(sector_size))
    }
}
