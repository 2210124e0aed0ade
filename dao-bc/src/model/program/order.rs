//! The order and nesting of blocks, in a form in which an edit touches only its neighbours.

use alloc::vec::Vec;
use core::iter;

use crate::vocabulary::{BlockId, narrow};

/// A ring of blocks that starts at the main routine, with each scope followed by its blocks.
#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    /// By id.
    links: Vec<Link>,
    len: usize,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    previous: BlockId,
    next: BlockId,
    /// The main routine is its own parent.
    parent: BlockId,
    last_child: Option<BlockId>,
    /// Marks rise around the ring, modulo 2^64, and leave gaps for new blocks.
    mark: u64,
}

impl Order {
    /// The order of blocks whose ids are their positions, from their depths.
    pub(crate) fn new(depths: impl ExactSizeIterator<Item = usize>) -> Self {
        let len = depths.len();
        let gap = u64::MAX / (len as u64).max(1);
        let last = narrow(len.saturating_sub(1));
        let mut links = Vec::<Link>::with_capacity(len);
        let mut open = Vec::<BlockId>::new();
        for (id, depth) in (0..=last).zip(depths) {
            open.truncate(depth);
            if let Some(parent) = open.last() {
                links[parent.index()].last_child = Some(BlockId(id));
            }
            links.push(Link {
                previous: BlockId(id.checked_sub(1).unwrap_or(last)),
                next: if id == last { BlockId::MAIN } else { BlockId(id + 1) },
                parent: open.last().copied().unwrap_or(BlockId::MAIN),
                last_child: None,
                mark: gap * u64::from(id),
            });
            open.push(BlockId(id));
        }
        Self { links, len }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn link(&self, id: BlockId) -> Link {
        self.links[id.index()]
    }

    #[inline]
    pub(crate) fn next(&self, id: BlockId) -> Option<BlockId> {
        Some(self.links.get(id.index())?.next).filter(|&next| next != BlockId::MAIN)
    }

    pub(crate) fn previous(&self, id: BlockId) -> BlockId {
        self.link(id).previous
    }

    pub(crate) fn parent(&self, id: BlockId) -> BlockId {
        self.link(id).parent
    }

    /// A number that is greater for a later block. It holds until the next insertion.
    pub(crate) fn rank(&self, id: BlockId) -> u64 {
        self.distance(BlockId::MAIN, id)
    }

    fn distance(&self, from: BlockId, to: BlockId) -> u64 {
        self.link(to).mark.wrapping_sub(self.link(from).mark)
    }

    /// The last block within `id`, at any depth, or else `id` itself.
    pub(crate) fn last_within(&self, id: BlockId) -> BlockId {
        iter::successors(Some(id), |&id| self.link(id).last_child).last().unwrap_or(id)
    }

    /// `id` and all that it holds.
    pub(crate) fn subtree(&self, id: BlockId) -> impl Iterator<Item = BlockId> {
        let last = self.last_within(id);
        iter::successors(Some(id), move |&id| self.next(id).filter(|_| id != last))
    }

    /// Puts `id`, the first unused one, in `parent` and straight behind `previous`.
    pub(crate) fn insert(&mut self, id: BlockId, parent: BlockId, previous: BlockId) {
        if self.last_within(parent) == previous {
            self.links[parent.index()].last_child = Some(id);
        }
        let mark = self.link(previous).mark.wrapping_add(self.widen_gap(previous) / 2);
        let next = self.link(previous).next;
        self.links.push(Link { previous, next, parent, last_child: None, mark });
        self.links[previous.index()].next = id;
        self.links[next.index()].previous = id;
        self.len += 1;
    }

    /// Makes room for a mark behind `start`, and returns the size of the gap. It spreads out the
    /// fewest followers that span more than the square of their number, which takes logarithmic
    /// time on average (Dietz and Sleator's list order).
    fn widen_gap(&mut self, start: BlockId) -> u64 {
        let mut end = self.link(start).next;
        let mut count = 1_u64;
        while end != start && self.distance(start, end) <= count.saturating_mul(count) {
            end = self.link(end).next;
            count += 1;
        }
        let gap = if end == start { u64::MAX } else { self.distance(start, end) } / count;
        let mut link = self.link(start);
        while link.next != end {
            self.links[link.next.index()].mark = link.mark.wrapping_add(gap);
            link = self.link(link.next);
        }
        gap
    }

    /// Takes out `id`, which is not the main routine, and all that it holds.
    pub(crate) fn remove(&mut self, id: BlockId) {
        let Link { previous, parent, .. } = self.link(id);
        let next = self.link(self.last_within(id)).next;
        self.len -= self.subtree(id).count();
        if self.link(parent).last_child == Some(id) {
            let outwards = iter::successors(Some(previous), |&inner| Some(self.parent(inner)));
            let sibling = outwards.take_while(|&outer| outer != parent).last();
            self.links[parent.index()].last_child = sibling;
        }
        self.links[previous.index()].next = next;
        self.links[next.index()].previous = previous;
    }
}
