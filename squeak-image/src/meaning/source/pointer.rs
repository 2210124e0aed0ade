//! From a method's source pointer to a place in one of two files.

/// One of the two files that hold an image's source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum File {
    Sources,
    Changes,
}

/// A byte position in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) file: File,
    pub(crate) position: u64,
}

/// What a pointer means. The same number is valid under several rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// Squeak and Pharo up to 11: bit 24 picks the file, and the bits above it extend the position.
    /// The oldest systems use only pointers below 0x5000000, and mean the same by them.
    Expanded,
    /// Cuis: bit 25 picks the file, and positions count in units of this many bytes.
    Scaled(u64),
    /// Pharo from 12: bit 0 picks the file.
    Shifted,
}

const LOW_BITS: u32 = 24;

impl Rule {
    pub(crate) const USUAL_SCALE: u64 = 32;
    pub(crate) const ALL: [Self; 3] =
        [Self::Expanded, Self::Scaled(Self::USUAL_SCALE), Self::Shifted];

    pub(crate) fn place(self, pointer: u64) -> Option<Place> {
        let bits = |number: u64, count: u32| number & ((1 << count) - 1);
        let (is_changes, position) = match self {
            Self::Shifted => (pointer & 1 != 0, pointer >> 1),
            Self::Scaled(scale) => {
                let number = pointer.checked_sub(1 << LOW_BITS)?;
                (number >> (LOW_BITS + 1) & 1 != 0, bits(number, LOW_BITS + 1).checked_mul(scale)?)
            }
            Self::Expanded => {
                let high = (pointer >> LOW_BITS).checked_sub(1)?;
                (high & 1 != 0, high >> 1 << LOW_BITS | bits(pointer, LOW_BITS))
            }
        };
        Some(Place { file: if is_changes { File::Changes } else { File::Sources }, position })
    }
}
