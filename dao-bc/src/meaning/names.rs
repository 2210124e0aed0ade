//! The names of blocks.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::num::NonZeroU32;

use common_io::{Escaped, Text};

use crate::meaning::slots::Slot;
use crate::meaning::sort::Kind;
use crate::model::{Node, Program};
use crate::records::Routine;
use crate::vocabulary::limits::{MAX_DESCRIPTION_CHARACTERS, MAX_NAME_BYTES};
use crate::vocabulary::{BlockId, Dialect, Reference, Tag};

/// What the VM calls the main routine.
const MAIN_NAME: &str = "__main__";

const SEPARATOR: &[u8] = b"::";

/// The name of each block so far. References lead only backwards, so one pass finds them all.
pub(crate) struct Names {
    dialect: Dialect,
    strings: Vec<Text<'static>>,
    by_id: Vec<Entry>,
    /// The scopes around the latest block, and that block.
    open: Vec<BlockId>,
    closure_count: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// A position in `strings`.
    name: Option<u32>,
    /// The scope that it is declared in.
    owner: BlockId,
    /// Its tag, if it is a scope.
    scope: Option<Tag>,
    /// Its number among the closures of the file.
    closure: Option<NonZeroU32>,
}

impl Names {
    pub(crate) fn new(program: &Program<'_>) -> Self {
        let mut by_id = alloc::vec![Entry::default(); program.id_count()];
        by_id[BlockId::MAIN.index()].name = Some(0);
        let strings = alloc::vec![MAIN_NAME.into()];
        Self { dialect: program.dialect, strings, by_id, open: Vec::new(), closure_count: 0 }
    }

    /// The names of all blocks.
    pub(crate) fn of_all(program: &Program<'_>) -> Self {
        let mut names = Self::new(program);
        program.named_blocks().for_each(|node| names.add(&node));
        names
    }

    pub(crate) fn add(&mut self, node: &Node<'_>) {
        self.open.truncate(node.depth);
        let parent = self.open.last().copied();
        self.open.push(node.id);
        let Some(owner) = parent else { return };
        let named = self.entry(node.block.name());
        let scope = node.block.is_scope().then(|| node.block.tag(self.dialect));
        let mut entry = Entry { name: named.name, owner, scope, closure: None };
        if let Some(text) = node.block.text() {
            entry.name = self.strings.len().try_into().ok();
            self.strings.push(text[..text.len().min(MAX_NAME_BYTES)].to_vec().into());
        }
        if scope.is_some() && scope == named.scope {
            // A definition may stand outside the class that declares it.
            entry = named;
        } else if scope == Some(Tag::ROUTINE) && self.stem(node.block.name()).is_empty() {
            self.closure_count += 1;
            entry.closure = NonZeroU32::new(self.closure_count);
        }
        self.by_id[node.id.index()] = entry;
    }

    fn entry(&self, block: impl Into<Reference>) -> Entry {
        block.into().id().and_then(|id| self.by_id.get(id.index())).copied().unwrap_or_default()
    }

    /// The name as the file has it; empty if there is none.
    pub(crate) fn of(&self, block: impl Into<Reference>) -> &[u8] {
        self.entry(block).name.map_or(&[], |position| &self.strings[position as usize])
    }

    /// The name as the file has it, but empty if the compiler made it up for a closure.
    pub(crate) fn stem(&self, block: impl Into<Reference>) -> &[u8] {
        let name = self.of(block);
        if Routine::address_in_name(name).is_some() { &[] } else { name }
    }

    /// The scope that declares a block.
    pub(crate) fn owner(&self, id: BlockId) -> BlockId {
        self.entry(id).owner
    }

    pub(crate) fn is_closure(&self, id: BlockId) -> bool {
        self.entry(id).closure.is_some()
    }

    /// The name that every compile of the source gives a block. A closure goes by its number.
    fn title(&self, id: BlockId) -> Cow<'_, [u8]> {
        match self.entry(id).closure {
            Some(number) => format!("closure#{number}").into_bytes().into(),
            None => self.of(id).into(),
        }
    }

    /// The name that every compile gives a block, without its owner's, cut and escaped.
    pub(crate) fn unqualified(&self, id: BlockId) -> String {
        Escaped(start_of(&self.title(id))).to_string()
    }

    /// The name in the file, or else the number of a closure.
    pub(crate) fn shown(&self, id: BlockId) -> Cow<'_, [u8]> {
        if self.of(id).is_empty() { self.title(id) } else { self.of(id).into() }
    }

    /// The start of the [shown](Self::shown) name, escaped, for places that repeat it many times.
    pub(crate) fn brief(&self, id: BlockId) -> String {
        Escaped(start_of(&self.shown(id))).to_string()
    }

    /// The name of a block behind that of its class or routine, such as `Lamp::Dim`, escaped.
    pub(crate) fn qualified(&self, id: BlockId) -> String {
        Escaped(&self.qualified_bytes(id)).to_string()
    }

    fn qualified_bytes(&self, id: BlockId) -> Vec<u8> {
        let own = self.title(id);
        let owner = self.title(self.owner(id));
        let last_part = owner.windows(SEPARATOR.len()).rposition(|pair| pair == SEPARATOR);
        let owner = &owner[last_part.map_or(0, |position| position + SEPARATOR.len())..];
        let prefix = [start_of(owner), SEPARATOR].concat();
        // The name of a constructor is qualified in the file.
        let is_bare = self.owner(id) == BlockId::MAIN || own.starts_with(&prefix);
        [if is_bare { &[] } else { &prefix[..] }, start_of(&own)].concat()
    }

    /// Whether `wanted` is the name of a block, alone or behind those of any scopes around it.
    pub(crate) fn is_called(&self, mut id: BlockId, mut wanted: &[u8]) -> bool {
        if self.of(id) == wanted || self.qualified_bytes(id) == wanted {
            return true;
        }
        while let Some(rest) = wanted.strip_suffix(&*self.title(id)) {
            match rest.strip_suffix(SEPARATOR) {
                Some(outer) if self.owner(id) != BlockId::MAIN => wanted = outer,
                _ => return rest.is_empty(),
            }
            id = self.owner(id);
        }
        false
    }

    /// What routines, classes and interfaces are called, with and without their owners.
    pub(crate) fn of_scopes(&self) -> impl Iterator<Item = Vec<u8>> {
        let ids = (0..).map(BlockId).zip(&self.by_id);
        let scopes = ids.filter(|&(id, entry)| id == BlockId::MAIN || entry.scope.is_some());
        scopes.flat_map(|(id, _)| [self.title(id).into_owned(), self.qualified_bytes(id)])
    }

    /// The name of what a slot holds, escaped.
    pub(crate) fn of_slot(&self, slot: Slot) -> String {
        let name = self.brief(slot.declaration);
        match (self.entry(slot.declaration).scope, slot.sort.kind) {
            (Some(Tag::CLASS), Kind::Object) => "self".into(),
            (Some(Tag::CLASS), Kind::Routine) => format!("{name}::{name}"),
            _ => name,
        }
    }
}

fn start_of(name: &[u8]) -> &[u8] {
    &name[..name.len().min(MAX_DESCRIPTION_CHARACTERS)]
}

impl Program<'_> {
    /// All blocks but the tables of routines, which have no names and are not even decoded.
    pub(crate) fn named_blocks(&self) -> impl Iterator<Item = Node<'_>> {
        let is_table = |id| matches!(self.tag(id), Some(Tag::CODE | Tag::CONSTS | Tag::TYPES));
        self.nodes(self.ids().filter(move |&id| !is_table(id)))
    }
}
