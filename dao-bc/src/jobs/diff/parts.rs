//! The parts of a program that have names.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::OnceCell;

use common_io::{Change, ChangeKind, Digest, Place};

use crate::meaning::describe::Descriptions;
use crate::meaning::names::Names;
use crate::meaning::slots::ReachedSlots;
use crate::model::Program;
use crate::records::Operand;
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::{BlockId, Reference, Tag};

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
    slots: OnceCell<ReachedSlots>,
}

/// The tag of a block, its name and its owner's, and whether it has members.
pub(super) type Key<'p> = (Option<Tag>, &'p [u8], &'p [u8], bool);

impl<'p> Parts<'p> {
    pub(super) fn new(program: &'p Program<'p>) -> Self {
        let mut parts = Self {
            program,
            names: Names::of_all(program),
            members: BTreeMap::new(),
            descriptions: OnceCell::new(),
            slots: OnceCell::new(),
        };
        for (scope, id) in program.parents_and_children() {
            if parts.standing(id) != Standing::Value {
                parts.members.entry(scope).or_default().push(id);
            }
        }
        parts
    }

    pub(super) fn standing(&self, id: BlockId) -> Standing {
        match self.program.tag(id).unwrap_or(Tag::VALUE) {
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

    pub(super) fn tables(&self, scope: BlockId) -> impl Iterator<Item = BlockId> {
        self.members(scope).iter().copied().filter(|&id| self.standing(id) == Standing::Table)
    }

    pub(super) fn word(&self, id: BlockId) -> &'static str {
        self.program.block(id).map_or("block", |block| block.word())
    }

    /// Where a named block lies: its kind and name, behind those of its class or routine.
    pub(super) fn place(&self, id: BlockId) -> Place {
        let own = |id| Place::from(self.word(id)).name(self.names.unqualified(id));
        match self.names.owner(id) {
            BlockId::MAIN => own(id),
            owner => own(owner).join(own(id)),
        }
    }

    /// A change of a named block, without details.
    pub(super) fn change(&self, kind: ChangeKind, id: BlockId) -> Change {
        Change::new(kind, self.word(id), self.names.qualified(id)).at(self.place(id))
    }

    /// A change of a scope's `part`, such as its lines or the order of its members.
    pub(super) fn change_within(
        &self,
        scope: BlockId,
        part: &'static str,
        detail: String,
    ) -> Change {
        Change::new(ChangeKind::Changed, part, self.names.qualified(scope))
            .at(self.place(scope).field(part))
            .with_details([detail])
    }

    pub(super) fn describe(&self, block: impl Into<Reference>) -> &str {
        self.descriptions().of(block.into())
    }

    pub(super) fn descriptions(&self) -> &Descriptions {
        self.descriptions.get_or_init(|| Descriptions::for_comparing(self.program))
    }

    pub(super) fn slots(&self) -> &ReachedSlots {
        self.slots.get_or_init(|| self.program.reached_slots())
    }

    /// What a block is matched by with one of the other program.
    pub(super) fn key(&self, id: BlockId) -> Key<'_> {
        let owner = self.names.stem(self.names.owner(id));
        (self.program.tag(id), self.names.stem(id), owner, !self.members(id).is_empty())
    }

    /// A digest of the names that a block refers to, such as a routine's signature.
    pub(super) fn mentions(&self, id: BlockId) -> Digest {
        let mut digest = Digest::of(self.key(id));
        if let Some(mut block) = self.program.block(id) {
            block.to_mut().each_reference(self.program.encoding(), |_, reference, _| {
                digest.add(self.names.stem(*reference));
            });
        }
        digest
    }

    /// A digest of what a block [mentions](Self::mentions), and of a routine's constants and code.
    pub(super) fn likeness(&self, id: BlockId) -> Digest {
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
