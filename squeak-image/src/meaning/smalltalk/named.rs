//! What the system's own names lead to: slots, globals and class variables.

mod nearest;

use core::ops::Range;

use crate::meaning::{Class, Smalltalk};
use crate::model::Object;
use crate::vocabulary::slots::ASSOCIATION_VALUE;
use crate::vocabulary::{Kind, Shape, Special, Value};

impl<'i> Smalltalk<'i> {
    /// The index of the instance variable `name` in `object`.
    pub(crate) fn slot_index(&self, object: Object<'i>, name: impl AsRef<[u8]>) -> Option<usize> {
        object.shape()?;
        self.class_of(object)?.slot_names().iter().rposition(|slot| *slot == Some(name.as_ref()))
    }

    /// The value of the instance variable `name`.
    pub(crate) fn named_slot(&self, object: Object<'i>, name: &str) -> Option<Value> {
        object.slot(self.slot_index(object, name)?)
    }

    /// The object in the instance variable `name`, unless that is missing or `nil`.
    pub(crate) fn field(&self, object: Object<'i>, name: &str) -> Option<Object<'i>> {
        object.child(self.slot_index(object, name)?)
    }

    /// An array itself or that of an `OrderedCollection`, and the part of it that is in use.
    pub(crate) fn ordered_part(&self, list: Object<'i>) -> Option<(Object<'i>, Range<usize>)> {
        if list.kind() == Kind::Pointers(Shape::Indexable) {
            return Some((list, 0..list.slots().len()));
        }
        let index = |name| self.named_slot(list, name)?.as_count();
        let array = self.field(list, "array")?;
        let used = index("firstIndex")?.checked_sub(1)?..index("lastIndex")?;
        (used.end <= array.slots().len()).then_some((array, used))
    }

    /// The objects in an array, an ordered collection or a set, or a dictionary's associations.
    pub(crate) fn members(&self, list: Object<'i>) -> impl Iterator<Item = Object<'i>> + use<'i> {
        let whole = |array: Object<'i>| (array, 0..array.slots().len());
        let part = self.ordered_part(list).or_else(|| self.field(list, "array").map(whole));
        part.into_iter().flat_map(|(array, used)| used.filter_map(move |index| array.child(index)))
    }

    /// The association for `name` in a dictionary of variables.
    pub(crate) fn binding_in(&self, dictionary: Object<'i>, name: &[u8]) -> Option<Object<'i>> {
        self.members(dictionary).find(|binding| binding.child_bytes(0) == Some(name))
    }

    /// The dictionary of globals. `Smalltalk` is that, or holds it, or holds an environment that
    /// does.
    pub(crate) fn globals(&self) -> Option<Object<'i>> {
        let smalltalk = self.special(Special::Smalltalk)?;
        let globals = self.field(smalltalk, "globals").unwrap_or(smalltalk);
        Some(self.field(globals, "declarations").unwrap_or(globals))
    }

    /// The dictionary of the class variables that `class` itself declares.
    pub(crate) fn class_pool(&self, class: Class<'i>) -> Option<Object<'i>> {
        let class = class.instance_side().object();
        self.field(class, "classPool").or_else(|| self.field(class, "classVariables"))
    }

    /// The value of a global.
    pub fn global(&self, name: impl AsRef<[u8]>) -> Option<Value> {
        self.binding_in(self.globals()?, name.as_ref())?.slot(ASSOCIATION_VALUE)
    }

    /// The value of a class variable that `class` declares or inherits.
    pub fn class_variable(&self, class: Class<'i>, name: impl AsRef<[u8]>) -> Option<Value> {
        let binding = |class| self.binding_in(self.class_pool(class)?, name.as_ref());
        class.instance_side().lineage().find_map(binding)?.slot(ASSOCIATION_VALUE)
    }

    /// The class, global or `Class.ClassVariable` with this name.
    pub(crate) fn value_named(&self, name: &[u8]) -> Option<Value> {
        let class_variable = || {
            let dot = name.iter().position(|&byte| byte == b'.')?;
            self.class_variable(self.find_class(&name[..dot])?, &name[dot + 1..])
        };
        let class = self.find_class(name).map(|class| class.id().into());
        class.or_else(|| self.global(name)).or_else(class_variable)
    }
}
