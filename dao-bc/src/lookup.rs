//! Looking up routines, classes and strings.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use common_io::Text;

use crate::code::Code;
use crate::names::Names;
use crate::{Block, BlockId, Program, Reference, Tag};

/// A routine or class that is defined, and not only declared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Definition {
    /// Its block.
    pub id: BlockId,
    /// Its name, cut to [`MAX_NAME_BYTES`](crate::limits::MAX_NAME_BYTES). The main routine is `__main__`.
    pub name: Text<'static>,
}

impl Program<'_> {
    /// The routines that have code, in the order in which they open.
    pub fn routines(&self) -> Vec<Definition> {
        self.definitions(&Names::of_all(self), Tag::ROUTINE)
    }

    /// The classes that have blocks of their own, in the order in which they open.
    pub fn classes(&self) -> Vec<Definition> {
        self.definitions(&Names::of_all(self), Tag::CLASS)
    }

    pub(crate) fn definitions(&self, names: &Names, wanted: Tag) -> Vec<Definition> {
        let (mut path, mut is_defined) = (Vec::new(), alloc::vec![false; self.id_count()]);
        for (id, (depth, tag)) in self.ids().filter_map(|id| Some((id, self.place(id)?))) {
            path.truncate(depth);
            if let Some(&(parent, parent_tag)) = path.last()
                && parent_tag == wanted
                && (tag == Tag::CODE || wanted != Tag::ROUTINE)
            {
                is_defined[BlockId::index(parent)] = true;
            }
            path.push((id, tag));
        }
        let defined = self.ids().filter(|id| is_defined[id.index()]);
        defined.map(|id| Definition { id, name: names.of(id).to_vec().into() }).collect()
    }

    /// The names of the blocks with this tag.
    pub(crate) fn names_of<'n>(
        &self,
        names: &'n Names,
        tag: Tag,
    ) -> impl Iterator<Item = &'n [u8]> {
        let tagged = move |&id: &BlockId| self.place(id).is_some_and(|(_, found)| found == tag);
        self.ids().filter(tagged).map(|id| names.of(id))
    }

    /// The paths of the modules that it loads, such as `web/cgi`.
    pub fn modules(&self) -> Vec<Text<'static>> {
        let names = Names::of_all(self);
        self.names_of(&names, Tag::LOAD).map(|path| path.to_vec().into()).collect()
    }

    /// The first routine with this name that has code. The name may be qualified, as `Lamp::Dim`
    /// or `closure#2` are in a [`diff`](Self::diff).
    pub fn find_routine(&self, name: impl AsRef<[u8]>) -> Option<BlockId> {
        let names = Names::of_all(self);
        let mut routines =
            self.definitions(&names, Tag::ROUTINE).into_iter().map(|routine| routine.id);
        routines.find(|&id| names.is_called(id, name.as_ref()))
    }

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
        let values = self.ids().filter(|&id| matches!(self.place(id), Some((_, Tag::VALUE))));
        self.nodes(values).filter_map(|node| match &*node.block {
            Block::Value(value) => Some((node.id, value.text()?.into_owned())),
            _ => None,
        })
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
        let has_tag = |&id: &BlockId| self.place(id).is_some_and(|(_, found)| found == tag);
        match self.indexed() {
            Some((tree, index)) => tree.first(index.tables(routine).filter(has_tag)),
            None => self.child_ids(routine).find(has_tag),
        }
    }
}
