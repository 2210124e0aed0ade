//! The program counters that contexts and closures hold, which move with their method's code.

use alloc::vec::Vec;

use crate::model::image::hints::CounterIndex;
use crate::model::{Image, Object};
use crate::vocabulary::{Kind, ObjectId, Shape, Special, Value};

/// A slot that holds a program counter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    pub(crate) holder: ObjectId,
    pub(crate) slot: usize,
    pub(crate) pc: i64,
}

impl CounterIndex {
    /// Takes in the objects that were added since the last call.
    pub(crate) fn update(&mut self, image: &Image<'_>) {
        let smalltalk = image.smalltalk_without_dialect();
        let new = (self.seen..image.chunk_count()).flat_map(ObjectId::from_index);
        let ids = core::mem::take(&mut self.undecided).into_iter().chain(new);
        for object in ids.filter_map(|id| image.object(id)).filter(Object::is_activation) {
            match smalltalk.program_counters(object) {
                Some((method, _)) => _ = self.holders.insert((method, object.id())),
                None => self.undecided.push(object.id()),
            }
        }
        self.seen = image.chunk_count();
    }

    pub(crate) fn counters(&self, image: &Image<'_>, method: ObjectId) -> Vec<Counter> {
        let mut counters = Vec::new();
        let of_method = (method, ObjectId(0))..=(method, ObjectId(u32::MAX));
        for &(_, holder) in self.holders.range(of_method) {
            let Some(object) = image.object(holder) else { continue };
            let found = image.smalltalk_without_dialect().program_counters(object);
            for &slot in found.map_or(&[][..], |(_, slots)| slots) {
                let pc = object.slot(slot).and_then(Value::as_integer);
                counters.extend(pc.map(|pc| Counter { holder, slot, pc }));
            }
        }
        counters
    }
}

impl Object<'_> {
    /// Whether it is a context or a closure with inline code.
    pub(crate) fn is_activation(&self) -> bool {
        self.kind() == Kind::Pointers(Shape::Mixed) && {
            let smalltalk = self.image().smalltalk_without_dialect();
            Special::ACTIVATIONS.into_iter().any(|class| smalltalk.is_instance(*self, class))
        }
    }
}

impl Image<'_> {
    pub(crate) fn counters_in(&mut self, method: ObjectId) -> Vec<Counter> {
        let mut index = core::mem::take(&mut self.hints.counters);
        index.update(self);
        let counters = index.counters(self, method);
        self.hints.counters = index;
        counters
    }

    /// Call this when the object `id` is edited. It drops the index if that can change which method
    /// a context or closure runs.
    pub(crate) fn doubt_counters(&mut self, id: ObjectId) {
        let decides = |object: Object<'_>| {
            object.is_activation()
                || object.kind() == Kind::Forwarder
                || self.header.special_objects == id.into()
        };
        if self.hints.counters.seen > 0 && self.object(id).is_some_and(decides) {
            self.hints.counters = CounterIndex::default();
        }
    }

    /// Stores counters that [fit](Self::check_counters).
    pub(crate) fn put_counters(&mut self, counters: &[Counter]) {
        for &Counter { holder, slot, pc } in counters {
            if self.object(holder).and_then(|object| object.slot(slot)) != Some(pc.into()) {
                self.put_slot(holder, slot, pc.into());
            }
        }
    }

    pub(crate) fn check_counters(&self, counters: &[Counter]) -> common_io::Result<()> {
        let fits = |counter: &Counter| Value::Integer(counter.pc).to_word(self.layout).map(drop);
        counters.iter().try_for_each(fits)
    }
}
