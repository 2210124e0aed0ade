//! Which block each physical sector belongs to.
//!
//! Only a block that has its sectors to itself can stand in for them. Everything else is kept as
//! raw sectors, so that a damaged file is written back as it was.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Result, error};

use super::Snapshot;
use super::reader::BlockReader;
use crate::records::block::BlockId;
use crate::records::zeros::trim_zeros;
use crate::vocabulary::Sector;

/// A block of the file itself, not of its secondary.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Claim {
    pub(crate) id: BlockId,
    pub(crate) first: Sector,
    /// Whether all its sectors were found, and no other block names any of them.
    pub(crate) is_sound: bool,
}

/// A sector's block, as a position among the claims, and its position in that block.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub(crate) claim: u32,
    pub(crate) part: u32,
}

const NO_OWNER: Owner = Owner { claim: u32::MAX, part: 0 };

pub(crate) struct Claims {
    /// In the order of the blocks' ids.
    pub(crate) blocks: Vec<Claim>,
    owners: Vec<Owner>,
}

impl Claims {
    /// No sector belongs to any block.
    pub(crate) fn none() -> Self {
        Self { blocks: Vec::new(), owners: Vec::new() }
    }

    /// Follows the sector list of every block.
    pub(crate) fn new(snapshot: &Snapshot<'_>) -> Self {
        let owners = alloc::vec![NO_OWNER; snapshot.swap.physical_count()];
        let mut claims = Self { blocks: Vec::new(), owners };
        let mut reader = BlockReader::new(snapshot);
        let mut budget = snapshot.own_sector_budget();
        let own_blocks = snapshot.blocks().filter(|&(id, _)| !snapshot.is_in_secondary(id));
        for (claim, (id, first)) in (0..u32::MAX).zip(own_blocks) {
            claims.blocks.push(Claim { id, first, is_sound: reader.locate(id, first).is_ok() });
            let Some(left) = budget.checked_sub(reader.list.physical.len()) else {
                return Self::none();
            };
            budget = left;
            for (part, &physical) in (0..u32::MAX).zip(&reader.list.physical) {
                claims.stake(physical, Owner { claim, part });
            }
        }
        claims
    }

    /// Like [`new`](Self::new), but a block must also be readable to be sound.
    pub(crate) fn of_readable_blocks(snapshot: &Snapshot<'_>) -> Self {
        let mut claims = Self::new(snapshot);
        let mut reader = BlockReader::new(snapshot);
        for claim in claims.blocks.iter_mut().filter(|claim| claim.is_sound) {
            claim.is_sound = reader.read(claim.id, claim.first).is_ok();
        }
        claims
    }

    #[inline]
    fn stake(&mut self, physical: u32, owner: Owner) {
        let Some(slot) = self.owners.get_mut(to_usize(physical)) else { return };
        let rival = core::mem::replace(slot, owner);
        if rival.claim != NO_OWNER.claim {
            self.give_up(rival.claim);
            self.give_up(owner.claim);
        }
    }

    /// Leaves the sectors of a block raw.
    pub(crate) fn give_up(&mut self, claim: u32) {
        if let Some(claim) = self.blocks.get_mut(to_usize(claim)) {
            claim.is_sound = false;
        }
    }

    /// The sound block that a sector belongs to.
    #[inline]
    pub(crate) fn owner(&self, physical: u32) -> Option<(Owner, Claim)> {
        let owner = *self.owners.get(to_usize(physical))?;
        let claim = *self.blocks.get(to_usize(owner.claim))?;
        claim.is_sound.then_some((owner, claim))
    }

    /// The claim of a block, if it is sound.
    pub(crate) fn sound(&self, id: BlockId) -> Option<Claim> {
        let found = self.blocks.binary_search_by_key(&id, |claim| claim.id).ok()?;
        self.blocks.get(found).copied().filter(|claim| claim.is_sound)
    }

    /// Refuses decoded blocks that could not be told from others once they are written.
    pub(crate) fn check_decoded(&self, snapshot: &Snapshot<'_>) -> Result<()> {
        self.check_sound(snapshot.swap.decoded.keys().copied())
    }

    /// Refuses any of `blocks` that does not have its sectors to itself.
    pub(crate) fn check_sound(&self, blocks: impl IntoIterator<Item = BlockId>) -> Result<()> {
        match blocks.into_iter().find(|&id| self.sound(id).is_none()) {
            Some(id) => {
                let error = error!(InvalidModel, "one of them is missing, or another block's too");
                Err(id.place(error.in_field("sectors")))
            }
            None => Ok(()),
        }
    }

    /// The sectors that are neither a header nor of a sound block, without their last zeros.
    pub(crate) fn raw_sectors<'s>(
        &self,
        snapshot: &'s Snapshot<'_>,
    ) -> impl Iterator<Item = (u32, &'s [u8])> {
        let sectors = snapshot.swap.sectors();
        (0..sectors.count)
            .filter(|&physical| {
                self.owner(physical).is_none() && !snapshot.is_header_sector(physical)
            })
            .map(move |physical| (physical, trim_zeros(sectors.get(physical))))
    }
}
