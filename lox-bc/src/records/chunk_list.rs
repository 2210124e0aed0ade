//! All chunks of a program: in file order, and by id.

use alloc::collections::{VecDeque, vec_deque};
use alloc::vec::Vec;

use common_io::{Context, Result, error};

use crate::records::chunk::ChunkRecord;
use crate::records::chunk_header::ChunkHeader;
use crate::vocabulary::limits::MAX_CHUNKS;
use crate::vocabulary::{ChunkId, Revision};

#[derive(Clone, Debug)]
pub(crate) struct ChunkList<'a> {
    records: VecDeque<ChunkRecord<'a>>,
    /// Each id, rising, with the number of chunks stored after its own: new ones go in front.
    by_id: Vec<(ChunkId, usize)>,
    /// The section that the records were read from, until one of them is edited.
    stored: Option<&'a [u8]>,
    /// The count in the file, if it is wrong.
    pub(crate) stated_count: Option<u16>,
}

impl<'a> ChunkList<'a> {
    pub(crate) fn new(records: Vec<ChunkRecord<'a>>) -> Result<Self> {
        check_count(records.len())?;
        Ok(Self::index(records))
    }

    pub(crate) fn of_script(script: ChunkRecord<'a>) -> Self {
        Self::index(alloc::vec![script])
    }

    fn index(records: Vec<ChunkRecord<'a>>) -> Self {
        let mut by_id: Vec<_> = records.iter().rev().map(|record| record.id).zip(0..).collect();
        by_id.sort_unstable();
        by_id.dedup_by_key(|&mut (id, _)| id);
        Self { records: records.into(), by_id, stored: None, stated_count: None }
    }

    pub(crate) fn read(section: &'a [u8], count: u16, revision: Revision) -> Result<Self> {
        let mut records =
            Vec::with_capacity(usize::from(count).min(section.len() / ChunkHeader::SIZE));
        let mut input = section;
        while !input.is_empty() {
            check_count(records.len() + 1).map_err(|error| error.at_input(input))?;
            let (rest, record) =
                ChunkRecord::parse(input, revision).in_item("chunks", records.len())?;
            records.push(record);
            input = rest;
        }
        let mut chunks = Self { stored: Some(section), ..Self::index(records) };
        chunks.state_count(count);
        Ok(chunks)
    }

    pub(crate) fn state_count(&mut self, count: u16) {
        self.stated_count = (usize::from(count) != self.records.len()).then_some(count);
    }

    pub(crate) fn iter(&self) -> vec_deque::Iter<'_, ChunkRecord<'a>> {
        self.records.iter()
    }

    pub(crate) fn iter_mut(&mut self) -> vec_deque::IterMut<'_, ChunkRecord<'a>> {
        self.stored = None;
        self.records.iter_mut()
    }

    /// Where the chunk `id` is stored. Of several with one id, the last counts.
    #[inline]
    pub(crate) fn position(&self, id: ChunkId) -> Option<usize> {
        // The compiler leaves no holes in the ids, which spares the search.
        let &(_, later) =
            self.by_id.get(id.index()).filter(|entry| entry.0 == id).or_else(|| {
                self.by_id.get(self.by_id.binary_search_by_key(&id, |entry| entry.0).ok()?)
            })?;
        Some(self.records.len() - 1 - later)
    }

    pub(crate) fn required_position(&self, id: ChunkId) -> Result<usize> {
        self.position(id).ok_or_else(|| error!(NotFound, "there is no chunk with id {id}"))
    }

    #[inline]
    pub(crate) fn get(&self, id: ChunkId) -> Option<&ChunkRecord<'a>> {
        self.records.get(self.position(id)?)
    }

    pub(crate) fn required(&self, id: ChunkId) -> Result<&ChunkRecord<'a>> {
        Ok(&self.records[self.required_position(id)?])
    }

    pub(crate) fn edit(&mut self, id: ChunkId) -> Result<&mut ChunkRecord<'a>> {
        let position = self.required_position(id)?;
        self.stored = None;
        Ok(&mut self.records[position])
    }

    /// Stores the chunk that `make` makes for a new id ahead of all others.
    pub(crate) fn add(&mut self, make: impl FnOnce(ChunkId) -> ChunkRecord<'a>) -> Result<ChunkId> {
        check_count(self.records.len() + 1)?;
        let id = self.by_id.last().map_or(Some(0), |(highest, _)| highest.0.checked_add(1));
        let id = ChunkId(id.ok_or_else(|| error!(DoesNotFit, "the highest chunk id is taken"))?);
        self.by_id.push((id, self.records.len()));
        self.records.push_front(make(id));
        self.stored = None;
        self.stated_count = None;
        Ok(id)
    }

    pub(crate) fn as_stored(&self) -> Option<&'a [u8]> {
        self.stored
    }

    pub(crate) fn size(&self) -> usize {
        let sum = || self.iter().map(ChunkRecord::size).fold(0, usize::saturating_add);
        self.stored.map_or_else(sum, <[u8]>::len)
    }

    pub(crate) fn map<'b>(
        self,
        change: impl FnMut(ChunkRecord<'a>) -> ChunkRecord<'b>,
    ) -> ChunkList<'b> {
        let records = self.records.into_iter().map(change).collect();
        ChunkList { records, by_id: self.by_id, stored: None, stated_count: self.stated_count }
    }
}

fn check_count(count: usize) -> Result<()> {
    if count > MAX_CHUNKS {
        return Err(error!(LimitExceeded, "more than {MAX_CHUNKS} chunks").in_field("chunks"));
    }
    Ok(())
}
