//! What each block means, wherever it stands and whatever ids it uses.

use alloc::vec::Vec;

use common_io::Digest;

use super::parts::{Parts, Standing};
use crate::model::Node;
use crate::records::{Block, Value};
use crate::vocabulary::{BlockId, Reference};

pub(super) struct Meanings<'p> {
    parts: &'p Parts<'p>,
    /// By id.
    blocks: Vec<Meaning>,
}

#[derive(Clone, Copy, Default)]
struct Meaning {
    /// What a reference to the block means.
    digest: u128,
    is_used: bool,
    is_literal: bool,
    /// How many arguments it has, if it is a TYPE block.
    argument_count: Option<usize>,
}

impl<'p> Meanings<'p> {
    /// A reference to a named block means its `identity` and not its content, so that a change
    /// within a routine is no change in all that call it.
    pub(super) fn new(parts: &'p Parts<'p>, identity: impl Fn(BlockId) -> Digest) -> Self {
        let blocks = alloc::vec![Meaning::default(); parts.program.id_count()];
        let mut meanings = Self { parts, blocks };
        for mut node in parts.program.blocks() {
            node.block.to_mut().each_reference(parts.program.encoding(), |_, reference, _| {
                let target = reference.id().and_then(|id| meanings.blocks.get_mut(id.index()));
                if let Some(target) = target {
                    target.is_used = true;
                }
            });
            let id = node.id;
            let meaning = &mut meanings.blocks[id.index()];
            meaning.is_literal = is_literal(&node.block);
            if let Block::Type(composed) = &*node.block {
                meaning.argument_count = Some(composed.arguments.len());
            }
            meanings.blocks[id.index()].digest = match (parts.standing(id), &*node.block) {
                (Standing::Table, _) => continue,
                (Standing::Named, _) => identity(id).value(),
                (Standing::Value, Block::Seek(target)) => meanings.of(*target),
                (Standing::Value, _) => meanings.content(node),
            };
        }
        meanings
    }

    fn get(&self, reference: Reference) -> Option<&Meaning> {
        self.blocks.get(reference.id()?.index())
    }

    pub(super) fn of(&self, reference: Reference) -> u128 {
        self.get(reference).map_or_else(|| Digest::of(reference).value(), |meaning| meaning.digest)
    }

    /// Whether one number, word or string says all that there is to a block.
    pub(super) fn is_literal(&self, reference: Reference) -> bool {
        self.get(reference).is_some_and(|meaning| meaning.is_literal)
    }

    /// At most how many parameters a routine has.
    pub(super) fn parameter_count(&self, id: BlockId) -> usize {
        let stated = match self.parts.program.block(id).as_deref() {
            Some(Block::Routine(routine)) if id != BlockId::MAIN => self.get(routine.signature),
            _ => return 0,
        };
        stated.and_then(|signature| signature.argument_count).unwrap_or(usize::MAX)
    }

    /// A digest of every field of a block, with meanings in place of ids.
    pub(super) fn content(&self, node: Node<'_>) -> u128 {
        let mut digest = Digest::of(node.scope_byte());
        let mut block = self.without_address(node);
        block.each_reference(self.parts.program.encoding(), |_, reference, _| {
            digest.add(self.of(core::mem::take(reference)));
        });
        digest.add(block);
        digest.value()
    }

    /// The block of `node`. A closure loses its name, whose address differs between compiles.
    pub(super) fn without_address(&self, node: Node<'_>) -> Block {
        let mut block = node.block.into_owned();
        if let Block::Routine(routine) = &mut block
            && self.parts.names.is_closure(node.id)
            && routine.name.id().is_some_and(|name| self.parts.standing(name) == Standing::Value)
        {
            routine.name = Reference::None;
        }
        block
    }

    /// The values that nothing refers to.
    pub(super) fn unused(&self) -> impl Iterator<Item = BlockId> {
        self.parts.all(Standing::Value).filter(|id| !self.blocks[id.index()].is_used)
    }
}

fn is_literal(block: &Block) -> bool {
    use Value::{Boolean, Double, Float, Integer, ShortFloat, String, WideString};
    let Block::Value(value) = block else { return false };
    let is_number = matches!(value, Integer(_) | Float(_) | ShortFloat(_) | Double(_));
    is_number || matches!(value, Boolean(_) | String(_) | WideString(_))
}
