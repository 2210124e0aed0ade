//! Looking up strings, and a routine's code and constants.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use common_io::Text;

use crate::model::Program;
use crate::records::{Block, Code};
use crate::vocabulary::{BlockId, Reference, Tag};

impl Program<'_> {
    /// The first string with this text.
    pub fn find_string(&self, text: impl AsRef<[u8]>) -> Option<BlockId> {
        let text = text.as_ref();
        let Some((tree, index)) = self.indexed() else {
            return self.strings().find(|(_, found)| **found == *text).map(|(id, _)| id);
        };
        let has_text = |&id: &BlockId| {
            tree.get(id).and_then(|item| item.block.text()).is_some_and(|found| *found == *text)
        };
        let candidates = index.strings.candidates(text);
        tree.first(candidates.filter_map(|id| BlockId::from_index(id).ok()).filter(has_text))
    }

    /// Every string: literals, and the names of everything. Wide ones come as UTF-8.
    pub fn strings(&self) -> impl Iterator<Item = (BlockId, Text<'static>)> {
        let values = self.nodes(self.ids_with(Tag::VALUE));
        values.filter_map(|node| Some((node.id, node.block.text()?.into_owned())))
    }

    /// The instructions of `routine`.
    pub fn code(&self, routine: BlockId) -> Option<Cow<'_, Code>> {
        match self.block(self.find_table(routine, Tag::CODE)?)? {
            Cow::Borrowed(Block::Code(code)) => Some(Cow::Borrowed(code)),
            Cow::Owned(Block::Code(code)) => Some(Cow::Owned(code)),
            _ => None,
        }
    }

    /// The constants of `routine`, in the order in which its instructions number them.
    pub fn constants(&self, routine: BlockId) -> Option<Vec<Reference>> {
        match self.block(self.find_table(routine, Tag::CONSTS)?)?.into_owned() {
            Block::Constants(constants) => Some(constants),
            _ => None,
        }
    }

    /// The first CONSTS or CODE block of `routine`, as `tag` says.
    pub(crate) fn find_table(&self, routine: BlockId, tag: Tag) -> Option<BlockId> {
        let has_tag = |&id: &BlockId| self.tag(id) == Some(tag);
        match self.indexed() {
            Some((tree, index)) => tree.first(index.tables(routine).filter(has_tag)),
            None => self.child_ids(routine).find(has_tag),
        }
    }
}
