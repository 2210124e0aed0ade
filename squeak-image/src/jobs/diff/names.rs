//! What objects are called in a comparison, which depends neither on addresses nor on ids.
//!
//! Classes, methods and symbols have names of their own. Any other object is named by its class and
//! by the object that first holds it.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::cell::{OnceCell, RefCell};

use common_io::parse::to_usize;
use common_io::{Float64, Place, Quoted, place};
use hashbrown::HashMap;

use super::MEANINGFUL_FLAGS;
use super::graph::Graph;
use crate::meaning::name::{SlotName, shortened};
use crate::model::Object;
use crate::vocabulary::limits::MAX_PATH_STEPS;
use crate::vocabulary::{Kind, ObjectId, Shape};

/// An object, and one of its slots.
type Holder = (ObjectId, u32);

/// What a class says about the names of its instances.
struct Instances<'i> {
    are_classes: bool,
    slot_names: Vec<Option<&'i [u8]>>,
}

/// Its tables are made when the first name is asked for.
pub(super) struct Names<'g, 'i> {
    graph: &'g Graph<'i>,
    /// By id: the first holder in the heap's order.
    holders: OnceCell<Vec<Option<Holder>>>,
    /// By id: the holder that is nearest to a class, a variable or the special objects.
    parents: OnceCell<Vec<Option<Holder>>>,
    instances: RefCell<HashMap<Option<ObjectId>, Rc<Instances<'i>>>>,
}

impl<'g, 'i> Names<'g, 'i> {
    pub(super) fn new(graph: &'g Graph<'i>) -> Self {
        Self {
            graph,
            holders: OnceCell::new(),
            parents: OnceCell::new(),
            instances: RefCell::default(),
        }
    }

    fn instances_like(&self, object: Object<'i>) -> Rc<Instances<'i>> {
        let smalltalk = &self.graph.smalltalk;
        let class = self.graph.class_of(&object);
        let mut instances = self.instances.borrow_mut();
        Rc::clone(instances.entry(class).or_insert_with(|| {
            let class = class.and_then(|_| smalltalk.class_of(object));
            Rc::new(Instances {
                are_classes: class.is_some() && smalltalk.makes_classes(object.class_ref()),
                slot_names: class.map(|class| class.slot_names()).unwrap_or_default(),
            })
        }))
    }

    /// The part that it is, if it has a name of its own.
    pub(super) fn own_part(&self, object: Object<'i>) -> Option<&'static str> {
        match object.kind() {
            Kind::Method => Some("method"),
            Kind::Pointers(_) => self.instances_like(object).are_classes.then_some("class"),
            _ => self.graph.smalltalk.is_symbol(object).then_some("symbol"),
        }
    }

    pub(super) fn own_name(&self, object: Object<'i>) -> Option<(&'static str, String)> {
        Some((self.own_part(object)?, self.graph.smalltalk.describe(object).to_string()))
    }

    /// The key of an association, a variable's binding or the like.
    fn key(&self, object: Object<'i>) -> Option<&'i [u8]> {
        (object.shape() == Some(Shape::Fixed)).then(|| self.graph.smalltalk.key_of(object))?
    }

    /// The class's name, with the key if the object is an association.
    pub(super) fn kind_name(&self, object: Object<'i>) -> String {
        let class = self.graph.smalltalk.class_name_of(object);
        match self.key(object) {
            Some(key) => format!("{class} #{}", shortened(key)),
            None => class.to_string(),
        }
    }

    /// The first holder of an object that has no name of its own: the name of that, and the slot.
    fn holder_name(&self, object: Object<'i>) -> Option<(String, u32)> {
        let (id, slot) = self.first_holder(object.id())?;
        let holder = self.graph.node(id.index())?;
        Some((self.own_name(holder).map_or_else(|| self.kind_name(holder), |(_, name)| name), slot))
    }

    /// The part that it is, and its name.
    pub(super) fn of(&self, object: Object<'i>) -> (&'static str, String) {
        self.own_name(object).unwrap_or_else(|| {
            let kind = self.kind_name(object);
            let name = match self.holder_name(object) {
                Some((holder, slot)) => format!("{kind} in slot {slot} of {holder}"),
                None => format!("{kind} held by nothing"),
            };
            ("object", name)
        })
    }

    /// The parts of a name that is made of several: a method's class and selector, or an object's
    /// class, holder and slot.
    pub(super) fn place(&self, object: Object<'i>) -> Option<Place> {
        let smalltalk = &self.graph.smalltalk;
        if self.own_part(object).is_some() {
            let (class, selector) = smalltalk.home_of(object.as_method()?.object().id())?;
            let selector = smalltalk.selector_name(selector);
            return Some(place!(method).name(class).field("selector").name(selector));
        }
        let place = place!(object).name(self.kind_name(object));
        Some(match self.holder_name(object) {
            Some((holder, slot)) => place.field("holder").name(holder).index(to_usize(slot)),
            None => place,
        })
    }

    /// The content of a string or a float, with its identity hash and flags.
    pub(super) fn value(&self, object: Object<'i>) -> Option<String> {
        let smalltalk = &self.graph.smalltalk;
        let text =
            object.as_bytes().filter(|_| smalltalk.is_text(object) && !smalltalk.is_symbol(object));
        let mut value = match text {
            Some(text) => Quoted(text).to_string(),
            None => self.graph.float(&object).as_ref().map(Float64::to_string)?,
        };
        let header = object.header();
        if header.hash != 0 {
            value += &format!(", hash {}", header.hash);
        }
        let flags = header.flags & MEANINGFUL_FLAGS;
        value.extend(flags.iter_names().flat_map(|(flag, _)| [", ", flag]));
        Some(value)
    }

    /// Each slot that leads to an object, with the index of that.
    fn references(&self, object: Object<'i>) -> impl Iterator<Item = (u32, usize)> {
        let slots = (0..).zip(object.slots());
        slots.filter_map(|(slot, value)| Some((slot, self.graph.target(value)?)))
    }

    pub(super) fn first_holder(&self, id: ObjectId) -> Option<Holder> {
        let holders = self.holders.get_or_init(|| {
            let mut holders = vec![None; self.graph.image().chunk_count()];
            for object in self.graph.image().objects() {
                for (slot, target) in self.references(object) {
                    if let Some(holder @ None) = holders.get_mut(target) {
                        *holder = Some((object.id(), slot));
                    }
                }
            }
            holders
        });
        *holders.get(id.index())?
    }

    pub(super) fn slot(&self, object: Object<'i>, index: usize) -> SlotName<'i> {
        SlotName::of(object, &self.instances_like(object).slot_names, index)
    }

    fn parents(&self) -> &[Option<Holder>] {
        self.parents.get_or_init(|| {
            let smalltalk = &self.graph.smalltalk;
            let mut parents = vec![None; self.graph.image().chunk_count()];
            let mut is_seen = vec![false; parents.len()];
            let classes = smalltalk.all_behaviors().map(|class| class.id().index());
            let specials = smalltalk.special_objects().map(|specials| specials.id().index());
            let mut queue: VecDeque<_> = specials.into_iter().chain(classes).collect();
            queue.iter().for_each(|&root| is_seen[root] = true);
            while let Some(index) = queue.pop_front() {
                let Some(object) = self.graph.node(index) else { continue };
                for (slot, target) in self.references(object) {
                    if let Some(seen @ false) = is_seen.get_mut(target) {
                        *seen = true;
                        parents[target] = Some((object.id(), slot));
                        queue.push_back(target);
                    }
                }
            }
            parents
        })
    }

    /// The slots that lead to `object` from something with a name, such as
    /// `#World.value.submorphs[2]`.
    pub(super) fn path(&self, object: Object<'i>) -> Option<String> {
        let smalltalk = &self.graph.smalltalk;
        let mut steps = Vec::new();
        let mut current = object;
        let start = loop {
            let (parent, slot) = self.parents()[current.id().index()]?;
            current = self.graph.node(parent.index())?;
            steps.push(self.slot(current, to_usize(slot)));
            if let Some((_, name)) = self.own_name(current) {
                break name;
            } else if Some(parent) == smalltalk.special_objects().map(|specials| specials.id()) {
                break "special objects".into();
            } else if let Some(key) = self.key(current).filter(|_| current.slots().len() == 2) {
                break format!("#{}", shortened(key));
            } else if steps.len() == MAX_PATH_STEPS {
                break format!("... {}", smalltalk.describe(current));
            }
        };
        let step = |slot: &SlotName<'_>| match slot {
            SlotName::Element(_) => slot.to_string(),
            _ => format!(".{slot}"),
        };
        Some(start + &String::from_iter(steps.iter().rev().map(step)))
    }
}
