//! Which slots refer to an object.

use alloc::vec::Vec;
use core::fmt;

use hashbrown::HashSet;

use crate::meaning::Smalltalk;
use crate::meaning::name::SlotName;
use crate::model::Object;
use crate::vocabulary::{ObjectId, Value};

/// A slot or literal that refers to an object.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Holding<'i> {
    /// The object that it refers to.
    pub held: ObjectId,
    /// The object that has it.
    pub holder: Object<'i>,
    /// Its index there, from 0.
    pub slot: usize,
}

impl<'i> Smalltalk<'i> {
    /// The slots and literals of all objects whose values pass `test`. The unused part of a
    /// context's stack does not count.
    pub(crate) fn slots_where(
        &self,
        test: impl Fn(Value) -> bool + Copy,
    ) -> impl Iterator<Item = (Object<'i>, usize, Value)> {
        self.image().objects().flat_map(move |holder| {
            let is_live = move |index| index < self.live_slots_of(holder);
            let slots = holder.slots().enumerate();
            let found = slots.filter(move |&(index, value)| test(value) && is_live(index));
            found.map(move |(index, value)| (holder, index, value))
        })
    }

    /// Every slot and literal that refers to one of `targets`, weakly or not, in the heap's order.
    pub(crate) fn references_to(
        &self,
        targets: &HashSet<ObjectId>,
    ) -> impl Iterator<Item = Holding<'i>> {
        let target = move |value| {
            self.image().resolve(value).map(|held| held.id()).filter(|held| targets.contains(held))
        };
        self.slots_where(move |value| target(value).is_some()).filter_map(
            move |(holder, slot, value)| Some(Holding { held: target(value)?, holder, slot }),
        )
    }

    /// Every slot and literal that refers to a direct instance of `class`, weakly or not, by
    /// instance.
    pub fn holders_of_instances(&self, class: ObjectId) -> Vec<Holding<'i>> {
        let instances = self.instances_of(class).map(|instance| instance.id()).collect();
        let mut holdings: Vec<_> = self.references_to(&instances).collect();
        holdings.sort_by_key(|holding| holding.held);
        holdings
    }

    /// The name of each named slot of `object`, where it is known.
    pub(crate) fn slot_names_of(&self, object: Object<'i>) -> Vec<Option<&'i [u8]>> {
        let class = self.class_of(object).filter(|_| object.shape().is_some());
        class.map(|class| class.slot_names()).unwrap_or_default()
    }

    /// A slot and its object, such as `depth of a Form @12` or `[3] of an Array(4) @7`.
    pub(crate) fn slot_name(&self, holder: Object<'i>, index: usize) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let name = SlotName::of(holder, &self.slot_names_of(holder), index);
            write!(f, "{name} of {} {}", self.describe(holder), holder.id())
        })
    }
}
