//! The blocks of a program once they are decoded, in a form that can be edited.

use alloc::vec::Vec;

use common_io::{Result, error};

use super::view::checked_depth;
use crate::deviations::RareDeviations;
use crate::{Block, BlockId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// By id. A removed block leaves a gap, so that no id ever names another block.
    pub(crate) items: Vec<Option<Item>>,
    /// The order of the file, in which each scope is followed by its blocks.
    pub(crate) order: Vec<BlockId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) depth: usize,
    pub(crate) block: Block,
    pub(crate) deviations: RareDeviations,
}

impl Tree {
    #[inline]
    pub(crate) fn get(&self, id: BlockId) -> Option<&Item> {
        self.items.get(id.index())?.as_ref()
    }

    pub(crate) fn get_mut(&mut self, id: BlockId) -> Result<&mut Item> {
        self.items.get_mut(id.index()).and_then(Option::as_mut).ok_or_else(|| no_block(id))
    }

    /// Where `id` stands in the order. Edits cluster at the end, so the search starts there.
    pub(crate) fn position(&self, id: BlockId) -> Result<usize> {
        self.order.iter().rposition(|&other| other == id).ok_or_else(|| no_block(id))
    }

    /// The items from `position` on, with their positions.
    pub(crate) fn starting_at(&self, position: usize) -> impl Iterator<Item = (usize, &Item)> {
        let ids = self.order.get(position..).unwrap_or_default();
        (position..).zip(ids).filter_map(|(position, &id)| Some((position, self.get(id)?)))
    }

    /// The position after the block at `position` and all that it holds.
    pub(crate) fn end_of(&self, position: usize) -> usize {
        let mut items = self.starting_at(position);
        let depth = items.next().map_or(0, |(_, item)| item.depth);
        items.find(|(_, item)| item.depth <= depth).map_or(self.order.len(), |(end, _)| end)
    }

    /// Adds a block at the end, if a scope is open at its depth.
    pub(crate) fn push(&mut self, item: Item) -> Result<BlockId> {
        let depths = match self.order.last().and_then(|&id| self.get(id)) {
            Some(last) => 1..=last.depth + usize::from(last.block.is_scope()),
            None if matches!(item.block, Block::Routine(_)) => 0..=0,
            None => return Err(error!(InvalidModel, "the first block must be the main routine")),
        };
        if !depths.contains(&item.depth) {
            let (depth, least, most) = (item.depth, depths.start(), depths.end());
            return Err(error!(InvalidModel, "the depth here is {least} to {most}, not {depth}"));
        }
        self.insert(self.order.len(), item)
    }

    /// Adds a block at a position where its depth is known to fit.
    pub(crate) fn insert(&mut self, position: usize, item: Item) -> Result<BlockId> {
        checked_depth(item.depth)?;
        let id = BlockId::from_index(self.items.len())?;
        self.items.push(Some(item));
        self.order.insert(position, id);
        Ok(id)
    }
}

pub(crate) fn no_block(id: BlockId) -> common_io::Error {
    error!(NotFound, "there is no block {id}")
}
