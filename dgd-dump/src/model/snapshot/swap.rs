//! The sectors that hold all blocks, and the map from their logical to their physical numbers.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Bytes, Result, Table, error, fit};

use crate::records::StructPadding;
use crate::records::block::{BlockId, PlacedBlock};
use crate::records::swap::{MapEntry, SwapHeader};
use crate::vocabulary::{Layout, Sector};

/// The driver's swap file, which is the bulk of a snapshot.
#[derive(Clone)]
pub struct Swap<'a> {
    pub(crate) sector_size: usize,
    pub(crate) map: Table<'a, MapEntry>,
    pub(crate) first_free: Option<Sector>,
    pub(crate) free_count: u32,
    pub(crate) padding: StructPadding,
    pub(crate) physical_count: u32,
    /// The first physical sectors, end to end. The others are zeros.
    pub(crate) stored: Bytes<'a>,
    /// Physical sectors that take the place of stored ones, without the zeros at their end.
    pub(crate) loose: BTreeMap<u32, Bytes<'a>>,
    /// Blocks that take the place of whatever their sectors held.
    pub(crate) decoded: BTreeMap<BlockId, PlacedBlock<'a>>,
    /// Physical sectors that edits have freed.
    pub(crate) spare: Vec<u32>,
}

impl<'a> Swap<'a> {
    pub(crate) fn new(header: &SwapHeader, stored: Bytes<'a>, map: Table<'a, MapEntry>) -> Self {
        Self {
            sector_size: to_usize(header.sector_size),
            map,
            first_free: header.first_free,
            free_count: header.free_count,
            padding: header.padding,
            physical_count: header.physical_count,
            stored,
            loose: BTreeMap::new(),
            decoded: BTreeMap::new(),
            spare: Vec::new(),
        }
    }

    /// A swap file without sectors.
    pub(crate) fn empty(sector_size: u16) -> Self {
        let header = SwapHeader { sector_size: sector_size.into(), ..SwapHeader::default() };
        Self::new(&header, Bytes::default(), Table::new())
    }

    /// The number of logical sectors, free ones included.
    #[inline]
    pub fn logical_count(&self) -> usize {
        self.map.len()
    }

    /// The number of sectors in the file, those that nothing uses included.
    pub fn physical_count(&self) -> usize {
        to_usize(self.physical_count)
    }

    /// The number of free logical sectors.
    pub fn free_count(&self) -> usize {
        to_usize(self.free_count)
    }

    pub(crate) fn header(&self) -> Result<SwapHeader> {
        Ok(SwapHeader {
            sector_size: fit("sector_size", self.sector_size)?,
            logical_count: fit("logical_count", self.map.len())?,
            physical_count: self.physical_count,
            free_count: self.free_count,
            first_free: self.first_free,
            padding: self.padding,
        })
    }

    /// The map's entry for `sector`, if there is one and it names a sector.
    #[inline]
    pub(crate) fn look_up(&self, sector: Sector) -> Option<u32> {
        self.map.get(sector.index())?.0
    }

    pub(crate) fn sectors(&self) -> Sectors<'_> {
        let Self { sector_size: size, physical_count: count, .. } = *self;
        Sectors { stored: &self.stored, loose: &self.loose, size, count }
    }

    /// Refuses `more` sectors if they could not all be numbered.
    pub(crate) fn check_room(&self, more: usize, layout: &Layout) -> Result<()> {
        let logical = self.map.len() + more.saturating_sub(self.free_count());
        let physical = self.physical_count() + more.saturating_sub(self.spare.len());
        let needed = logical.max(physical);
        let width = layout.machine().sector;
        if needed as u64 > width.max_value() {
            let bytes = width.bytes();
            let error = error!(DoesNotFit, "{needed} sectors cannot be numbered in {bytes} bytes");
            return Err(error.in_field("sectors"));
        }
        Ok(())
    }

    /// Takes a free logical sector, or makes one, and gives it a physical sector.
    pub(crate) fn allocate(&mut self) -> Result<Sector> {
        let physical = self.spare.pop().unwrap_or(self.physical_count);
        self.physical_count = self.physical_count.max(fit("sectors", u64::from(physical) + 1)?);
        let entry = MapEntry(Some(physical));
        let map = self.map.to_mut();
        let free = self.first_free.filter(|_| self.free_count > 0);
        if let Some((sector, slot)) = free.and_then(|free| Some((free, map.get_mut(free.index())?)))
        {
            self.first_free = core::mem::replace(slot, entry).0.map(Sector);
            self.free_count -= 1;
            return Ok(sector);
        }
        map.push(entry);
        Sector::from_index(map.len() - 1)
    }

    /// Puts a sector on the free list, and wipes it.
    pub(crate) fn release(&mut self, sector: Sector) {
        let Some(slot) = self.map.to_mut().get_mut(sector.index()) else { return };
        let next = MapEntry(self.first_free.replace(sector).map(|next| next.0));
        self.free_count = self.free_count.saturating_add(1);
        if let MapEntry(Some(physical)) = core::mem::replace(slot, next) {
            self.loose.insert(physical, Bytes::default());
            self.spare.push(physical);
        }
    }
}

impl core::fmt::Debug for Swap<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Swap")
            .field("logical_count", &self.logical_count())
            .field("physical_count", &self.physical_count)
            .field("free_count", &self.free_count)
            .field("decoded", &self.decoded)
            .finish_non_exhaustive()
    }
}

/// The physical sectors of a snapshot or of its secondary.
#[derive(Clone, Copy)]
pub(crate) struct Sectors<'s> {
    stored: &'s [u8],
    loose: &'s BTreeMap<u32, Bytes<'s>>,
    pub(crate) size: usize,
    pub(crate) count: u32,
}

impl<'s> Sectors<'s> {
    /// The whole sectors of `file`, after its first header sector.
    pub(crate) fn of_file(file: &'s [u8], size: usize) -> Self {
        static NONE: BTreeMap<u32, Bytes<'static>> = BTreeMap::new();
        let stored = file.get(size..).unwrap_or_default();
        let count = u32::try_from(stored.len() / size).unwrap_or(u32::MAX);
        Self { stored, loose: &NONE, size, count }
    }

    /// The start of a sector. The rest of it is zeros.
    #[inline]
    pub(crate) fn get(&self, physical: u32) -> &'s [u8] {
        match self.loose.get(&physical) {
            Some(loose) => loose,
            None => self.run(physical, 1).unwrap_or_default(),
        }
    }

    /// `count` sectors from `first` on, if they are stored in one piece.
    #[inline]
    pub(crate) fn run(&self, first: u32, count: usize) -> Option<&'s [u8]> {
        let next_loose = self.loose.range(first..).next();
        if next_loose.is_some_and(|(&loose, _)| to_usize(loose - first) < count) {
            return None;
        }
        self.stored
            .get(to_usize(first).checked_mul(self.size)?..)?
            .get(..count.checked_mul(self.size)?)
    }

    /// Where a sector lies in its file.
    pub(crate) fn offset_of(&self, physical: u32) -> u64 {
        (u64::from(physical) + 1) * self.size as u64
    }
}
