//! Each logical sector is free or in one block, and has a physical sector to itself.

use common_io::parse::to_usize;
use common_io::{Element, Findings, place};
use fixedbitset::FixedBitSet;

use crate::meaning::verify::report::Report;
use crate::model::Snapshot;
use crate::model::snapshot::reader::SectorList;
use crate::vocabulary::{Sector, limits};

pub(super) struct Ownership<'s> {
    /// The logical sectors that are free or in a block.
    logical: FixedBitSet,
    /// The physical sectors in a block, of the file itself and of its secondary.
    physical: [FixedBitSet; 2],
    /// The secondary, if it is attached and its tables can be read.
    secondary: Option<Snapshot<'s>>,
    /// How many more sectors the blocks may claim.
    budget: usize,
    knows_all_blocks: bool,
}

impl<'s> Ownership<'s> {
    /// Starts with the free list.
    pub(super) fn new(snapshot: &'s Snapshot<'s>, findings: &mut Findings) -> Self {
        let swap = snapshot.swap();
        let mut logical = FixedBitSet::with_capacity(swap.logical_count());
        let mut next = swap.first_free;
        let mut length = 0;
        while let Some(sector) = next {
            if sector.index() >= logical.len() || logical.put(sector.index()) {
                let message =
                    format_args!("it reaches sector {sector}, which is missing or in it already");
                findings.error_at("sector-free-list", place!(swap.first_free), message);
                break;
            }
            next = swap.look_up(sector).map(Sector);
            length += 1;
        }
        if next.is_none() && length != swap.free_count() {
            let message = format_args!("it is {}, but the list has {length}", swap.free_count());
            findings.error_at("sector-free-list", place!(swap.free_count), message);
        }
        let budget = (swap.logical_count() + 1).saturating_mul(limits::MAX_SECTOR_REUSE);
        let secondary =
            snapshot.secondary.as_ref().and_then(|file| crate::model::parse(&file.0).ok());
        Self { logical, physical: Default::default(), secondary, budget, knows_all_blocks: true }
    }

    /// Takes the sectors of a block. Tells whether it is still worth reading on.
    pub(super) fn claim(
        &mut self,
        list: &SectorList,
        is_whole: bool,
        report: &mut Report<'_>,
    ) -> bool {
        self.knows_all_blocks &= is_whole;
        let is_in_secondary = report.snapshot.is_in_secondary(report.id);
        if is_in_secondary {
            self.check_places_in_secondary(list, report);
        }
        let physical = &mut self.physical[usize::from(is_in_secondary)];
        for (position, (&sector, &place)) in list.logical.iter().zip(&list.physical).enumerate() {
            physical.grow(to_usize(place) + 1);
            // The map was asked for each of these sectors, so they are within the set.
            if self.logical.put(sector.index()) {
                let message = format_args!("sector {sector} is also free, or in another place");
                report.error("sector-shared", Element("sectors", position), message);
            } else if physical.put(to_usize(place)) {
                let message = format_args!("the map puts sector {sector} where another lies");
                report.error("sector-shared", Element("sectors", position), message);
            }
        }
        self.budget = self.budget.saturating_sub(list.logical.len());
        self.budget > 0
    }

    /// The driver goes by the partial snapshot's map, which copies that of the right secondary.
    fn check_places_in_secondary(&self, list: &SectorList, report: &mut Report<'_>) {
        let Some(secondary) = &self.secondary else { return };
        let mut places = list.logical.iter().zip(&list.physical);
        let moved =
            places.position(|(&sector, &place)| secondary.swap().look_up(sector) != Some(place));
        if let Some(position) = moved {
            let message = "the secondary has it in another place, so it is of another generation";
            report.error("secondary-generation", Element("sectors", position), message);
        }
    }

    pub(super) fn finish(&self, findings: &mut Findings) {
        if let Some(first) = self.logical.zeroes().next().filter(|_| self.knows_all_blocks) {
            let count = self.logical.count_zeroes(..);
            let message = format_args!("{count} sectors are neither free nor in a block");
            findings.warning_at("sector-lost", place!(swap.map[first]), message);
        }
    }
}
