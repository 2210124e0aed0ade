//! Classes and metaclasses.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Result, error};
use hashbrown::HashMap;

use super::Dialect;
use crate::meaning::Smalltalk;
use crate::meaning::name::shortened;
use crate::model::{Method, Object};
use crate::records::class_format::InstanceFormat;
use crate::vocabulary::limits::{MAX_SLOT_NAMES, MAX_SUPERCLASSES};
use crate::vocabulary::slots::{
    CLASS_FORMAT, DICTIONARY_METHODS, DICTIONARY_SELECTORS, METHOD_DICTIONARY, SUPERCLASS,
};
use crate::vocabulary::{Kind, ObjectId, Value};

/// A class or metaclass. It prints as `Array` or `Array class`.
#[derive(Clone, Copy, Debug)]
pub struct Class<'i> {
    pub(super) object: Object<'i>,
    pub(super) dialect: Dialect,
}

impl<'i> Smalltalk<'i> {
    pub(crate) fn existing_class(&self, id: ObjectId) -> Result<Class<'i>> {
        let class = self.as_class(self.image().existing(id)?);
        class.ok_or_else(|| error!(InvalidModel, "{id} is not a class"))
    }
}

impl<'i> Class<'i> {
    /// The class as a plain object.
    pub fn object(&self) -> Object<'i> {
        self.object
    }

    /// The id of that object.
    pub fn id(&self) -> ObjectId {
        self.object.id()
    }

    /// The name. A metaclass has none of its own.
    pub fn name(&self) -> Option<&'i [u8]> {
        self.object.child_bytes(self.dialect.name_slot?).filter(|_| !self.is_meta())
    }

    /// For a metaclass, the class that is its one instance.
    pub fn this_class(&self) -> Option<Self> {
        let object = self.object.child(self.dialect.this_class_slot?)?;
        let is_class =
            object.shape().is_some() && object.slot(CLASS_FORMAT)?.as_integer().is_some();
        (is_class && object.child(self.dialect.name_slot?)?.kind() == Kind::Bytes)
            .then_some(Self { object, ..*self })
    }

    pub(crate) fn is_meta(&self) -> bool {
        self.this_class().is_some()
    }

    /// The class itself, or for a metaclass its one instance.
    pub(crate) fn instance_side(&self) -> Self {
        self.this_class().unwrap_or(*self)
    }

    /// The superclass, unless this is a root.
    pub fn superclass(&self) -> Option<Self> {
        self.object.child(SUPERCLASS).map(|object| Self { object, ..*self })
    }

    /// The superclasses from the nearest upwards, up to [`MAX_SUPERCLASSES`].
    pub fn superclasses(&self) -> impl Iterator<Item = Self> + use<'i> {
        core::iter::successors(self.superclass(), Self::superclass).take(MAX_SUPERCLASSES)
    }

    /// The class itself, and then its [superclasses](Self::superclasses).
    pub(crate) fn lineage(self) -> impl Iterator<Item = Self> {
        core::iter::successors(Some(self), Self::superclass).take(1 + MAX_SUPERCLASSES)
    }

    pub(crate) fn format(&self) -> Option<InstanceFormat> {
        let bits = self.object.shape().and(self.object.slot(CLASS_FORMAT))?.as_integer()?;
        Some(InstanceFormat::decode(self.object.image().layout, bits.cast_unsigned()))
    }

    /// The number of named slots in an instance, inherited ones included.
    pub fn instance_size(&self) -> usize {
        self.format().map_or(0, |format| format.named_slots)
    }

    /// What instances consist of. `None` if they are immediate.
    pub fn instance_kind(&self) -> Option<Kind> {
        Some(Kind::of_format(self.object.image().layout, self.format()?.format).0)
            .filter(|&kind| kind != Kind::Opaque)
    }

    /// The names of the instance variables that this class adds.
    pub fn instance_variables(&self) -> impl Iterator<Item = &'i [u8]> + use<'i> {
        self.dialect.variables.names(self.object)
    }

    /// The name of each of an instance's named slots where it is known, up to [`MAX_SLOT_NAMES`].
    pub fn slot_names(&self) -> Vec<Option<&'i [u8]>> {
        let mut names = alloc::vec![None; self.instance_size().min(MAX_SLOT_NAMES)];
        let mut end = names.len();
        for class in self.lineage() {
            let start =
                class.superclass().map_or(0, |superclass| superclass.instance_size()).min(end);
            for (slot, name) in names[start..end].iter_mut().zip(class.instance_variables()) {
                *slot = Some(name);
            }
            end = start;
        }
        names
    }

    /// The selectors in the method dictionary, each with its method. A system may put other
    /// objects in a method's place.
    pub fn methods(&self) -> impl Iterator<Item = (Value, Value)> + use<'i> {
        let dictionary = self.object.child(METHOD_DICTIONARY);
        let entries = dictionary.and_then(|dictionary| {
            let selectors = dictionary.slots().skip(DICTIONARY_SELECTORS);
            Some(selectors.zip(dictionary.child(DICTIONARY_METHODS)?.slots()))
        });
        entries.into_iter().flatten().filter(|&(selector, _)| selector != Value::NIL)
    }

    /// What is equal for classes that share a method dictionary.
    pub(crate) fn dictionary_key(&self) -> Option<Value> {
        self.object.slot(METHOD_DICTIONARY)
    }

    /// The number of its methods. Classes can share a dictionary, so `known` keeps the count of
    /// each.
    pub(crate) fn method_count(&self, known: &mut HashMap<Option<Value>, usize>) -> usize {
        *known.entry(self.dictionary_key()).or_insert_with(|| self.methods().count())
    }

    /// The method that this class itself has for `selector`.
    pub fn find_method(&self, selector: impl AsRef<[u8]>) -> Option<Method<'i>> {
        let (_, method) = self.find_entry(selector.as_ref())?;
        self.object.image().resolve(method)?.as_method()
    }

    /// The one of its [methods](Self::methods) whose selector has this name.
    pub(crate) fn find_entry(&self, name: &[u8]) -> Option<(Value, Value)> {
        self.methods().find(|&(selector, _)| self.object.image().bytes_of(selector) == Some(name))
    }
}

impl fmt::Display for Class<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.name(), self.this_class().and_then(|class| class.name())) {
            (Some(name), _) => shortened(name).fmt(f),
            (_, Some(name)) => write!(f, "{} class", shortened(name)),
            _ => write!(f, "class {}", self.id()),
        }
    }
}
