//! The build of the driver that wrote a snapshot.

#[cfg(feature = "serde")]
mod byte_order;

use core::fmt;

use common_io::c_struct::{Abi, Alignments};
use common_io::{ByteOrder, Endian, Result, Width, error};

use crate::vocabulary::version;

/// The byte order, type sizes and alignments that decide the bytes of every struct.
///
/// ```
/// use dgd_dump::{Endian, Machine, Width};
///
/// let mut large = Machine::new(Endian::Little, Width::Eight);
/// large.set_index_width(Width::Four);
/// assert_eq!(large.sector, Width::Four);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Machine {
    /// The order of an integer's bytes.
    #[cfg_attr(feature = "serde", serde(with = "byte_order"))]
    pub byte_order: ByteOrder,
    /// The size of an object's slot number and of most small counts: 2 or 4.
    pub uindex: Width,
    /// The size of a sector number: 2 or 4.
    pub sector: Width,
    /// The size of a string's length: 2 or 4.
    pub string_length: Width,
    /// The size of an index into the user or editor table: 1, 2 or 4.
    pub user_index: Width,
    /// The size of an index into the callout table: 2 or 4. Before version 17 it is a uindex.
    pub callout_index: Width,
    /// The size of an LPC integer: 4, or from version 17 also 8 (a `LARGENUM` build).
    pub int: Width,
    /// The size of a pointer: 2, 4 or 8.
    pub pointer: Width,
    /// Where fields may start. Before version 17, `long` equals `int`.
    pub alignments: Alignments,
}

impl Machine {
    /// The driver's default type sizes on a machine that aligns everything to its own size.
    pub fn new(endian: Endian, pointer: Width) -> Self {
        Self {
            byte_order: endian.into(),
            uindex: Width::Two,
            sector: Width::Two,
            string_length: Width::Two,
            user_index: Width::One,
            callout_index: Width::Two,
            int: Width::Four,
            pointer,
            alignments: Alignments::natural(pointer),
        }
    }

    /// Sets the sizes of a uindex, a sector number and a callout index.
    pub fn set_index_width(&mut self, width: Width) {
        self.uindex = width;
        self.sector = width;
        self.callout_index = width;
    }

    /// Whether integers have 64 bits and floats 96.
    #[inline]
    pub fn has_large_numbers(&self) -> bool {
        self.int == Width::Eight
    }

    /// The sizes that a driver can widen as it restores a snapshot, but not narrow.
    pub(crate) fn type_sizes(&self) -> [(&'static str, Width); 6] {
        [
            ("uindex", self.uindex),
            ("sector", self.sector),
            ("string length", self.string_length),
            ("user index", self.user_index),
            ("callout index", self.callout_index),
            ("integer", self.int),
        ]
    }

    pub(crate) fn abi(&self) -> Abi {
        Abi::new(self.byte_order, self.pointer, self.alignments)
    }

    /// Gives their implied values to the properties that a header of `version` does not state.
    pub(crate) fn as_stated_in(mut self, version: u8) -> Self {
        if version < version::LONG_TIMES {
            let (two, four, _) = self.byte_order.permutations();
            let endian = if four == Endian::Little.into() { Endian::Little } else { Endian::Big };
            self.byte_order = ByteOrder::new(two, four, endian.into());
            self.alignments.long = self.alignments.int;
            self.callout_index = self.uindex;
        }
        self
    }

    /// Refuses what no driver of `version` can be built with.
    pub(crate) fn check(&self, version: u8) -> Result<()> {
        use Width::{Eight, Four, One, Two};
        let may_be_large = version >= version::LONG_TIMES && self.uindex == Four;
        for (name, width, allowed) in [
            ("uindex", self.uindex, Two..=Four),
            ("sector", self.sector, Two..=Four),
            ("string_length", self.string_length, Two..=Four),
            ("user_index", self.user_index, One..=Four),
            ("callout_index", self.callout_index, Two..=Four),
            ("int", self.int, Four..=if may_be_large { Eight } else { Four }),
            ("pointer", self.pointer, Two..=Eight),
        ] {
            if !allowed.contains(&width) {
                let bytes = width.bytes();
                let error = error!(Unsupported, "no such driver has a size of {bytes} bytes here");
                return Err(error.in_field(name));
            }
        }
        self.check_alignments()
    }

    fn check_alignments(&self) -> Result<()> {
        let Alignments { char, short, int, long, pointer, structure } = self.alignments;
        for (name, alignment, size) in [
            ("char", char, 1),
            ("short", short, 2),
            ("int", int, 4),
            ("long", long, 8),
            ("pointer", pointer, self.pointer.into()),
            ("structure", structure, 8),
        ] {
            if !alignment.is_power_of_two() || alignment > size {
                let error = error!(Unsupported, "{alignment} is not a power of two up to {size}");
                return Err(error.in_field(name).in_field("alignments"));
            }
        }
        Ok(())
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Alignments { short, int, long, pointer, .. } = self.alignments;
        let order = self.byte_order;
        let bits = self.pointer.bytes() * 8;
        write!(f, "{order}, {bits}-bit pointers, alignments {short}/{int}/{long}/{pointer}")
    }
}
