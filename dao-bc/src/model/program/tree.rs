//! The blocks of a program once they are decoded, in a form that can be edited.

use alloc::vec::Vec;

use common_io::{Context, Result, error};

use super::index::Index;
use super::order::Order;
use super::view::checked_depth;
use crate::records::Block;
use crate::records::deviations::RareDeviations;
use crate::records::layout::Encoding;
use crate::vocabulary::{BlockId, Reference};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// By id. A removed block leaves a gap, so that no id ever names another block.
    items: Vec<Option<Item>>,
    order: Order,
    /// Made for the first edit.
    index: Option<Index>,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) depth: usize,
    pub(crate) block: Block,
    pub(crate) deviations: RareDeviations,
}

impl Item {
    pub(crate) fn new(depth: usize, block: Block) -> Self {
        Self { depth, block, deviations: None }
    }

    /// Fails unless a scope is open at its depth, behind `previous`.
    fn check_place(&self, previous: Option<&Self>) -> Result<()> {
        let depths = match previous {
            Some(last) => 1..=last.depth + usize::from(last.block.is_scope()),
            None if matches!(self.block, Block::Routine(_)) => 0..=0,
            None => return Err(error!(InvalidModel, "the first block must be the main routine")),
        };
        if !depths.contains(&self.depth) {
            let depth = self.depth;
            let least = depths.start();
            let most = depths.end();
            return Err(error!(InvalidModel, "the depth here is {least} to {most}, not {depth}"));
        }
        checked_depth(self.depth).map(drop)
    }
}

impl Tree {
    /// Takes blocks that are known to nest, in the order of the file.
    pub(crate) fn new(items: Vec<Item>) -> Self {
        let order = Order::new(items.iter().map(|item| item.depth));
        Self { items: items.into_iter().map(Some).collect(), order, index: None }
    }

    /// Takes blocks in the order of the file, and fails unless they nest.
    pub(crate) fn checked(items: Vec<Item>) -> Result<Self> {
        let mut previous = None;
        for (position, item) in items.iter().enumerate() {
            item.check_place(previous.replace(item)).in_item("blocks", position)?;
        }
        let Some(last) = items.len().checked_sub(1) else {
            return Err(error!(InvalidModel, "the main routine is missing").in_field("blocks"));
        };
        BlockId::from_index(last)?;
        Ok(Self::new(items))
    }

    /// One more than the greatest id.
    pub(crate) fn id_count(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn order(&self) -> &Order {
        &self.order
    }

    pub(crate) fn index(&self) -> Option<&Index> {
        self.index.as_ref()
    }

    /// Makes the index, which every later change keeps true.
    pub(crate) fn make_index(&mut self, encoding: Encoding) {
        self.index.get_or_insert_with(|| {
            let mut index = Index::new(encoding, self.items.len());
            for (id, item) in (0..).map(BlockId).zip(&mut self.items) {
                if let Some(item) = item {
                    index.add(id, self.order.parent(id), &mut item.block);
                }
            }
            index
        });
    }

    #[inline]
    pub(crate) fn get(&self, id: BlockId) -> Option<&Item> {
        self.items.get(id.index())?.as_ref()
    }

    pub(crate) fn item(&self, id: BlockId) -> Result<&Item> {
        self.get(id).ok_or_else(|| no_block(id))
    }

    /// A block of which only numbers will be changed: the index would miss a reference or a text.
    pub(crate) fn numbers_mut(&mut self, id: BlockId) -> Option<&mut Block> {
        Some(&mut self.items.get_mut(id.index())?.as_mut()?.block)
    }

    /// Whichever of `ids` comes first in the file.
    pub(crate) fn first(&self, ids: impl Iterator<Item = BlockId>) -> Option<BlockId> {
        ids.min_by_key(|&id| self.order.rank(id))
    }

    /// Adds a block to the scope `parent`, straight behind `previous`.
    pub(crate) fn insert(
        &mut self,
        parent: BlockId,
        previous: BlockId,
        mut block: Block,
    ) -> Result<BlockId> {
        let depth = self.item(parent)?.depth + 1;
        checked_depth(depth)?;
        let id = BlockId::from_index(self.items.len())?;
        self.index.iter_mut().for_each(|index| index.add(id, parent, &mut block));
        self.items.push(Some(Item::new(depth, block)));
        self.order.insert(id, parent, previous);
        Ok(id)
    }

    /// Replaces a block, and returns the old one.
    pub(crate) fn replace(&mut self, id: BlockId, block: Block) -> Result<Block> {
        let item = self.items.get_mut(id.index()).and_then(Option::as_mut);
        let item = item.ok_or_else(|| no_block(id))?;
        let mut old = core::mem::replace(item, Item::new(item.depth, block)).block;
        if let Some(index) = &mut self.index {
            index.remove(id, self.order.parent(id), &mut old);
            index.add(id, self.order.parent(id), &mut item.block);
        }
        Ok(old)
    }

    /// Sets an entry of the CONSTS block `table`, or adds the one behind its last.
    pub(crate) fn put_constant(&mut self, table: BlockId, number: usize, new: Reference) {
        let Some(Some(Item { block: Block::Constants(constants), deviations, .. })) =
            self.items.get_mut(table.index())
        else {
            return;
        };
        constants.resize(constants.len().max(number + 1), Reference::None);
        let old = core::mem::replace(&mut constants[number], new);
        *deviations = None;
        if let Some(index) = &mut self.index {
            index.remove_use(old);
            index.add_use(new);
        }
    }

    /// Removes a block that is not the main routine, and all that it holds.
    pub(crate) fn remove(&mut self, id: BlockId) {
        for id in self.order.subtree(id) {
            if let (Some(mut item), Some(index)) = (self.items[id.index()].take(), &mut self.index)
            {
                index.remove(id, self.order.parent(id), &mut item.block);
            }
        }
        self.order.remove(id);
    }
}

pub(crate) fn no_block(id: BlockId) -> common_io::Error {
    error!(NotFound, "there is no block {id}")
}
