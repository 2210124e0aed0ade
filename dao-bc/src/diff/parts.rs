//! The parts of a program that have names, and which of them is which in another program.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cell::OnceCell;

use common_io::Digest;
use common_io::diff::Matching;

use super::{NEW, OLD};
use crate::code::Operand;
use crate::describe::Descriptions;
use crate::dialect::Shape;
use crate::names::Names;
use crate::validate::Survey;
use crate::{BlockId, Program, Reference, Tag};

/// How a block takes part in a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// A scope, declaration or statement, which is reported by its name.
    Named,
    /// A table, which is reported with its scope.
    Table,
    /// A value or type, which is compared wherever it is used.
    Value,
}

/// One of the programs.
pub(super) struct Parts<'p> {
    pub(super) program: &'p Program<'p>,
    pub(super) names: Names,
    /// The blocks of each scope that has any, without its values.
    members: BTreeMap<BlockId, Vec<BlockId>>,
    descriptions: OnceCell<Descriptions>,
    survey: OnceCell<Survey>,
}

/// The tag of a block, its name and its owner's, and whether it has members.
type Key<'p> = (Option<Tag>, &'p [u8], &'p [u8], bool);

impl<'p> Parts<'p> {
    pub(super) fn new(program: &'p Program<'p>) -> Self {
        let mut parts = Self {
            program,
            names: Names::of_all(program),
            members: BTreeMap::new(),
            descriptions: OnceCell::new(),
            survey: OnceCell::new(),
        };
        let mut open = Vec::new();
        for (id, (depth, _)) in program.ids().filter_map(|id| Some((id, program.place(id)?))) {
            open.truncate(depth);
            if let Some(&scope) = open.last().filter(|_| parts.standing(id) != Standing::Value) {
                parts.members.entry(scope).or_default().push(id);
            }
            open.push(id);
        }
        parts
    }

    fn tag(&self, id: BlockId) -> Option<Tag> {
        self.program.place(id).map(|(_, tag)| tag)
    }

    pub(super) fn standing(&self, id: BlockId) -> Standing {
        match self.tag(id).unwrap_or(Tag::VALUE) {
            Tag::CODE | Tag::CONSTS | Tag::TYPES | Tag::BASES | Tag::DECOS | Tag::PATTERNS => {
                Standing::Table
            }
            Tag::LOAD | Tag::TYPEDEF | Tag::NAMESPACE => Standing::Named,
            tag if tag.shape() != Shape::Scope && tag.is_indexed(self.program.dialect) => {
                Standing::Value
            }
            _ => Standing::Named,
        }
    }

    pub(super) fn all(&self, standing: Standing) -> impl Iterator<Item = BlockId> {
        self.program.ids().filter(move |&id| self.standing(id) == standing)
    }

    pub(super) fn members(&self, scope: BlockId) -> &[BlockId] {
        self.members.get(&scope).map_or(&[], Vec::as_slice)
    }

    pub(super) fn word(&self, id: BlockId) -> &'static str {
        self.program.block(id).map_or("block", |block| block.word())
    }

    pub(super) fn describe(&self, block: impl Into<Reference>) -> &str {
        self.descriptions.get_or_init(|| Descriptions::for_comparing(self.program)).of(block.into())
    }

    pub(super) fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| self.program.survey())
    }

    fn key(&self, id: BlockId) -> Key<'_> {
        let owner = self.names.stem(self.names.owner(id));
        (self.tag(id), self.names.stem(id), owner, !self.members(id).is_empty())
    }

    /// A digest of the names that a block refers to, such as a routine's signature.
    fn mentions(&self, id: BlockId) -> Digest {
        let mut digest = Digest::of(self.key(id));
        if let Some(mut block) = self.program.block(id) {
            block.to_mut().each_reference(self.program.encoding(), |_, reference, _| {
                digest.add(self.names.stem(*reference));
            });
        }
        digest
    }

    /// The same with the constants and instructions of a routine.
    fn likeness(&self, id: BlockId) -> Digest {
        let mut digest = self.mentions(id);
        for constant in self.program.constants(id).unwrap_or_default() {
            digest.add(self.names.stem(constant));
        }
        for instruction in self.program.code(id).iter().flat_map(|code| code.instructions()) {
            match instruction.b {
                Operand::Name(name) => digest.add((instruction.opcode, self.names.of(name))),
                _ => digest.add(instruction),
            }
        }
        digest
    }
}

/// Which block is which, for all but values.
pub(super) struct Pairs {
    /// By id.
    blocks: Matching,
    /// For each scope whose members changed places, two of them that did, in their new order. All
    /// are ids of the new program.
    pub(super) reordered: Vec<(BlockId, [BlockId; 2])>,
    /// Whether every block has a partner in the same place, so that slots keep their numbers.
    pub(super) is_aligned: bool,
}

impl Pairs {
    pub(super) fn new(sides: &[Parts<'_>; 2]) -> Self {
        let [old_count, new_count] = sides.each_ref().map(|parts| parts.program.id_count());
        let blocks = Matching::new(old_count, new_count);
        let mut pairs = Self { blocks, reordered: Vec::new(), is_aligned: true };
        let mut pending = alloc::vec![[BlockId::MAIN; 2]];
        while let Some(scopes) = pending.pop() {
            pairs.blocks.pair(scopes[OLD].index(), scopes[NEW].index());
            let [old, new] = [OLD, NEW].map(|side| sides[side].members(scopes[side]));
            let members = match_members(sides, [old, new]);
            let places = members.pairs().map(|(_, place)| place);
            let swap = places.clone().zip(places.skip(1)).find(|(first, second)| first > second);
            pairs
                .reordered
                .extend(swap.map(|(later, earlier)| (scopes[NEW], [new[earlier], new[later]])));
            pairs.is_aligned &=
                swap.is_none() && members.pairs().count() == old.len().max(new.len());
            pending.extend(members.pairs().map(|(from, to)| [old[from], new[to]]));
        }
        pairs
    }

    /// The block of the other program that `id` of `side` is.
    pub(super) fn partner(&self, side: usize, id: BlockId) -> Option<BlockId> {
        let partner = if side == OLD {
            self.blocks.new_of(id.index())
        } else {
            self.blocks.old_of(id.index())
        };
        BlockId::from_index(partner?).ok()
    }
}

/// Pairs by name. Of several with one name, those that are alike go first, so that a new closure or
/// overload does not shift all that follow it.
fn match_members<'p>(sides: &[Parts<'p>; 2], [old, new]: [&[BlockId]; 2]) -> Matching {
    let old_keys = Vec::from_iter(old.iter().map(|&id| sides[OLD].key(id)));
    let new_keys = Vec::from_iter(new.iter().map(|&id| sides[NEW].key(id)));
    let mut members = Matching::new(old.len(), new.len());
    if old_keys != new_keys {
        members.by_unique_key(|at| Some(old_keys[at]), |at| Some(new_keys[at]));
        for digest in [Parts::likeness, Parts::mentions] {
            members.by_key(
                |at| Some(digest(&sides[OLD], old[at]).value()),
                |at| Some(digest(&sides[NEW], new[at]).value()),
            );
        }
    }
    members.by_key(|at| Some(old_keys[at]), |at| Some(new_keys[at]));
    members
}
