//! The parts of an image by name, for comparing two images.
//!
//! Classes and methods have names of their own. Any other object is named by its class and by the
//! object that first holds it, so that neither addresses nor the heap's order matter.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use common_io::{Digest, Hex, Outline, Quoted};

use crate::{Image, Kind, Object, ObjectId, Smalltalk, Value};

impl Image<'_> {
    /// Names the header's settings, the classes, the methods and all other objects.
    pub fn outline(&self) -> Outline {
        let (mut outline, header) = (Outline::new(), &self.header);
        let settings: [(_, &dyn fmt::Display); 16] = [
            ("version", &self.version()),
            ("byte_order", &self.byte_order()),
            ("base_address", &crate::Oop(header.base_address)),
            ("hash_seed", &header.hash_seed),
            ("window_width", &header.window_width),
            ("window_height", &header.window_height),
            ("flags", &header.flags.bits()),
            ("extra_memory", &header.extra_memory),
            ("stack_pages", &header.stack_pages),
            ("code_zone_size", &header.code_zone_size),
            ("eden_bytes", &header.eden_bytes),
            ("semaphore_table_size", &header.semaphore_table_size),
            ("release", &header.release),
            ("reserved", &Hex(&header.reserved)),
            ("prefix", &Quoted(&self.prefix)),
            ("segments", &self.segments().len()),
        ];
        settings.into_iter().for_each(|(name, value)| outline.add_value("header", name, value));
        let smalltalk = self.smalltalk();
        let namer = Namer::new(&smalltalk);
        outline.add("header", "special_objects", namer.reference(header.special_objects, None));
        self.objects().for_each(|object| namer.add(object, &mut outline));
        outline
    }
}

struct Namer<'s, 'i> {
    smalltalk: &'s Smalltalk<'i>,
    /// By id: the object and the slot that first hold it.
    holders: Vec<Option<(ObjectId, usize)>>,
    /// By id: digests of what the object is, and of what it holds itself.
    digests: Vec<(u128, u128)>,
}

impl<'s, 'i> Namer<'s, 'i> {
    fn new(smalltalk: &'s Smalltalk<'i>) -> Self {
        let image = smalltalk.image();
        let mut namer = Self {
            smalltalk,
            holders: alloc::vec![None; image.chunk_count()],
            digests: Vec::new(),
        };
        for object in image.objects() {
            for (index, value) in object.slots().enumerate() {
                if let Some(holder @ None) =
                    value.as_object().and_then(|id| namer.holders.get_mut(id.index()))
                {
                    *holder = Some((object.id(), index));
                }
            }
        }
        let digests = |object: Object<'i>| match namer.own_name(object) {
            Some(name) => (Digest::of(name).value(), 0),
            None => (
                Digest::of((namer.kind_name(object), object.header().hash)).value(),
                namer.data(object).value(),
            ),
        };
        namer.digests = image.chunks().map(digests).collect();
        namer
    }

    fn own_name(&self, object: Object<'i>) -> Option<(&'static str, String)> {
        let part = match object.kind() {
            Kind::Method => "method",
            _ if self.smalltalk.is_symbol(object) => "symbol",
            _ => self.smalltalk.as_class(object).map(|_| "class")?,
        };
        Some((part, self.smalltalk.describe(object).to_string()))
    }

    /// The class's name, with the key if the object is an association.
    fn kind_name(&self, object: Object<'i>) -> String {
        let class = self.smalltalk.class_name_of(object);
        match self.smalltalk.key_of(object).filter(|_| object.shape() == Some(crate::Shape::Fixed))
        {
            Some(key) => format!("{class} #{}", crate::smalltalk::Shortened(key)),
            None => class.to_string(),
        }
    }

    /// All of an object but the objects that it refers to.
    fn data(&self, object: Object<'i>) -> Digest {
        let mut digest = Digest::of((object.kind(), object.as_bytes()));
        match self.smalltalk.float(object) {
            Some(float) => digest.add(float.to_bits()),
            None => object.elements().for_each(|element| digest.add(element)),
        }
        object.slots().for_each(|value| {
            digest.add(value.as_object().map_or(value, |id| id.min(ObjectId(3)).into()));
        });
        if let Some(method) = object.as_method() {
            digest.add((method.header(), method.code().as_bytes()));
        }
        digest
    }

    /// An object's content counts towards every holder but the first, whose name it bears.
    fn reference(&self, value: Value, from: Option<(ObjectId, usize)>) -> Option<(u128, u128)> {
        let id = self.smalltalk.image().resolve(value)?.id().index();
        let (identity, content) = *self.digests.get(id)?;
        Some((identity, if from.is_none() || self.holders[id] == from { 0 } else { content }))
    }

    fn add(&self, object: Object<'i>, outline: &mut Outline) {
        let (smalltalk, header) = (self.smalltalk, object.header());
        let flags = header.flags & (crate::ObjectFlags::IMMUTABLE | crate::ObjectFlags::PINNED);
        let (part, name) = self.own_name(object).unwrap_or_else(|| {
            let holder = self.holders[object.id().index()]
                .and_then(|(id, slot)| Some((smalltalk.image().object(id)?, slot)));
            let place = holder.map_or_else(
                || "held by nothing".into(),
                |(holder, slot)| {
                    format!(
                        "in slot {slot} of {}",
                        self.own_name(holder)
                            .map_or_else(|| self.kind_name(holder), |(_, name)| name)
                    )
                },
            );
            ("object", format!("{} {place}", self.kind_name(object)))
        });
        let text = object.as_bytes().filter(|_| part == "object" && smalltalk.is_text(object));
        let notes = fmt::from_fn(|f| {
            (header.hash != 0).then(|| write!(f, ", hash {}", header.hash)).transpose()?;
            flags.iter_names().try_for_each(|(flag, _)| write!(f, ", {flag}"))
        });
        if let Some(text) = text {
            outline.add_value(part, name, format_args!("{}{notes}", Quoted(text)));
        } else if let Some(float) = smalltalk.float(object) {
            outline.add_value(
                part,
                name,
                format_args!("{}{notes}", common_io::Float64::from(float)),
            );
        } else {
            let mut digest = self.data(object);
            digest.add((header.hash, flags, self.kind_name(object)));
            object.slots().enumerate().for_each(|(slot, value)| {
                digest.add(self.reference(value, Some((object.id(), slot))));
            });
            outline.add(part, name, digest);
        }
    }
}
