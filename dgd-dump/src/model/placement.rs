//! Gives blocks their sectors.

use alloc::vec::Vec;

use common_io::{Bytes, Result, Sink, error};

use crate::model::Snapshot;
use crate::model::snapshot::reader::BlockReader;
use crate::records::block::sector_list::encode_sector_list;
use crate::records::block::{Block, BlockId, PlacedBlock};
use crate::records::zeros::trim_zeros;
use crate::records::{BlockKind, ControlBlock, DataBlock};
use crate::vocabulary::{ObjectId, Sector};

impl<'a> Snapshot<'a> {
    /// Replaces the data block of a master or a clone, or gives it one.
    ///
    /// The block gets as many sectors as it needs. Its reference counts and the callout table are
    /// the caller's business; [`validate`](Self::validate) checks them.
    ///
    /// # Errors
    ///
    /// Fails if the object cannot have such a block, if its old one lies in the secondary or cannot
    /// be found, or if a value or the number of sectors does not fit its field.
    pub fn set_data(&mut self, id: ObjectId, data: DataBlock<'_>) -> Result<()> {
        self.set_block(BlockId::data(id), &Block::Data(data))
    }

    /// Replaces the control block of a master or an issue, like [`set_data`](Self::set_data).
    ///
    /// Heirs and instances are not changed to match.
    ///
    /// # Errors
    ///
    /// Fails where `set_data` does.
    pub fn set_control<'b>(
        &mut self,
        id: ObjectId,
        control: impl Into<ControlBlock<'b>>,
    ) -> Result<()> {
        self.set_block(BlockId::control(id), &Block::Control(control.into()))
    }

    /// The fewest sectors that hold `size` bytes and the list of themselves.
    pub(crate) fn sectors_needed(&self, size: usize) -> usize {
        size.div_ceil(self.usable_sector_size())
    }

    /// What a sector holds of a block, besides its own entry in the list.
    fn usable_sector_size(&self) -> usize {
        self.swap.sector_size - self.header.machine.sector.bytes()
    }

    /// Frees a block's sectors, unless it is damaged: then they are not trusted to be its own.
    pub(crate) fn release_block(&mut self, id: BlockId, first: Sector) {
        let sectors = BlockReader::new(self).read(id, first).map(|view| view.sectors.to_vec());
        sectors.into_iter().flatten().rev().for_each(|sector| self.swap.release(sector));
        self.swap.decoded.remove(&id);
    }

    /// Refuses a block that cannot be edited. Gives its first sector, if it exists.
    pub(crate) fn check_placeable(&self, id: BlockId) -> Result<Option<Sector>> {
        let object = self.existing_object(id.object)?;
        if !object.may_have(id.kind) {
            let error = error!(InvalidModel, "a {} slot has no such block", object.kind());
            return Err(id.place(error));
        }
        if self.is_in_secondary(id) {
            let error =
                error!(NeedsCompanion, "this is in the secondary; merge the two files first");
            return Err(id.place(error));
        }
        Ok(object.first_sector(id.kind))
    }

    pub(crate) fn set_block(&mut self, id: BlockId, block: &Block<'_>) -> Result<()> {
        let mut reader = BlockReader::new(self);
        if let Some(first) = self.check_placeable(id)? {
            reader.locate(id, first)?;
        }
        let mut sectors = reader.list.logical;
        let (block, size) = self.normalized(block).map_err(|error| id.place(error))?;
        let needed = self.sectors_needed(size);
        for sector in sectors.drain(needed.min(sectors.len())..).rev() {
            self.swap.release(sector);
        }
        self.settle(id, PlacedBlock { sectors, block, slack: Bytes::default() }, size)
    }

    /// Stores the `unplaced` bytes of a block in `sectors`, and in new ones if those are too few.
    #[cfg(feature = "serde")]
    pub(crate) fn place_at_least(
        &mut self,
        id: BlockId,
        unplaced: Vec<u8>,
        mut sectors: Vec<Sector>,
        slack: &[u8],
    ) -> Result<()> {
        let size = self.swap.sector_size;
        let needed = self.sectors_needed(unplaced.len());
        sectors.extend(self.allocate(id, needed.saturating_sub(sectors.len()))?);
        let mut sink = Sink::in_memory();
        sink.reserve(needed * size);
        self.encode_placed(id.kind, &unplaced, &sectors, &mut sink)
            .map_err(|error| id.place(error))?;
        sink.free("slack", slack);
        drop(unplaced);
        let bytes = sink.into_vec();
        let mut parts = bytes.chunks(size);
        for &sector in &sectors {
            let part = trim_zeros(parts.next().unwrap_or_default()).to_vec().into();
            self.swap.loose.extend(self.swap.look_up(sector).map(|physical| (physical, part)));
        }
        self.set_first_sector(id, sectors.first().copied());
        Ok(())
    }

    /// Writes the `unplaced` bytes of a block with the list of its `sectors`.
    fn encode_placed(
        &self,
        kind: BlockKind,
        unplaced: &[u8],
        sectors: &[Sector],
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let machine = self.header.machine;
        let (header, contents) = unplaced.split_at(kind.header_size(&self.layout));
        sink.uint("sector_count", machine.byte_order, machine.sector, sectors.len() as u64)?;
        sink.bytes("header", &header[machine.sector.bytes()..]);
        encode_sector_list(sectors, &self.layout, sink)?;
        sink.bytes("contents", contents);
        Ok(())
    }

    /// Refuses new blocks that [`set_block`](Self::set_block) would, before anything has changed.
    pub(crate) fn check_room_for(&self, blocks: &[Block<'_>]) -> Result<()> {
        let needed = blocks.iter().map(|block| Ok(self.sectors_needed(self.normalized(block)?.1)));
        self.swap.check_room(needed.sum::<Result<_>>()?, &self.layout)
    }

    /// The block as it would be read back, and its size without the list of sectors.
    pub(crate) fn normalized(&self, block: &Block<'_>) -> Result<(Block<'static>, usize)> {
        let bytes = block.encode_unplaced(&self.layout, &self.kfun_table)?;
        let (_, read) = Block::parse(&bytes, block.kind(), &self.layout, &self.kfun_table)?;
        Ok((read.into_owned(), bytes.len()))
    }

    /// Gives a block of `size` bytes the sectors that it lacks, and makes it the object's.
    pub(crate) fn settle(
        &mut self,
        id: BlockId,
        mut placed: PlacedBlock<'a>,
        size: usize,
    ) -> Result<()> {
        let needed = self.sectors_needed(size);
        placed.sectors.extend(self.allocate(id, needed.saturating_sub(placed.sectors.len()))?);
        let slack = placed.slack.to_mut();
        slack.truncate(placed.sectors.len() * self.usable_sector_size() - size);
        slack.truncate(trim_zeros(slack).len());
        self.set_first_sector(id, placed.sectors.first().copied());
        self.swap.decoded.insert(id, placed);
        if id.kind == BlockKind::Data {
            self.edit_notes.data_sizes.remove(&id.object);
        }
        Ok(())
    }

    fn allocate(&mut self, id: BlockId, count: usize) -> Result<Vec<Sector>> {
        if count > 0 {
            self.swap.check_room(count, &self.layout).map_err(|error| id.place(error))?;
        }
        (0..count).map(|_| self.swap.allocate()).collect()
    }

    fn set_first_sector(&mut self, id: BlockId, first: Option<Sector>) {
        if self.object(id.object).and_then(|object| object.first_sector(id.kind)) != first {
            self.tables.objects.update(id.object, |object| object.set_first_sector(id.kind, first));
        }
    }

    /// Encodes a block into new sectors after the stored ones, so that it takes no more memory than
    /// in the file. Only for a swap file that was empty, and has only ever been appended to.
    pub(crate) fn append_block(&mut self, id: BlockId, block: &Block<'_>) -> Result<()> {
        let bytes = block
            .encode_unplaced(&self.layout, &self.kfun_table)
            .map_err(|error| id.place(error))?;
        let sectors = self.allocate(id, self.sectors_needed(bytes.len()))?;
        let mut sink = Sink::appending(core::mem::take(&mut self.swap.stored).into_vec());
        self.encode_placed(id.kind, &bytes, &sectors, &mut sink)?;
        let mut stored = sink.into_vec();
        stored.resize(self.swap.physical_count() * self.swap.sector_size, 0);
        self.swap.stored = stored.into();
        self.set_first_sector(id, sectors.first().copied());
        Ok(())
    }
}
