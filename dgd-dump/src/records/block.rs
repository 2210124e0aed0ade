//! What control and data blocks have in common: a header, then the list of their own sectors.

pub(crate) mod control;
pub(crate) mod data;
pub(crate) mod sector_list;
pub(crate) mod text_pool;

use alloc::vec::Vec;

use common_io::{Bytes, Error, Record, Result, Sink};

use self::control::{ControlBlock, ControlHeader};
use self::data::{DataBlock, DataHeader};
use crate::vocabulary::{KfunTable, Layout, ObjectId, Sector};

/// The two blocks that an object can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BlockKind {
    /// Its [`ControlBlock`].
    Control,
    /// Its [`DataBlock`].
    Data,
}

impl BlockKind {
    pub(crate) const BOTH: [Self; 2] = [Self::Control, Self::Data];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Control => "control",
            Self::Data => "data",
        }
    }

    /// Where the list of sectors starts.
    #[inline]
    pub(crate) fn header_size(self, layout: &Layout) -> usize {
        match self {
            Self::Control => ControlHeader::size(layout),
            Self::Data => DataHeader::size(layout),
        }
    }
}

/// One block of one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BlockId {
    pub(crate) object: ObjectId,
    pub(crate) kind: BlockKind,
}

impl BlockId {
    pub(crate) fn control(object: ObjectId) -> Self {
        Self { object, kind: BlockKind::Control }
    }

    pub(crate) fn data(object: ObjectId) -> Self {
        Self { object, kind: BlockKind::Data }
    }

    /// Says that `error` lies within this block.
    pub(crate) fn place(self, error: Error) -> Error {
        error.in_field(self.kind.name()).in_item("objects", self.object.index())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Block<'a> {
    Control(ControlBlock<'a>),
    Data(DataBlock<'a>),
}

impl<'a> Block<'a> {
    pub(crate) fn kind(&self) -> BlockKind {
        match self {
            Self::Control(_) => BlockKind::Control,
            Self::Data(_) => BlockKind::Data,
        }
    }

    #[inline]
    pub(crate) fn parse(
        input: &'a [u8],
        kind: BlockKind,
        layout: &Layout,
        kfuns: &KfunTable,
    ) -> Result<(&'a [u8], Self)> {
        Ok(match kind {
            BlockKind::Control => control::control_block(layout, kfuns)(input)
                .map(|(slack, control)| (slack, Self::Control(control)))?,
            BlockKind::Data => {
                data::data_block(layout)(input).map(|(slack, data)| (slack, Self::Data(data)))?
            }
        })
    }

    pub(crate) fn into_owned(self) -> Block<'static> {
        match self {
            Self::Control(control) => Block::Control(control.into_owned()),
            Self::Data(data) => Block::Data(data.into_owned()),
        }
    }

    pub(crate) fn encode(
        &self,
        sectors: &[Sector],
        layout: &Layout,
        kfuns: &KfunTable,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        match self {
            Self::Control(control) => control.encode(sectors, layout, kfuns, sink),
            Self::Data(data) => data.encode(sectors, layout, sink),
        }
    }

    /// The block's bytes with an empty list of sectors.
    pub(crate) fn encode_unplaced(&self, layout: &Layout, kfuns: &KfunTable) -> Result<Vec<u8>> {
        let mut sink = Sink::in_memory();
        self.encode(&[], layout, kfuns, &mut sink)?;
        Ok(sink.into_vec())
    }
}

/// A decoded block, and where it lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PlacedBlock<'a> {
    pub(crate) sectors: Vec<Sector>,
    pub(crate) block: Block<'a>,
    /// The rest of the last sector, without the zeros at its end.
    pub(crate) slack: Bytes<'a>,
}

impl PlacedBlock<'_> {
    pub(crate) fn into_owned(self) -> PlacedBlock<'static> {
        let Self { sectors, block, slack } = self;
        PlacedBlock { sectors, block: block.into_owned(), slack: slack.into_owned() }
    }
}
