//! The scopes of local variables.

mod names;

use common_io::parse::{IResult, field};
use common_io::{Endian, Result, Sink};
use nom::Parser;
use nom::number::complete::le_u32;

pub use self::names::Names;
use super::string::encode_strings;
use crate::records::fields::WORD;
use crate::vocabulary::BlockId;

/// A scope of local variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Block<'a> {
    /// The scope around it.
    pub parent: BlockId,
    /// The number of its first local.
    pub first_local: u32,
    /// The names of its locals, hidden ones of loops included.
    pub locals: Names<'a>,
}

/// Reads one scope.
///
/// ```
/// use pol_ecl::parse;
///
/// let (_, block) = parse::block(b"\0\0\0\0\x02\0\0\0\x01\0\0\0\x03\0\0\0hp\0")?;
/// assert_eq!(block.first_local, 2);
/// assert!(block.locals.iter().eq([b"hp"]));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or if a name does not end in NUL.
pub fn block(input: &[u8]) -> IResult<'_, Block<'_>> {
    (field("parent", le_u32.map(BlockId)), field("first_local", le_u32), Names::parse)
        .map(|(parent, first_local, locals)| Block { parent, first_local, locals })
        .parse(input)
}

impl<'a> Block<'a> {
    pub(crate) const LEAST_SIZE: usize = 3 * WORD;

    /// A scope within `parent` whose locals are numbered from `first_local`.
    pub fn new(parent: BlockId, first_local: u32, locals: Names<'a>) -> Self {
        Self { parent, first_local, locals }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Block<'static> {
        Block::new(self.parent, self.first_local, self.locals.into_owned())
    }

    pub(crate) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.le("parent", self.parent.0);
        sink.le("first_local", self.first_local);
        sink.count::<u32>("local_count", Endian::Little, self.locals.len())?;
        encode_strings("locals", self.locals.iter(), sink)
    }
}
