//! References to strings: comparing, showing and moving them.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Escaped, Result, error};

use crate::vocabulary::limits::MAX_REPEATED_NAME;
use crate::vocabulary::{StringId, StringOffset};

/// What an offset stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Reference {
    String(StringId),
    /// An offset at which no string starts.
    Dangling(StringOffset),
}

/// Prints a name escaped, and no longer than [`MAX_REPEATED_NAME`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Name<'s> {
    Text(&'s [u8]),
    Missing(StringOffset),
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Text(text) => Escaped(text).up_to(MAX_REPEATED_NAME).fmt(f),
            Self::Missing(offset) => write!(f, "<no string at {:#x}>", offset.0),
        }
    }
}

/// Translates the model's references into the offsets of the file being written.
#[derive(Debug)]
pub(crate) struct Relocation<'s> {
    old: &'s [StringOffset],
    /// `None` if no string moves.
    new: Option<Vec<StringOffset>>,
}

impl<'s> Relocation<'s> {
    pub(super) fn new(old: &'s [StringOffset], new: Option<Vec<StringOffset>>) -> Self {
        Self { old, new }
    }

    pub(crate) fn moves_nothing(&self) -> bool {
        self.new.is_none()
    }

    #[inline]
    pub(crate) fn apply(&self, offset: StringOffset) -> Result<StringOffset> {
        let Some(new) = &self.new else { return Ok(offset) };
        match self.old.binary_search(&offset) {
            Ok(index) => Ok(new[index]),
            Err(_) if new.binary_search(&offset).is_err() => Ok(offset),
            Err(_) => Err(error!(
                InvalidModel,
                "the dangling offset {:#x} would come to name a string", offset.0
            )),
        }
    }
}
