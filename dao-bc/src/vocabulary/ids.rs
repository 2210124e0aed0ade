//! What names a block or a line.

use core::fmt;

common_io::index! {
    /// Names a block of a [`Program`](crate::Program). Parsing numbers the blocks in the order of
    /// the file; after that each keeps its id through every edit.
    pub struct BlockId(u32);
}

impl BlockId {
    /// The main routine, which holds all other blocks.
    pub const MAIN: Self = Self(0);
}

/// A position or count in 32 bits. It fits if it counts blocks, chunks or what they hold, since a
/// program has no more than [`MAX_CHUNKS`](super::limits::MAX_CHUNKS).
pub(crate) fn narrow(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}

/// A link from one block to an earlier one.
///
/// The file stores a distance, which the writer works out. In JSON it is `null`, the id, or
/// `{"dangling": distance}`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reference {
    /// No block.
    #[default]
    None,
    /// This block.
    Block(BlockId),
    /// A stored distance at which there is no block.
    Dangling(u16),
}

impl Reference {
    /// What a stored distance leads to, behind the blocks `visible`.
    #[inline]
    pub(crate) fn at_distance(distance: u16, visible: &[BlockId]) -> Self {
        let position = visible.len().checked_sub(distance.into());
        match position.and_then(|position| visible.get(position)) {
            Some(&id) => Self::Block(id),
            None if distance == 0 => Self::None,
            None => Self::Dangling(distance),
        }
    }

    /// The block that it leads to.
    #[inline]
    pub fn id(self) -> Option<BlockId> {
        if let Self::Block(id) = self { Some(id) } else { None }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("-"),
            Self::Block(id) => write!(f, "#{id}"),
            Self::Dangling(distance) => write!(f, "dangling({distance})"),
        }
    }
}

impl From<BlockId> for Reference {
    fn from(id: BlockId) -> Self {
        Self::Block(id)
    }
}

common_io::index! {
    /// A line of the source, modulo 65536. Generated code has line 0.
    pub struct Line(u16);
}
