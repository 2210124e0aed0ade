//! The parts of an image by name, each reduced to a digest.

use alloc::vec::Vec;

use common_io::{Digest, Outline};

use super::graph::Graph;
use super::names::Names;
use super::{MEANINGFUL_FLAGS, settings};
use crate::model::{Image, Object};
use crate::vocabulary::{ObjectId, Oop, Value};

impl Image<'_> {
    /// Names the header's settings, the classes, the methods and all other objects.
    ///
    /// Objects can share a name, so outlines can miss what [`diff`](Self::diff) sees.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::new();
        for (name, value) in settings(self) {
            outline.add_value("header", name, value);
        }
        outline.add_value("header", "base_address", Oop(self.header.base_address));
        let graph = Graph::new(self);
        let digests = Digests::new(&graph);
        let special_objects = digests.reference(self.header.special_objects, None);
        outline.add("header", "special_objects", special_objects);
        self.objects().for_each(|object| digests.add(object, &mut outline));
        outline
    }
}

struct Digests<'g, 'i> {
    graph: &'g Graph<'i>,
    names: Names<'g, 'i>,
    /// By id: digests of what the object is, and of what it holds itself.
    digests: Vec<(u128, u128)>,
}

impl<'g, 'i> Digests<'g, 'i> {
    fn new(graph: &'g Graph<'i>) -> Self {
        let names = Names::new(graph);
        let digests = |object: Object<'i>| match names.own_name(object) {
            Some(name) => (Digest::of(name).value(), 0),
            None => (
                Digest::of((names.kind_name(object), object.header().hash)).value(),
                data(graph, object).value(),
            ),
        };
        let digests = graph.image().chunks().map(digests).collect();
        Self { graph, names, digests }
    }

    /// What a reference adds to its holder's digest. The content of the target is left out for its
    /// first holder: the target is named after that one, so a change would show twice.
    fn reference(&self, value: Value, from: Option<(ObjectId, u32)>) -> Option<(u128, u128)> {
        let id = self.graph.forwarded(value).as_object()?;
        let (identity, content) = *self.digests.get(id.index())?;
        let is_first = from.is_none() || self.names.first_holder(id) == from;
        Some((identity, if is_first { 0 } else { content }))
    }

    fn add(&self, object: Object<'i>, outline: &mut Outline) {
        let (part, name) = self.names.of(object);
        if let Some(value) = self.names.value(object) {
            return outline.add_value(part, name, value);
        }
        let header = object.header();
        let mut digest = data(self.graph, object);
        digest.add((header.hash, header.flags & MEANINGFUL_FLAGS, self.names.kind_name(object)));
        for (slot, value) in (0..).zip(object.slots()) {
            digest.add(self.reference(value, Some((object.id(), slot))));
        }
        outline.add(part, name, digest);
    }
}

/// All of an object but the objects that it refers to.
fn data<'i>(graph: &Graph<'i>, object: Object<'i>) -> Digest {
    let mut digest = Digest::of((object.kind(), object.as_bytes()));
    match graph.float(&object) {
        Some(float) => digest.add(float.to_bits()),
        None => object.elements().for_each(|element| digest.add(element)),
    }
    for value in object.slots() {
        digest.add(value.as_object().map_or(value, |id| id.min(ObjectId(3)).into()));
    }
    if let Some(method) = object.as_method() {
        digest.add((method.header(), method.code().as_bytes()));
    }
    digest
}
