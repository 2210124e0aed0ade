//! Getting code out of an image and repairing it, on built images that stand for each system.

#[cfg(feature = "source")]
mod changes;
#[cfg(feature = "source")]
mod decompile;
#[cfg(feature = "source")]
mod export;
mod repair;
#[cfg(feature = "source")]
mod stored;

use std::collections::HashMap;

use squeak_image::code::BytecodeSet;
use squeak_image::{Body, Image, Instruction, MethodData, ObjectId, Shape, Special, Value};

use crate::{kernel, named};

/// An image under construction, with globals, class variables and organizations.
struct Lab {
    image: Image<'static>,
    set: BytecodeSet,
}

/// The slots that the kernel's classes lack.
const CLASS_SLOTS: [&str; 4] = ["classPool", "organization", "packageTag", "protocols"];

impl Lab {
    /// It has `Thing`, with the variables `a` and `b`, and an empty class for each of `marks`.
    fn new(set: BytecodeSet, marks: &[&str]) -> Self {
        let mut lab =
            Self { image: kernel(if set == BytecodeSet::V3 { 6521 } else { 68533 }), set };
        lab.widen_classes();
        lab.class("Dictionary", &["tally", "array"]);
        lab.class("OrderedCollection", &["array", "firstIndex", "lastIndex"]);
        lab.class("Thing", &["a", "b"]);
        marks.iter().for_each(|name| _ = lab.class(name, &[]));
        let globals = lab.dictionary(&[]);
        let specials = lab.image.header.special_objects.as_object().unwrap();
        lab.image.set_slot(specials, Special::Smalltalk as usize, globals).unwrap();
        lab
    }

    fn widen_classes(&mut self) {
        let smalltalk = self.image.smalltalk();
        let classes: Vec<_> =
            smalltalk.classes().map(|it| (it.id(), it.object().slots().len())).collect();
        let metaclasses = smalltalk.behaviors().filter(|it| it.this_class().is_some());
        let class = named(&self.image, "Class");
        let makers: Vec<_> = metaclasses.map(|it| it.id()).chain([class]).collect();
        for (id, count) in classes {
            self.image.set_slot_count(id, count + CLASS_SLOTS.len()).unwrap();
        }
        for id in makers {
            let format = self.image.object(id).unwrap().slot(2).unwrap().as_integer().unwrap();
            self.image.set_slot(id, 2, format + CLASS_SLOTS.len() as i64).unwrap();
        }
        let names = ["name"].iter().chain(&CLASS_SLOTS).map(|name| self.string(name)).collect();
        let names = self.array(names);
        self.image.set_slot(class, 3, names).unwrap();
    }

    fn class(&mut self, name: &str, variables: &[&str]) -> ObjectId {
        let object = named(&self.image, "Object");
        self.image.add_class(name, object, variables).unwrap()
    }

    fn string(&mut self, text: &str) -> Value {
        self.image.add_string(text).unwrap().into()
    }

    fn symbol(&mut self, text: &str) -> Value {
        self.image.find_symbol(text).unwrap_or_else(|| self.image.add_symbol(text).unwrap()).into()
    }

    fn symbols(&mut self, texts: &[&str]) -> Value {
        let symbols = texts.iter().map(|text| self.symbol(text)).collect();
        self.array(symbols)
    }

    fn array(&mut self, slots: Vec<Value>) -> Value {
        self.image.add_array(slots).unwrap().into()
    }

    /// An instance of the class `name`, which is made with these variables if there is none.
    fn instance(&mut self, name: &str, slots: &[(&str, Value)]) -> Value {
        let (variables, values): (Vec<_>, Vec<_>) = slots.iter().copied().unzip();
        let found = self.image.smalltalk().find_class(name).map(|class| class.id());
        let class = found.unwrap_or_else(|| self.class(name, &variables));
        self.image.add_instance(class, Body::Pointers(Shape::Fixed, values)).unwrap().into()
    }

    fn pair(&mut self, key: Value, value: Value) -> Value {
        self.instance("Association", &[("key", key), ("value", value)])
    }

    fn dictionary(&mut self, pairs: &[Value]) -> Value {
        let array = self.array([pairs, &[Value::NIL]].concat());
        self.instance("Dictionary", &[("tally", (pairs.len() as i64).into()), ("array", array)])
    }

    /// It has a spare slot at each end.
    fn ordered(&mut self, elements: &[Value]) -> Value {
        let array = self.array([&[Value::NIL], elements, &[Value::NIL]].concat());
        let last = (elements.len() as i64 + 1).into();
        self.instance(
            "OrderedCollection",
            &[("array", array), ("firstIndex", 2.into()), ("lastIndex", last)],
        )
    }

    fn set_field(&mut self, class: &str, field: &str, value: Value) {
        let slot = 5 + CLASS_SLOTS.iter().position(|name| *name == field).unwrap();
        self.image.set_slot(named(&self.image, class), slot, value).unwrap();
    }

    fn set_class_variable(&mut self, class: &str, name: &str, value: Value) {
        let key = self.symbol(name);
        let pair = self.pair(key, value);
        let pool = self.dictionary(&[pair]);
        self.set_field(class, "classPool", pool);
    }

    /// Gives the global's binding.
    fn add_global(&mut self, name: &str, value: Value) -> Value {
        let key = self.symbol(name);
        let pair = self.pair(key, value);
        let array = self.image.smalltalk().special(Special::Smalltalk).unwrap().child(1).unwrap();
        let (array, slots) = (array.id(), array.slots().chain([pair]).collect());
        self.image.set_body(array, Body::Pointers(Shape::Indexable, slots)).unwrap();
        pair
    }

    /// Instructions as they print, with `;` between them. `name:` is a label, and `>name` the
    /// distance to it. `#name` adds that symbol to the literals, and stands for its index.
    fn assemble(&mut self, temporaries: u8, mut literals: Vec<Value>, code: &str) -> MethodData {
        let mut lines = Vec::new();
        for line in code.split(';').map(str::trim) {
            let mut word = |word: &str| {
                let Some(symbol) = word.strip_prefix('#').map(|name| self.symbol(name)) else {
                    return word.to_owned();
                };
                if !literals.contains(&symbol) {
                    literals.push(symbol);
                }
                literals.iter().position(|&it| it == symbol).unwrap().to_string()
            };
            lines.push(line.split(' ').map(&mut word).collect::<Vec<_>>().join(" "));
        }
        let set = self.set;
        let label = |line: &str| Some(line.split(' ').nth(1)?.strip_prefix('>')?.to_owned());
        // A jump always has its long form, so that its size is known before its distance.
        let with_distance = |line: &str, distance: i64| {
            let Some(label) = label(line) else { return line.to_owned() };
            let first_byte = match (line.split(' ').next().unwrap(), set) {
                ("jump", BytecodeSet::V3) => " /160",
                ("jump_if_true", BytecodeSet::V3) => " /168",
                ("jump_if_false", BytecodeSet::V3) => " /172",
                ("jump", _) => " /237",
                ("jump_if_true", _) => " /238",
                ("jump_if_false", _) => " /239",
                _ => "",
            };
            let distance = if set == BytecodeSet::V3 { distance } else { distance.rem_euclid(256) };
            line.replace(&format!(">{label}"), &distance.to_string()) + first_byte
        };
        let mut labels = HashMap::new();
        let mut placed = Vec::new();
        let mut end = 0;
        for line in &lines {
            if let Some(name) = line.strip_suffix(':') {
                labels.insert(name.to_owned(), end);
            } else {
                end += Instruction::from_text(set, &with_distance(line, 1)).unwrap().size() as i64;
                placed.push((line, end));
            }
        }
        let resolved = |&(line, end): &(&String, i64)| {
            with_distance(line, label(line).map_or(0, |label| labels[&label] - end))
        };
        let lines: Vec<_> = placed.iter().map(resolved).collect();
        literals.extend([Value::NIL; 2]);
        let mut method = MethodData::assemble(set, literals, &lines).unwrap();
        method.header.temporaries = temporaries;
        method
    }

    fn install(&mut self, class: &str, selector: &str, mut method: MethodData) -> ObjectId {
        method.header.arguments = selector.matches(':').count().try_into().unwrap();
        let selector = self.symbol(selector).as_object().unwrap();
        self.image.add_method(named(&self.image, class), selector, method).unwrap()
    }

    /// Adds `^ self` under `selector`, with `trailer` after it.
    fn add_with_trailer(&mut self, class: &str, selector: &str, trailer: &[u8]) -> ObjectId {
        let arguments = selector.matches(':').count().try_into().unwrap();
        let mut method = self.assemble(arguments, Vec::new(), "return_self");
        method.trailer = trailer.to_vec().into();
        self.install(class, selector, method)
    }
}

/// The classic trailer for a source pointer.
#[cfg(feature = "source")]
fn pointer(pointer: usize) -> [u8; 4] {
    let [low, middle, high, top, ..] = pointer.to_le_bytes();
    [low, middle, high, top + 251]
}
