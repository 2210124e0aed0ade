//! An image as the VM sees it: objects that refer to each other, without forwarders or free space.

use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;

use common_io::Float64;
use hashbrown::HashMap;

use crate::meaning::Smalltalk;
use crate::model::{Image, Object};
use crate::records::ClassRef;
use crate::vocabulary::{Kind, ObjectId, Special, Value};

pub(super) struct Graph<'i> {
    pub(super) smalltalk: Smalltalk<'i>,
    /// By id: where a reference ends. It is empty if there are no forwarders.
    ends: Vec<ObjectId>,
    /// The classes of the indices that objects use.
    classes: RefCell<HashMap<u32, Option<ObjectId>>>,
    float_class: Option<ObjectId>,
}

impl<'i> Graph<'i> {
    pub(super) fn new(image: &'i Image<'i>) -> Self {
        let smalltalk = image.smalltalk();
        let float_class = smalltalk.special_id(Special::FloatClass);
        Self { smalltalk, ends: forwarding(image), classes: RefCell::default(), float_class }
    }

    pub(super) fn image(&self) -> &'i Image<'i> {
        self.smalltalk.image()
    }

    /// The object with this id, unless it only keeps the books of the memory manager.
    #[inline]
    pub(super) fn node(&self, index: usize) -> Option<Object<'i>> {
        let object = self.image().object(ObjectId(index.try_into().ok()?))?;
        (!object.kind().is_raw() || object.kind() == Kind::Opaque).then_some(object)
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = Object<'i>> {
        (0..self.image().chunk_count()).filter_map(|index| self.node(index))
    }

    /// `value` past any number of forwarders.
    #[inline]
    pub(super) fn forwarded(&self, value: Value) -> Value {
        match value {
            Value::Object(id) => Value::Object(self.ends.get(id.index()).copied().unwrap_or(id)),
            immediate => immediate,
        }
    }

    /// The index of the object that `value` leads to.
    #[inline]
    pub(super) fn target(&self, value: Value) -> Option<usize> {
        self.forwarded(value).as_object().map(ObjectId::index)
    }

    #[inline]
    pub(super) fn class_of(&self, object: &Object<'i>) -> Option<ObjectId> {
        match object.class_ref() {
            ClassRef::Pointer { class, .. } => class.as_object(),
            _ if object.is_hidden() => None,
            class @ ClassRef::Index(index) => *(self.classes.borrow_mut().entry(index))
                .or_insert_with(|| self.smalltalk.class_id(class)),
            ClassRef::Free => None,
        }
    }

    pub(super) fn float(&self, object: &Object<'i>) -> Option<Float64> {
        object.float_bits().filter(|_| self.class_of(object) == self.float_class)
    }
}

/// Follows each forwarder once. One that leads nowhere, or in a circle, ends at a forwarder.
fn forwarding(image: &Image<'_>) -> Vec<ObjectId> {
    let is_forwarder = |object: &Object<'_>| object.kind() == Kind::Forwarder;
    if !image.layout.is_spur() || !image.chunks().any(|object| is_forwarder(&object)) {
        return Vec::new();
    }
    let mut ends: Vec<_> = image.chunks().map(|object| object.id()).collect();
    let mut is_done = vec![false; ends.len()];
    let mut chain = Vec::new();
    for start in image.chunks().filter(is_forwarder) {
        let mut current = start;
        while is_forwarder(&current)
            && !core::mem::replace(&mut is_done[current.id().index()], true)
        {
            chain.push(current.id());
            let next = current.slot(0).and_then(|next| image.object(next.as_object()?));
            current = next.unwrap_or(current);
        }
        let end = ends[current.id().index()];
        chain.drain(..).for_each(|id| ends[id.index()] = end);
    }
    ends
}
