//! Small images. A new image has over 300 objects and up to 60 kB, and an input that walks those
//! a few times is too slow.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use arbitrary::Unstructured;
use serde_json::Value as Json;
use squeak_image::{ClassRef, Endian, Image, Memory, ObjectId, Special, Value, Version, generate};
use testkit::hostile::random_bytes;

/// The classes that the crate's own code looks for. Instances of the others are left without one.
const CLASSES: &str = "Object Class Metaclass Array String Symbol Point CompiledMethod Context \
    MethodDictionary Association Float LargePositiveInteger BlockClosure Process";
const METHOD_DICTIONARY: usize = 1;
const INSTANCE_VARIABLES: usize = 3;

const FREE_LISTS: ObjectId = ObjectId(3);
const CLASS_TABLE: ObjectId = ObjectId(4);
const FIRST_CLASS_PAGE: ObjectId = ObjectId(5);
/// The highest class index of a new image is below this.
const CLASS_INDICES: usize = 124;

/// A [small] image of each version, in alternating byte orders.
pub static KERNELS: LazyLock<Vec<Image<'static>>> = LazyLock::new(|| {
    let kernel = |(&version, &byte_order)| {
        let mut image = Image::new(version, byte_order).unwrap();
        let specials = image.header.special_objects.as_object().unwrap();
        image.set_slot(specials, Special::SpecialSelectors as usize, Value::NIL).unwrap();
        let file = small(image).to_vec().unwrap();
        Image::parse(file.leak()).unwrap()
    };
    Version::ALL.iter().zip([Endian::Little, Endian::Big].iter().cycle()).map(kernel).collect()
});

/// Cuts a new image down to a few classes with one empty method dictionary, and to short tables.
/// No VM would start it, but its classes, methods and process are all found by name.
pub fn small(mut image: Image<'static>) -> Image<'static> {
    let original = image.clone();
    let smalltalk = original.smalltalk();
    let empty = smalltalk.find_object("Array").unwrap().slot(METHOD_DICTIONARY).unwrap();
    let mut dropped = BTreeSet::new();
    for class in smalltalk.behaviors() {
        let name = class.this_class().unwrap_or(class).name().unwrap();
        if !CLASSES.split_whitespace().any(|kept| kept.as_bytes() == name) {
            dropped.insert(class.id());
        }
        if class.methods().next().is_none() {
            image.set_slot(class.id(), METHOD_DICTIONARY, empty).unwrap();
        }
        // The crate learns from `Point` where classes keep these names.
        if name != b"Point" {
            image.set_slot(class.id(), INSTANCE_VARIABLES, Value::NIL).unwrap();
        }
    }
    if image.version().memory() == Memory::Spur {
        image.set_object(FREE_LISTS, original.object(ObjectId::NIL).unwrap().to_data()).unwrap();
        image.set_slot_count(CLASS_TABLE, 2).unwrap();
        image.set_slot_count(FIRST_CLASS_PAGE, CLASS_INDICES).unwrap();
    }
    part_of(&image, &reachable(&image, &dropped))
}

/// The objects up to the special objects array, and all they lead to but through those `avoided`.
fn reachable(image: &Image<'_>, avoided: &BTreeSet<ObjectId>) -> BTreeSet<ObjectId> {
    let specials = image.header.special_objects.as_object().unwrap();
    let mut pending = Vec::from_iter((0..=specials.0).map(ObjectId));
    let mut reached = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if !avoided.contains(&id) && reached.insert(id) {
            let object = image.object(id).unwrap();
            pending.extend(object.slots().filter_map(Value::as_object));
            if let ClassRef::Pointer { class, .. } = object.class_ref() {
                pending.extend(class.as_object());
            }
        }
    }
    reached
}

/// The image with only the `kept` objects. References to the others become `nil`.
fn part_of(image: &Image<'_>, kept: &BTreeSet<ObjectId>) -> Image<'static> {
    fn cut(json: &mut Json, kept: &BTreeSet<ObjectId>) {
        let is_dropped = |id: u64| !kept.contains(&ObjectId(id.try_into().unwrap()));
        match json {
            Json::Array(items) => {
                items.retain(|item| !item["id"].as_u64().is_some_and(is_dropped));
                items.iter_mut().for_each(|item| cut(item, kept));
            }
            Json::Object(fields) => fields.values_mut().for_each(|field| cut(field, kept)),
            Json::String(text)
                if text
                    .strip_prefix('@')
                    .and_then(|id| id.parse().ok())
                    .is_some_and(is_dropped) =>
            {
                *json = Json::Null
            }
            _ => {}
        }
    }
    let mut json = serde_json::to_value(image).unwrap();
    cut(&mut json, kept);
    serde_json::from_value(json).unwrap()
}

/// Files of every version with `nil`, `false`, `true` and a few generated objects, and no classes.
pub fn tiny_files() -> Vec<Vec<u8>> {
    const FILES: usize = 66;
    const OBJECTS: usize = 4;
    const LARGEST_OBJECT: usize = 300;
    let file = |(seed, kernel): (u64, &Image<'static>)| {
        let choices = random_bytes(seed);
        let image = generate::grown(kernel.clone(), &mut Unstructured::new(&choices)).unwrap();
        let added = image.chunks().skip(kernel.chunk_count());
        let added = added.filter(|object| object.size() <= LARGEST_OBJECT).take(OBJECTS);
        let constants = [ObjectId::NIL, ObjectId::FALSE, ObjectId::TRUE];
        let kept = added.map(|object| object.id()).chain(constants).collect();
        part_of(&image, &kept).to_vec().unwrap()
    };
    (0..).zip(KERNELS.iter().cycle()).take(FILES).map(file).collect()
}
