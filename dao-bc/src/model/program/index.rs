//! What edits ask about a program, kept up to date so that none has to search all its blocks.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use common_io::ValueIndex;

use crate::records::Block;
use crate::records::layout::Encoding;
use crate::vocabulary::{BlockId, Reference, Tag};

#[derive(Clone, Debug)]
pub(crate) struct Index {
    encoding: Encoding,
    /// By id, how many references lead to the block.
    uses: Vec<usize>,
    /// The CONSTS and CODE blocks, each behind its parent.
    tables: BTreeSet<(BlockId, BlockId)>,
    /// The undecoded blocks that may hold references.
    pub(crate) immovable: BTreeSet<BlockId>,
    pub(crate) strings: ValueIndex,
}

impl Index {
    pub(super) fn new(encoding: Encoding, id_count: usize) -> Self {
        Self {
            encoding,
            uses: alloc::vec![0; id_count],
            tables: BTreeSet::new(),
            immovable: BTreeSet::new(),
            strings: ValueIndex::default(),
        }
    }

    pub(super) fn add(&mut self, id: BlockId, parent: BlockId, block: &mut Block) {
        self.uses.resize(self.uses.len().max(id.index() + 1), 0);
        block.each_reference(self.encoding, |_, reference, _| self.add_use(*reference));
        let tag = block.tag(self.encoding.dialect);
        if matches!(tag, Tag::CONSTS | Tag::CODE) {
            self.tables.insert((parent, id));
        }
        if matches!(block, Block::Undecoded(_)) && tag.unknown_number().is_none() {
            self.immovable.insert(id);
        }
        if let Some(text) = block.text() {
            self.strings.insert(id.index(), text.as_bytes());
        }
    }

    pub(super) fn remove(&mut self, id: BlockId, parent: BlockId, block: &mut Block) {
        block.each_reference(self.encoding, |_, reference, _| self.remove_use(*reference));
        self.tables.remove(&(parent, id));
        self.immovable.remove(&id);
        if let Some(text) = block.text() {
            self.strings.remove(id.index(), text.as_bytes());
        }
    }

    pub(super) fn add_use(&mut self, reference: Reference) {
        if let Some(uses) = reference.id().and_then(|id| self.uses.get_mut(id.index())) {
            *uses += 1;
        }
    }

    pub(super) fn remove_use(&mut self, reference: Reference) {
        if let Some(uses) = reference.id().and_then(|id| self.uses.get_mut(id.index())) {
            *uses = uses.saturating_sub(1);
        }
    }

    /// How many references lead to `id`.
    pub(crate) fn uses(&self, id: BlockId) -> usize {
        self.uses.get(id.index()).copied().unwrap_or(0)
    }

    /// The CONSTS and CODE blocks directly within `parent`, in no order.
    pub(crate) fn tables(&self, parent: BlockId) -> impl Iterator<Item = BlockId> {
        let all = (parent, BlockId::MAIN)..=(parent, BlockId(u32::MAX));
        self.tables.range(all).map(|&(_, table)| table)
    }
}
