//! Finds the sectors of a block, and joins them.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Error, Result, Sink, error};

use super::Snapshot;
use super::swap::Sectors;
use crate::records::block::{Block, BlockId, PlacedBlock};
use crate::records::c_record::narrow;
use crate::records::zeros::{encode_zeros, trim_zeros};
use crate::vocabulary::Sector;

/// The sectors of one block, as far as they could be found.
#[derive(Default)]
pub(crate) struct SectorList {
    pub(crate) logical: Vec<Sector>,
    pub(crate) physical: Vec<u32>,
}

/// A block that is valid until the next is read.
pub(crate) struct BlockView<'r> {
    pub(crate) sectors: &'r [Sector],
    pub(crate) block: Cow<'r, Block<'r>>,
    /// The rest of the last sector. Zeros at its end may be left out.
    pub(crate) slack: &'r [u8],
}

impl BlockView<'_> {
    /// Writes the block, to the end of its last sector, to an empty `sink`.
    pub(crate) fn encode(&self, snapshot: &Snapshot<'_>, sink: &mut Sink<'_>) -> Result<()> {
        self.block.encode(self.sectors, &snapshot.layout, &snapshot.kfun_table, sink)?;
        sink.free("slack", self.slack);
        let room = self.sectors.len() * snapshot.swap.sector_size;
        let zeros = room.checked_sub(to_usize(sink.position()));
        let zeros =
            zeros.ok_or_else(|| error!(DoesNotFit, "the block has outgrown its sectors"))?;
        encode_zeros("slack", zeros, sink);
        Ok(())
    }

    pub(crate) fn into_placed(self) -> PlacedBlock<'static> {
        PlacedBlock {
            sectors: self.sectors.to_vec(),
            block: self.block.into_owned().into_owned(),
            slack: trim_zeros(self.slack).to_vec().into(),
        }
    }
}

/// Reads the blocks of a snapshot one after another, with the same buffers.
pub(crate) struct BlockReader<'s> {
    snapshot: &'s Snapshot<'s>,
    pub(crate) list: SectorList,
    joined: Vec<u8>,
}

impl<'s> BlockReader<'s> {
    pub(crate) fn new(snapshot: &'s Snapshot<'s>) -> Self {
        Self { snapshot, list: SectorList::default(), joined: Vec::new() }
    }

    /// Finds the sectors of the block that starts at `first`. After a failure, `list` has those
    /// up to the fault.
    pub(crate) fn locate(&mut self, id: BlockId, first: Sector) -> Result<()> {
        self.list.logical.clear();
        self.list.physical.clear();
        let source = self.snapshot.sectors_for(id).map_err(|error| id.place(error))?;
        let result = match self.snapshot.swap.decoded.get(&id) {
            Some(placed) => {
                placed.sectors.iter().try_for_each(|&sector| self.push(id, sector, &source))
            }
            None => self.push(id, first, &source).and_then(|()| self.follow_list(id, &source)),
        };
        result.map_err(|error| {
            let start = self.list.physical.first().map(|&first| source.offset_of(first));
            id.place(start.into_iter().fold(error, Error::at_offset).in_field("sectors"))
        })
    }

    /// The number of sectors that the block at `first` says it has.
    pub(crate) fn stated_count(&mut self, id: BlockId, first: Sector) -> Result<usize> {
        if let Some(placed) = self.snapshot.swap.decoded.get(&id) {
            return Ok(placed.sectors.len());
        }
        self.list.logical.clear();
        self.list.physical.clear();
        let source = self.snapshot.sectors_for(id)?;
        self.push(id, first, &source)?;
        self.checked_count(&source)
    }

    #[inline]
    fn push(&mut self, id: BlockId, sector: Sector, source: &Sectors<'_>) -> Result<()> {
        let physical = self.snapshot.swap.look_up(sector).filter(|&physical| {
            physical < source.count
                && (!self.snapshot.is_header_sector(physical) || self.snapshot.is_in_secondary(id))
        });
        let physical = physical
            .ok_or_else(|| error!(Malformed, "the map has no place for sector {sector}"))?;
        self.list.logical.push(sector);
        self.list.physical.push(physical);
        Ok(())
    }

    fn checked_count(&self, source: &Sectors<'_>) -> Result<usize> {
        let count = self.number_at(0, source);
        if count == 0 || count > source.count {
            return Err(error!(Malformed, "the block claims {count} of {} sectors", source.count));
        }
        Ok(to_usize(count))
    }

    /// The list can run on into the sectors that it names, so it is read entry by entry.
    fn follow_list(&mut self, id: BlockId, source: &Sectors<'_>) -> Result<()> {
        let layout = &self.snapshot.layout;
        let start = id.kind.header_size(layout);
        let step = layout.machine().sector.bytes();
        let count = self.checked_count(source)?;
        let listed_first = Sector(self.number_at(start, source));
        if self.list.logical != [listed_first] {
            return Err(error!(Malformed, "the list starts with {listed_first}, another sector"));
        }
        (1..count).try_for_each(|index| {
            self.push(id, Sector(self.number_at(start + index * step, source)), source)
        })
    }

    /// The sector number at `offset` in the sectors that are found so far.
    #[inline]
    fn number_at(&self, offset: usize, source: &Sectors<'_>) -> u32 {
        let machine = self.snapshot.layout.machine();
        let from = |offset: usize| {
            let (part, within) = if offset < source.size {
                (0, offset)
            } else {
                (offset / source.size, offset % source.size)
            };
            let physical = self.list.physical.get(part);
            physical.and_then(|&physical| source.get(physical).get(within..)).unwrap_or_default()
        };
        let bytes: [u8; 4] = from(offset).first_chunk().copied().unwrap_or_else(|| {
            core::array::from_fn(|index| from(offset + index).first().copied().unwrap_or(0))
        });
        narrow(machine.byte_order.read(machine.sector, &bytes))
    }

    /// The bytes of the located block, if its sectors follow each other in the file.
    #[inline]
    pub(crate) fn in_one_piece(&self, id: BlockId) -> Option<&'s [u8]> {
        let physical = &self.list.physical;
        let is_run = physical.is_sorted_by(|earlier, later| later.wrapping_sub(*earlier) == 1);
        let source = self.snapshot.sectors_for(id).ok().filter(|_| is_run)?;
        source.run(*physical.first()?, physical.len())
    }

    /// Parses the located block from its `bytes`.
    #[inline]
    pub(crate) fn parse<'b>(&self, id: BlockId, bytes: &'b [u8]) -> Result<(&'b [u8], Block<'b>)> {
        let Snapshot { layout, kfun_table, .. } = self.snapshot;
        Block::parse(bytes, id.kind, layout, kfun_table)
            .map_err(|error| self.place(error, id, bytes))
    }

    #[cold]
    fn place(&self, error: Error, id: BlockId, bytes: &[u8]) -> Error {
        let source = self.snapshot.swap.sectors();
        // A position between two sectors belongs to the later one, so they are tried from the last.
        let parts = bytes.chunks(source.size).zip(&self.list.physical).rev();
        id.place(parts.fold(error.at_input(bytes), |error, (part, &physical)| {
            error.locate(part, source.offset_of(physical))
        }))
    }

    /// Reads the block that was last located.
    #[inline]
    pub(crate) fn read_located(&mut self, id: BlockId) -> Result<BlockView<'_>> {
        if let Some(PlacedBlock { sectors, block, slack }) = self.snapshot.swap.decoded.get(&id) {
            return Ok(BlockView { sectors, block: Cow::Borrowed(block), slack });
        }
        let whole = self.gather(id)?;
        let (slack, block) = self.parse(id, whole.unwrap_or(&self.joined))?;
        Ok(BlockView { sectors: &self.list.logical, block: Cow::Owned(block), slack })
    }

    /// The bytes of a stored block before and behind its list of sectors, if they can be found.
    pub(crate) fn contents(&mut self, id: BlockId, first: Sector) -> Option<[&[u8]; 2]> {
        if self.snapshot.swap.decoded.contains_key(&id) {
            return None;
        }
        self.locate(id, first).ok()?;
        let layout = &self.snapshot.layout;
        let bytes = self.gather(id).ok()?.unwrap_or(&self.joined);
        let (header, rest) = bytes.split_at_checked(id.kind.header_size(layout))?;
        Some([header, rest.get(self.list.logical.len() * layout.machine().sector.bytes()..)?])
    }

    /// The bytes of the located block, or `None` if they had to be put in `joined`.
    #[inline]
    fn gather(&mut self, id: BlockId) -> Result<Option<&'s [u8]>> {
        let whole = self.in_one_piece(id);
        if whole.is_none() {
            let source = self.snapshot.sectors_for(id)?;
            self.joined.clear();
            self.joined.reserve(self.list.physical.len() * source.size);
            for &physical in &self.list.physical {
                let end = self.joined.len() + source.size;
                self.joined.extend_from_slice(source.get(physical));
                self.joined.resize(end, 0);
            }
        }
        Ok(whole)
    }

    /// Reads the block that starts at `first`.
    #[inline]
    pub(crate) fn read(&mut self, id: BlockId, first: Sector) -> Result<BlockView<'_>> {
        self.locate(id, first)?;
        self.read_located(id)
    }
}
