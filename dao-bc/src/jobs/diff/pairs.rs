//! Which part of one program is which in another.

use alloc::vec::Vec;

use common_io::diff::{Matching, NEW, OLD};

use super::parts::Parts;
use crate::vocabulary::BlockId;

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
            if let Some((later, earlier)) = swap {
                pairs.reordered.push((scopes[NEW], [new[earlier], new[later]]));
            }
            pairs.is_aligned &=
                swap.is_none() && members.pairs().count() == old.len().max(new.len());
            pending.extend(members.pairs().map(|(from, to)| [old[from], new[to]]));
        }
        pairs
    }

    /// The block of the other program that `id` of `side` is.
    pub(super) fn partner(&self, side: usize, id: BlockId) -> Option<BlockId> {
        let partner_of = if side == OLD { Matching::new_of } else { Matching::old_of };
        BlockId::from_index(partner_of(&self.blocks, id.index())?).ok()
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
