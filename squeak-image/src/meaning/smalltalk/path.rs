//! What keeps an object alive.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use crate::meaning::Smalltalk;
use crate::model::Object;
use crate::vocabulary::{Kind, ObjectId, Shape};

/// How one object refers to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reference {
    /// By the slot or literal with this index.
    Slot(usize),
    /// By being its instance.
    Class,
}

/// One step in a chain of references.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Link<'i> {
    /// The object that refers to the next.
    pub holder: Object<'i>,
    /// How it does so.
    pub reference: Reference,
}

impl<'i> Smalltalk<'i> {
    /// The shortest chain of strong references from the special objects array to `target`, or
    /// `None` if there is none. Weak slots, the keys of ephemerons and the unused part of a
    /// context's stack do not count.
    pub fn path_to(&self, target: ObjectId) -> Option<Vec<Link<'i>>> {
        let image = self.image();
        let root = self.special_objects()?.id();
        let mut holders = alloc::vec![None; image.chunk_count()];
        holders[root.index()] = Some(root);
        let mut queue = VecDeque::from([root]);
        while holders.get(target.index())?.is_none() {
            let holder = image.object(queue.pop_front()?)?;
            for (_, held) in self.strong_references(holder) {
                if let Some(unvisited @ None) = holders.get_mut(held.index()) {
                    *unvisited = Some(holder.id());
                    queue.push_back(held);
                }
            }
        }
        let mut links = Vec::new();
        let mut current = target;
        while current != root {
            let holder = image.object(holders[current.index()]?)?;
            let (reference, _) =
                self.strong_references(holder).find(|&(_, held)| held == current)?;
            links.push(Link { holder, reference });
            current = holder.id();
        }
        links.reverse();
        Some(links)
    }

    fn strong_references(
        &self,
        object: Object<'i>,
    ) -> impl Iterator<Item = (Reference, ObjectId)> + use<'i> {
        let class = self.class_at(object.class_ref()).filter(|_| !object.is_hidden());
        let (skipped, end) = match object.kind() {
            Kind::Pointers(Shape::Weak) => (0, class.map_or(0, |class| class.instance_size())),
            Kind::Pointers(Shape::Ephemeron) => (1, usize::MAX),
            _ => (0, self.live_slots_of(object)),
        };
        let slots = object.slots().enumerate().take(end).skip(skipped);
        slots
            .filter_map(|(index, value)| Some((Reference::Slot(index), value.as_object()?)))
            .chain(class.map(|class| (Reference::Class, class.id())))
    }
}
