//! Comparing two images as graphs.
//!
//! Objects are paired first, by any evidence. Each pair is then compared whole, and a reference is
//! the same only if it leads to the two of one pair. So a poor pairing can say too much, but never
//! too little.

mod details;
mod graph;
mod names;
mod outline;
mod pairing;

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{self, Matching, NEW, OLD, Treatment};
use common_io::{Change, ChangeKind, Hex, Quoted};

use self::graph::Graph;
use self::names::Names;
use crate::model::{Image, Object};
use crate::records::{ClassRef, Header, ObjectFlags};
use crate::vocabulary::{Kind, Value};

/// The other flags are the garbage collector's, or only say how the header is stored.
const MEANINGFUL_FLAGS: ObjectFlags = ObjectFlags::IMMUTABLE.union(ObjectFlags::PINNED);

impl Image<'_> {
    /// What was added, removed or changed on the way to `new`: the header's settings, classes,
    /// methods with their differing instructions, symbols, and other objects with their differing
    /// slots and a path to them.
    ///
    /// Ids, addresses, free space and forwarders play no part.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/sample.image");
    /// let old = squeak_image::parse(bytes)?;
    /// let greeter = old.smalltalk().find_object("Greeter")?.id();
    /// let instance = old.smalltalk().instances_of(greeter).next().unwrap().id();
    /// let mut new = old.clone();
    /// new.set_slot(instance, 1, 7)?;
    /// assert_eq!(old.diff(&new)[0].details[0], "count: 0 -> 7");
    /// # Ok::<(), squeak_image::Error>(())
    /// ```
    pub fn diff(&self, new: &Image<'_>) -> Vec<Change> {
        let graphs = [Graph::new(self), Graph::new(new)];
        let comparison = Comparison {
            pairs: pairing::pair(&graphs),
            names: graphs.each_ref().map(Names::new),
            graphs: &graphs,
        };
        let changes = comparison.changes();
        diff::conclude(changes, treatment, [&|sink| self.encode(sink), &|sink| new.encode(sink)])
    }
}

/// Every field that is not named here is compared as it stands.
pub(crate) fn treatment(names: &[&str]) -> Treatment {
    match names {
        ["header", "header_bytes" | "heap_bytes" | "base_address" | "first_segment_bytes"]
        | ["objects", "size" | "slot_count"]
        | ["segments", _] => Treatment::Layout,
        // The loader counts the free space again.
        ["header", "free_bytes"] => Treatment::Stale,
        ["header", "special_objects"]
        | ["objects", "header" | "class" | "slots" | "literals" | "elements" | "links"] => {
            Treatment::Renumbered
        }
        _ => Treatment::Compared,
    }
}

/// The settings of an image that tell a VM something, apart from its special objects.
fn settings(image: &Image<'_>) -> [(&'static str, String); 15] {
    let Header {
        base_address: _,
        special_objects: _,
        free_bytes: _,
        hash_seed,
        window_width,
        window_height,
        flags,
        extra_memory,
        stack_pages,
        code_zone_size,
        eden_bytes,
        semaphore_table_size,
        release,
        reserved,
    } = &image.header;
    [
        ("version", image.version().to_string()),
        ("byte_order", image.byte_order().to_string()),
        ("hash_seed", hash_seed.to_string()),
        ("window_width", window_width.to_string()),
        ("window_height", window_height.to_string()),
        ("flags", flags.bits().to_string()),
        ("extra_memory", extra_memory.to_string()),
        ("stack_pages", stack_pages.to_string()),
        ("code_zone_size", code_zone_size.to_string()),
        ("eden_bytes", eden_bytes.to_string()),
        ("semaphore_table_size", semaphore_table_size.to_string()),
        ("release", release.to_string()),
        ("reserved", Hex(reserved).to_string()),
        ("prefix", Quoted(&image.prefix).to_string()),
        ("segments", image.segments().len().to_string()),
    ]
}

struct Comparison<'g, 'i> {
    graphs: &'g [Graph<'i>; 2],
    names: [Names<'g, 'i>; 2],
    /// By id.
    pairs: Matching,
}

impl<'i> Comparison<'_, 'i> {
    fn changes(&self) -> Vec<Change> {
        let images = self.graphs.each_ref().map(Graph::image);
        let [old, new] = images.map(settings);
        let changed = old.iter().zip(&new).filter_map(|((name, old), (_, new))| {
            Change::of_values("header", name, Some(old), Some(new))
        });
        let mut changes: Vec<_> = changed.collect();
        if !self.is_same_value(images.map(|image| image.header.special_objects)) {
            changes.push(Change::new(ChangeKind::Changed, "header", "special_objects"));
        }
        for places in self.pairs.places() {
            let old = places[OLD].and_then(|index| self.graphs[OLD].node(index));
            let new = places[NEW].and_then(|index| self.graphs[NEW].node(index));
            match (old, new) {
                (Some(old), Some(new)) if self.is_same([old, new]) => {}
                (Some(old), Some(new)) => changes.push(self.changed([old, new])),
                (Some(old), None) => changes.push(self.whole(OLD, old)),
                (None, Some(new)) => changes.push(self.whole(NEW, new)),
                (None, None) => {}
            }
        }
        changes
    }

    #[inline]
    fn is_same_value(&self, [old, new]: [Value; 2]) -> bool {
        match (self.graphs[OLD].forwarded(old), self.graphs[NEW].forwarded(new)) {
            (Value::Object(old), Value::Object(new)) => {
                match (self.pairs.new_of(old.index()), self.pairs.old_of(new.index())) {
                    (None, None) => self.lead_nowhere([old.index(), new.index()]),
                    (partner, _) => partner == Some(new.index()),
                }
            }
            (old, new) => old == new,
        }
    }

    /// References to free chunks and to broken forwarders are all alike.
    #[cold]
    fn lead_nowhere(&self, indices: [usize; 2]) -> bool {
        [OLD, NEW].iter().all(|&side| self.graphs[side].node(indices[side]).is_none())
    }

    fn has_same_class(&self, objects: [Object<'i>; 2]) -> bool {
        match [OLD, NEW].map(|side| self.graphs[side].class_of(&objects[side])) {
            [Some(old), Some(new)] => self.is_same_value([old.into(), new.into()]),
            [None, None] => match objects.map(|object| object.class_ref()) {
                [ClassRef::Pointer { class: old, .. }, ClassRef::Pointer { class: new, .. }] => {
                    self.is_same_value([old, new])
                }
                [old, new] => old == new,
            },
            _ => false,
        }
    }

    fn is_same(&self, objects: [Object<'i>; 2]) -> bool {
        let [old, new] = &objects;
        let headers = [old.header(), new.header()];
        old.kind() == new.kind()
            && headers[OLD].hash == headers[NEW].hash
            && !(headers[OLD].flags ^ headers[NEW].flags).intersects(MEANINGFUL_FLAGS)
            && self.has_same_class(objects)
            && old.slots().len() == new.slots().len()
            && old.slots().zip(new.slots()).all(|(old, new)| self.is_same_value([old, new]))
            && self.has_same_data(&objects)
    }

    /// Compares what objects of one kind hold beside their slots.
    fn has_same_data(&self, objects: &[Object<'i>; 2]) -> bool {
        let [old, new] = objects;
        match old.kind() {
            Kind::Pointers(_) => true,
            Kind::Bytes => old.as_bytes() == new.as_bytes(),
            Kind::Method => {
                old.as_method().map(|it| it.header()) == new.as_method().map(|it| it.header())
                    && old.code_bytes() == new.code_bytes()
            }
            Kind::Shorts | Kind::Words | Kind::Longs => {
                // The header's flags say which half of a float comes first.
                match [OLD, NEW].map(|side| self.graphs[side].float(&objects[side])) {
                    [Some(old), Some(new)] => old.to_bits() == new.to_bits(),
                    _ => old.elements().eq(new.elements()),
                }
            }
            _ => old.data().body == new.data().body,
        }
    }
}
