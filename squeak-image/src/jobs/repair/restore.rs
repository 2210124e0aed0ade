//! Copying a method from one image into another.

use alloc::format;
use alloc::vec::Vec;

use common_io::{Error, Result, error};
use hashbrown::HashMap;

use super::Repaired;
use super::methods::{installed, place_of};
use crate::meaning::name::shortened;
use crate::meaning::{Class, Smalltalk};
use crate::model::{Body, Image, Method, Object};
use crate::vocabulary::limits::MAX_RESTORED_OBJECTS;
use crate::vocabulary::slots::{ASSOCIATION_VALUE, METHOD_DICTIONARY};
use crate::vocabulary::{BytecodeSet, ObjectId, Opcode, Special, Value};

/// Works out the objects to add, without changing the image yet.
struct Copier<'c, 'f, 'i> {
    from: &'c Smalltalk<'f>,
    into: &'c Smalltalk<'i>,
    /// The method's class in each image.
    old_class: Class<'f>,
    class: Class<'i>,
    /// What stands for each object of the other image.
    counterparts: HashMap<ObjectId, Value>,
    /// The objects to copy, in the order of the ids that they will get.
    originals: Vec<Object<'f>>,
    new_symbols: usize,
}

pub(super) fn restore(image: &mut Image<'_>, name: &[u8], other: &Image<'_>) -> Result<Repaired> {
    if image.version().memory() != other.version().memory() {
        return Err(error!(InvalidModel, "one image is V3 and the other Spur"));
    }
    let from = other.smalltalk();
    let into = image.smalltalk();
    let (old_class, selector, method) =
        installed(&from, name).map_err(|it| it.in_field("other image"))?;
    let class = class_like(&into, old_class)?;
    let mut copier = Copier {
        from: &from,
        into: &into,
        old_class,
        class,
        counterparts: HashMap::new(),
        originals: Vec::new(),
        new_symbols: 0,
    };
    let copy = copier.counterpart(method.object().into())?;
    let mut description =
        format!("{class}>>{} is now as in the other image", from.selector_name(selector));
    let selector = copier.counterpart(selector)?;
    let mut copies = Vec::new();
    while let Some(&original) = copier.originals.get(copies.len()) {
        copies.push(copier.copy(original)?);
    }
    if let count @ 1.. = copier.new_symbols {
        description += &format!("; {count} of its symbols are new, and not in the symbol table");
    }
    let place = place_of(class, selector);
    let dictionary = class.object().child(METHOD_DICTIONARY).map(|dictionary| dictionary.id());
    let class = class.id();
    drop(into);
    for (class, body) in copies {
        image.add_instance(class, body)?;
    }
    let changed = match place {
        Some((methods, index)) => image.set_slot(methods, index, copy).map(|()| Some(methods))?,
        None => install(image, class, selector, copy).map(|()| dictionary)?,
    };
    Ok(Repaired { objects: changed.into_iter().collect(), description })
}

/// Installs the object `method`, which its blocks and pragmas refer to. `add_method` always makes a
/// new object, so that one only gets the dictionary an entry, and is then replaced.
fn install(image: &mut Image<'_>, class: ObjectId, selector: Value, method: Value) -> Result<()> {
    let missing = || error!(InvalidModel, "the method cannot be installed");
    let data = image.resolve(method).and_then(|it| it.as_method()).ok_or_else(missing)?.to_data();
    image.add_method(class, selector.as_object().ok_or_else(missing)?, data)?;
    let place = place_of(image.smalltalk().existing_class(class)?, selector);
    let (methods, index) = place.ok_or_else(missing)?;
    image.set_slot(methods, index, method)
}

fn class_like<'i>(into: &Smalltalk<'i>, class: Class<'_>) -> Result<Class<'i>> {
    let found = class.instance_side().name().and_then(|name| into.find_class(name));
    let found = if class.is_meta() { found.and_then(|it| into.class_of(it.id())) } else { found };
    found.ok_or_else(|| error!(NotFound, "this image has no class {class}"))
}

fn differs(what: impl core::fmt::Display) -> Error {
    error!(InvalidModel, "the method cannot be copied, as the images differ in {what}")
}

impl<'f> Copier<'_, 'f, '_> {
    /// What this image has for a value of the other, or will have once it is copied.
    fn counterpart(&mut self, value: Value) -> Result<Value> {
        let is_immediate = !matches!(value, Value::Object(_) | Value::Raw(_));
        if is_immediate || matches!(value, Value::NIL | Value::TRUE | Value::FALSE) {
            return Ok(value);
        }
        let object = self.from.image().resolve(value);
        let object = object.ok_or_else(|| error!(InvalidModel, "the method holds {value}"))?;
        if let Some(&known) = self.counterparts.get(&object.id()) {
            return Ok(known);
        }
        let counterpart = match self.existing(object)? {
            Some(existing) => existing,
            None if self.originals.len() == MAX_RESTORED_OBJECTS => {
                return Err(error!(
                    LimitExceeded,
                    "the method holds over {MAX_RESTORED_OBJECTS} objects"
                ));
            }
            None => {
                let index = self.into.image().chunk_count() + self.originals.len();
                self.originals.push(object);
                ObjectId::from_index(index)?.into()
            }
        };
        self.counterparts.insert(object.id(), counterpart);
        Ok(counterpart)
    }

    /// Classes, symbols and V3's characters are unique, so this image's own must be used.
    fn existing(&mut self, object: Object<'f>) -> Result<Option<Value>> {
        if let Some(class) = self.from.as_class(object) {
            return Ok(Some(class_like(self.into, class)?.id().into()));
        }
        if let Some(text) = object.as_bytes().filter(|_| self.from.is_symbol(object)) {
            let found = self.into.image().find_symbol(text);
            self.new_symbols += usize::from(found.is_none());
            return Ok(found.map(Value::from));
        }
        let code =
            object.slot(0).filter(|_| self.from.is_instance(object, Special::CharacterClass));
        let table = self.into.special(Special::CharacterTable);
        Ok(code.zip(table).and_then(|(code, table)| table.slot(code.as_count()?)))
    }

    /// The class and the content of an object's copy.
    fn copy(&mut self, original: Object<'f>) -> Result<(ObjectId, Body)> {
        let old_class = self.from.class_of(original).ok_or_else(|| differs("their classes"))?;
        let class = class_like(self.into, old_class)?;
        if class.instance_size() != old_class.instance_size() {
            return Err(differs(format_args!("the variables of {class}")));
        }
        if let Some(float) = self.from.float(original) {
            let halves = self.into.image().float_halves(float.into());
            return Ok((class.id(), Body::Words(halves.into())));
        }
        if let Some(method) = original.as_method() {
            self.bind_variables(method)?;
            self.check_code(method)?;
        }
        let mut body = original.to_data().body;
        for slot in body.slots_mut() {
            *slot = self.counterpart(*slot)?;
        }
        if let Body::Method(method) = &mut body
            && self.from.trailer_style() != self.into.trailer_style()
            && !method.trailer.is_empty()
        {
            method.trailer = self.into.trailer_style().blank();
        }
        Ok((class.id(), body))
    }

    /// The method must share this image's bindings, which are found by name as its compiler would.
    fn bind_variables(&mut self, method: Method<'f>) -> Result<()> {
        let code = method.code();
        let used = code.instructions().filter(|it| it.opcode().uses_variable());
        let last =
            method.literals().len().checked_sub(1).and_then(|last| method.object().child(last));
        let own =
            last.filter(|last| last.slot(ASSOCIATION_VALUE) == Some(self.old_class.id().into()));
        for binding in used.filter_map(|it| method.object().child(it.literal()?)).chain(own) {
            // The binding of a metaclass has no name, and is copied.
            if let Some(name) =
                self.from.key_of(binding).filter(|_| !self.counterparts.contains_key(&binding.id()))
            {
                let found = self.binding(name).ok_or_else(|| {
                    error!(NotFound, "this image has no variable {}", shortened(name))
                })?;
                self.counterparts.insert(binding.id(), found.into());
            }
        }
        Ok(())
    }

    fn binding(&self, name: &[u8]) -> Option<ObjectId> {
        let into = self.into;
        let variables_of = |pool| into.as_class(pool).map_or(Some(pool), |it| into.class_pool(it));
        let pools = self.class.instance_side().lineage().flat_map(|class| {
            let shared = into.field(class.object(), "sharedPools").into_iter();
            let shared = shared.flat_map(|it| into.members(it)).filter_map(variables_of);
            into.class_pool(class).into_iter().chain(shared)
        });
        let undeclared = into.global("Undeclared").and_then(|it| into.image().resolve(it));
        let mut dictionaries = pools.chain(into.globals()).chain(undeclared);
        dictionaries.find_map(|dictionary| into.binding_in(dictionary, name)).map(|it| it.id())
    }

    /// Instructions go by number, so the numbers must mean the same in both images.
    fn check_code(&self, method: Method<'f>) -> Result<()> {
        let old_names = self.old_class.slot_names();
        let names = self.class.slot_names();
        let code = method.code();
        if code.is_quick() && old_names != names {
            return Err(differs(format_args!("the variables of {}", self.class)));
        }
        let is_sista = |method: Method<'_>| method.header().bytecode_set == BytecodeSet::SistaV1;
        if is_sista(method)
            && !self.into.image().objects().filter_map(|it| it.as_method()).any(is_sista)
        {
            return Err(differs("their bytecode sets"));
        }
        for located in code.instructions() {
            let index = located.operand(0).unwrap_or(0);
            match located.opcode() {
                opcode if opcode.uses_slot() && old_names.get(index) != names.get(index) => {
                    return Err(differs(format_args!("the variables of {}", self.class)));
                }
                Opcode::SendSpecial
                    if self.from.special_selector(index) != self.into.special_selector(index) =>
                {
                    return Err(differs("their special selectors"));
                }
                Opcode::PushClosure if self.into.special(Special::ClosureClass).is_none() => {
                    return Err(differs("their blocks"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
