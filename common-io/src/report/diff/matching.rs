//! Pairing the parts of two files.

use alloc::vec;
use alloc::vec::Vec;
use core::hash::Hash;
use core::num::NonZeroU32;

use hashbrown::HashMap;

use crate::base::index::to_usize;

/// Which of an old file's parts is which of a new file's, by their positions.
///
/// Pair them in rounds, from the surest key to the weakest. Each round takes linear time, and looks
/// only at what is left.
///
/// ```
/// let old = ["a1", "b1", "c1"];
/// let new = ["d1", "b2", "a1"];
/// let mut matching = common_io::diff::Matching::new(old.len(), new.len());
/// matching.by_key(|part| Some(old[part]), |part| Some(new[part]));
/// matching.by_key(|part| old[part].get(..1), |part| new[part].get(..1));
/// assert_eq!(Vec::from_iter(matching.pairs()), [(0, 2), (1, 1)]);
/// assert!(matching.removed().eq([2]) && matching.added().eq([0]));
/// ```
#[derive(Clone, Debug)]
pub struct Matching {
    new_of_old: Vec<Partner>,
    old_of_new: Vec<Partner>,
}

/// A position in four bytes, as an image has millions of parts.
#[derive(Clone, Copy, Debug, Default)]
struct Partner(Option<NonZeroU32>);

impl Partner {
    fn at(position: usize) -> Option<Self> {
        NonZeroU32::MIN.checked_add(position.try_into().ok()?).map(|number| Self(Some(number)))
    }

    fn position(self) -> Option<usize> {
        self.0.map(|number| to_usize(number.get() - 1))
    }
}

impl Matching {
    /// No pairs yet, among so many parts.
    pub fn new(old_count: usize, new_count: usize) -> Self {
        Self {
            new_of_old: vec![Partner::default(); old_count],
            old_of_new: vec![Partner::default(); new_count],
        }
    }

    /// Pairs the parts that are equal; several of one value in their order.
    pub fn of_equal<T: Hash + Eq>(old: &[T], new: &[T]) -> Self {
        let mut matching = Self::new(old.len(), new.len());
        matching.by_key(|part| Some(&old[part]), |part| Some(&new[part]));
        matching
    }

    /// Pairs two parts, if both exist and have no partner yet. Returns whether it did.
    pub fn pair(&mut self, old: usize, new: usize) -> bool {
        let places = (self.new_of_old.get_mut(old), self.old_of_new.get_mut(new));
        let (Some(of_old @ Partner(None)), Some(of_new @ Partner(None))) = places else {
            return false;
        };
        let (Some(old), Some(new)) = (Partner::at(old), Partner::at(new)) else { return false };
        *of_old = new;
        *of_new = old;
        true
    }

    /// Pairs parts that have the same key; several with one key in their order. A part without a
    /// key sits the round out.
    pub fn by_key<K: Hash + Eq>(
        &mut self,
        mut old_key: impl FnMut(usize) -> Option<K>,
        mut new_key: impl FnMut(usize) -> Option<K>,
    ) {
        // The old parts of each key form a chain, earliest first.
        let mut first = HashMap::new();
        let mut links = Vec::new();
        for old in self.removed().rev() {
            if let Some(key) = old_key(old) {
                links.push((old, first.entry(key).or_insert(None).replace(links.len())));
            }
        }
        for new in 0..self.old_of_new.len() {
            if self.old_of(new).is_none()
                && let Some(head) = new_key(new).and_then(|key| first.get_mut(&key))
                && let Some((old, next)) = head.map(|link| links[link])
            {
                *head = next;
                self.pair(old, new);
            }
        }
    }

    /// Pairs parts whose key no other unpaired part has, in either file.
    pub fn by_unique_key<K: Hash + Eq>(
        &mut self,
        mut old_key: impl FnMut(usize) -> Option<K>,
        mut new_key: impl FnMut(usize) -> Option<K>,
    ) {
        // For each key and file, how many parts have it, and the last of them.
        let mut holders = HashMap::<K, [(usize, usize); 2]>::new();
        let old = self.removed().filter_map(|part| Some((0, part, old_key(part)?)));
        let new = self.added().filter_map(|part| Some((1, part, new_key(part)?)));
        for (side, part, key) in old.chain(new) {
            let (count, last) = &mut holders.entry(key).or_default()[side];
            *count += 1;
            *last = part;
        }
        for holders in holders.into_values() {
            if let [(1, old), (1, new)] = holders {
                self.pair(old, new);
            }
        }
    }

    /// Pairs whatever is left, in order.
    pub fn in_order(&mut self) {
        self.by_key(|_| Some(()), |_| Some(()));
    }

    /// The partner of an old part.
    #[inline]
    pub fn new_of(&self, old: usize) -> Option<usize> {
        self.new_of_old.get(old)?.position()
    }

    /// The partner of a new part.
    #[inline]
    pub fn old_of(&self, new: usize) -> Option<usize> {
        self.old_of_new.get(new)?.position()
    }

    /// The pairs, in the old file's order.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (0..self.new_of_old.len()).filter_map(|old| Some((old, self.new_of(old)?)))
    }

    /// The old and the new position of every part: pairs, then removed parts, then added ones.
    pub fn places(&self) -> impl Iterator<Item = [Option<usize>; 2]> + Clone {
        (self.pairs().map(|(old, new)| [Some(old), Some(new)]))
            .chain(self.removed().map(|old| [Some(old), None]))
            .chain(self.added().map(|new| [None, Some(new)]))
    }

    /// The old parts without a partner.
    pub fn removed(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.new_of_old.len()).filter(|&old| self.new_of(old).is_none())
    }

    /// The new parts without a partner.
    pub fn added(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.old_of_new.len()).filter(|&new| self.old_of(new).is_none())
    }
}
