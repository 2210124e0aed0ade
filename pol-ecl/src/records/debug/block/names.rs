//! A list of names that stays in the input until it is edited.

use alloc::vec::Vec;
use core::fmt;

use common_io::parse::{IResult, field};
use common_io::{Context, Text};
#[cfg(feature = "serde")]
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::records::debug::string::debug_string;
use crate::records::fields::count;

/// The names of a block's locals: a view on the input, and a vector once edited.
#[derive(Clone, Default)]
pub struct Names<'a> {
    /// Strings that are known to parse. Empty once they are decoded.
    stored: &'a [u8],
    decoded: Vec<Text<'a>>,
}

fn stored_names(mut stored: &[u8]) -> impl Iterator<Item = &[u8]> {
    core::iter::from_fn(move || {
        if stored.is_empty() {
            return None;
        }
        let (rest, name) = debug_string(stored).ok()?;
        stored = rest;
        name.as_borrowed()
    })
}

impl<'a> Names<'a> {
    pub(super) fn parse(input: &'a [u8]) -> IResult<'a, Self> {
        let (start, count) = field("local_count", count)(input)?;
        let mut rest = start;
        // `list` would allocate for each block, and the names are only checked here.
        for index in 0..count {
            rest = debug_string(rest).in_item("locals", index)?.0;
        }
        Ok((rest, Self { stored: &start[..start.len() - rest.len()], decoded: Vec::new() }))
    }

    /// The names, in order.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        stored_names(self.stored).chain(self.decoded.iter().map(Text::as_bytes))
    }

    /// The number of names, found by walking them.
    pub fn len(&self) -> usize {
        self.iter().count()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// The names as a vector to edit. The first call decodes them.
    pub fn to_mut(&mut self) -> &mut Vec<Text<'a>> {
        self.decoded.extend(stored_names(core::mem::take(&mut self.stored)).map(Text::from));
        &mut self.decoded
    }

    /// Copies the names, so that nothing of the input is kept.
    pub fn into_owned(self) -> Names<'static> {
        self.iter().map(<[u8]>::to_vec).collect()
    }
}

impl<'a, T: Into<Text<'a>>> FromIterator<T> for Names<'a> {
    fn from_iter<I: IntoIterator<Item = T>>(names: I) -> Self {
        Self { stored: &[], decoded: names.into_iter().map(Into::into).collect() }
    }
}

impl PartialEq for Names<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Names<'_> {}

impl fmt::Debug for Names<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter().map(Text::from)).finish()
    }
}

#[cfg(feature = "serde")]
impl Serialize for Names<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Text::from))
    }
}

#[cfg(feature = "serde")]
impl<'de> Deserialize<'de> for Names<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Text<'_>>::deserialize(deserializer).map(Self::from_iter)
    }
}
