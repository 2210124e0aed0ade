//! Looking up routines, classes and modules by name.

use alloc::vec::Vec;

use common_io::Text;

use crate::meaning::names::Names;
use crate::model::Program;
use crate::vocabulary::{BlockId, Tag};

/// A routine or class that is defined, and not only declared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Definition {
    /// Its block.
    pub id: BlockId,
    /// Its name, cut to [`MAX_NAME_BYTES`](crate::limits::MAX_NAME_BYTES). The main routine is
    /// `__main__`.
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
        let mut path = Vec::new();
        let mut is_defined = alloc::vec![false; self.id_count()];
        for (id, (depth, tag)) in self.ids().filter_map(|id| Some((id, self.depth_and_tag(id)?))) {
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
        let tagged =
            move |&id: &BlockId| self.depth_and_tag(id).is_some_and(|(_, found)| found == tag);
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
}
