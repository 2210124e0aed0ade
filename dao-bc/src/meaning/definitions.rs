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
        self.definitions(Tag::ROUTINE)
    }

    /// The classes that have blocks of their own, in the order in which they open.
    pub fn classes(&self) -> Vec<Definition> {
        self.definitions(Tag::CLASS)
    }

    fn definitions(&self, wanted: Tag) -> Vec<Definition> {
        let names = Names::of_all(self);
        let definition = |id| Definition { id, name: names.of(id).to_vec().into() };
        self.defined(wanted).map(definition).collect()
    }

    /// The routines that have code, or the classes that have blocks, as `wanted` says.
    pub(crate) fn defined(&self, wanted: Tag) -> impl Iterator<Item = BlockId> {
        let mut is_defined = alloc::vec![false; self.id_count()];
        for (parent, child) in self.parents_and_children() {
            is_defined[parent.index()] |=
                wanted != Tag::ROUTINE || self.tag(child) == Some(Tag::CODE);
        }
        self.ids_with(wanted).filter(move |id| is_defined[id.index()])
    }

    /// The paths of the modules that it loads, such as `web/cgi`.
    pub fn modules(&self) -> Vec<Text<'static>> {
        let names = Names::of_all(self);
        self.ids_with(Tag::LOAD).map(|id| names.of(id).to_vec().into()).collect()
    }

    /// The first routine with this name that has code. The name may be qualified, as `Lamp::Dim`
    /// or `closure#2` are in a [`diff`](Self::diff).
    pub fn find_routine(&self, name: impl AsRef<[u8]>) -> Option<BlockId> {
        let names = Names::of_all(self);
        self.defined(Tag::ROUTINE).find(|&id| names.is_called(id, name.as_ref()))
    }
}
