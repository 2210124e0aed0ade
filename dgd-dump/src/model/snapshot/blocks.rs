//! Access to the blocks of a snapshot, in the file itself or in its secondary.

use alloc::borrow::Cow;

use common_io::{Error, Result, error};

use super::Snapshot;
use super::reader::BlockReader;
use crate::records::block::{Block, BlockId};
use crate::records::code::StoredText;
use crate::records::{BlockKind, ControlBlock, DataBlock, Program};
use crate::vocabulary::{ObjectId, Sector, limits};

impl Snapshot<'_> {
    /// The control block of a master or an issue. Clones and precompiled objects have none.
    ///
    /// It borrows from the file, unless its sectors are scattered.
    ///
    /// # Errors
    ///
    /// Fails if there is no such slot or the block is damaged, and with
    /// [`NeedsCompanion`](crate::ErrorKind::NeedsCompanion) if it lies in a secondary that is not
    /// attached.
    pub fn control(&self, id: ObjectId) -> Result<Option<Cow<'_, ControlBlock<'_>>>> {
        Ok(match self.block(BlockId::control(id))? {
            Some(Cow::Borrowed(Block::Control(control))) => Some(Cow::Borrowed(control)),
            Some(Cow::Owned(Block::Control(control))) => Some(Cow::Owned(control)),
            _ => None,
        })
    }

    /// The program in the [control block](Self::control) of a master, destructed or not.
    ///
    /// # Errors
    ///
    /// Fails where [`control`](Self::control) does.
    pub fn program(&self, id: ObjectId) -> Result<Option<Cow<'_, Program<'_>>>> {
        Ok(match self.control(id)? {
            Some(Cow::Borrowed(ControlBlock::Program(program))) => Some(Cow::Borrowed(program)),
            Some(Cow::Owned(ControlBlock::Program(program))) => Some(Cow::Owned(*program)),
            _ => None,
        })
    }

    /// The same, or else the tables of a precompiled program.
    pub(crate) fn any_program(&self, id: ObjectId) -> Result<Option<Cow<'_, Program<'_>>>> {
        let precompiled = || Some(Cow::Owned(self.find_precompiled(id)?.to_program()));
        Ok(self.program(id)?.or_else(precompiled))
    }

    /// The code of one of the snapshot's programs, in its stored form.
    ///
    /// # Errors
    ///
    /// Fails if the program states an unknown VM, or has been given code that its VM cannot
    /// express.
    pub fn stored_text<'p, 'b>(&self, program: &'p Program<'b>) -> Result<Cow<'p, StoredText<'b>>> {
        program.code.assemble(&program.dialect(&self.layout, &self.kfun_table)?, true)
    }

    /// The data block of a master or a clone, read like a [control block](Self::control). An
    /// object has none until it is first called.
    ///
    /// # Errors
    ///
    /// Fails where [`control`](Self::control) does.
    pub fn data(&self, id: ObjectId) -> Result<Option<Cow<'_, DataBlock<'_>>>> {
        Ok(match self.block(BlockId::data(id))? {
            Some(Cow::Borrowed(Block::Data(data))) => Some(Cow::Borrowed(data)),
            Some(Cow::Owned(Block::Data(data))) => Some(Cow::Owned(data)),
            _ => None,
        })
    }

    fn block(&self, id: BlockId) -> Result<Option<Cow<'_, Block<'_>>>> {
        let Some(first) = self.existing_object(id.object)?.first_sector(id.kind) else {
            return Ok(None);
        };
        if let Some(placed) = self.swap.decoded.get(&id) {
            return Ok(Some(Cow::Borrowed(&placed.block)));
        }
        let mut reader = BlockReader::new(self);
        reader.locate(id, first)?;
        let block = match reader.in_one_piece(id) {
            Some(bytes) => reader.parse(id, bytes)?.1,
            None => match reader.read_located(id)?.block.into_owned() {
                Block::Control(ControlBlock::Program(program)) => {
                    Block::Control(program.detach(&self.layout, &self.kfun_table)?.into())
                }
                other => other.into_owned(),
            },
        };
        Ok(Some(Cow::Owned(block)))
    }

    /// The bytes that the sectors of a block take; 0 if the object has no such block. Only the
    /// start of the block is read.
    ///
    /// # Errors
    ///
    /// Fails if there is no such slot, if the block's first sector cannot be found, or if it states
    /// an impossible number of sectors.
    pub fn block_size(&self, object: ObjectId, kind: BlockKind) -> Result<u64> {
        let id = BlockId { object, kind };
        let Some(first) = self.existing_object(object)?.first_sector(kind) else { return Ok(0) };
        let count =
            BlockReader::new(self).stated_count(id, first).map_err(|error| id.place(error))?;
        Ok(count as u64 * u64::from(self.header.sector_size))
    }

    /// Every block, with its first sector, in the order of their ids.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (BlockId, Sector)> {
        self.objects().flat_map(|(object, record)| {
            let block = move |kind| Some((BlockId { object, kind }, record.first_sector(kind)?));
            BlockKind::BOTH.into_iter().filter_map(block)
        })
    }

    /// How many sectors a walk over the file's own blocks may visit.
    pub(crate) fn own_sector_budget(&self) -> usize {
        self.swap.physical_count().saturating_mul(limits::MAX_SECTOR_REUSE)
    }

    /// The same with the blocks of the secondary.
    pub(crate) fn sector_budget(&self) -> usize {
        let secondary =
            self.secondary.as_ref().map_or(0, |file| file.0.len() / self.swap.sector_size);
        self.own_sector_budget().saturating_add(secondary * limits::MAX_SECTOR_REUSE)
    }

    /// Refuses a file whose blocks overlap so much that reading all would take quadratic time.
    ///
    /// # Errors
    ///
    /// Fails if they claim more than [`MAX_SECTOR_REUSE`](limits::MAX_SECTOR_REUSE) times the
    /// sectors that there are.
    pub fn check_block_sizes(&self) -> Result<()> {
        let mut reader = BlockReader::new(self);
        let mut sizes =
            self.blocks().map(|(id, first)| reader.stated_count(id, first).unwrap_or(0));
        let left = sizes.try_fold(self.sector_budget(), usize::checked_sub);
        left.map(drop).ok_or_else(overlap_error)
    }

    /// Whether a physical sector holds the header of an earlier generation.
    #[inline]
    pub(crate) fn is_header_sector(&self, physical: u32) -> bool {
        let position = u64::from(physical) + 1;
        self.earlier.len() > 1
            && self.earlier.binary_search_by_key(&position, |header| header.position.into()).is_ok()
    }
}

pub(crate) fn overlap_error() -> Error {
    let limit = limits::MAX_SECTOR_REUSE;
    error!(LimitExceeded, "the blocks claim more than {limit} times the sectors that there are")
}
