//! Classes: their chains of superclasses, and their formats.

use alloc::vec::Vec;
use core::fmt;

use super::Validator;
use crate::meaning::Class;
use crate::model::Object;
use crate::records::ClassRef;
use crate::vocabulary::slots::SUPERCLASS;
use crate::vocabulary::{Kind, Shape, Value};

impl<'i> Validator<'_, 'i> {
    /// Notes a class that the VM knows.
    pub(super) fn note_vital(&mut self, class: Class<'i>) {
        self.vital_classes.extend(class.lineage().map(|class| class.id()));
    }

    pub(super) fn check_class(&mut self, class: Class<'i>) {
        // A class whose superclass, dictionary and format were never filled in can have no
        // instances.
        if class.object().slots().take(3).all(|slot| slot == Value::NIL) {
            return;
        }
        let is_root = class.object().slot(SUPERCLASS) == Some(Value::NIL);
        if !is_root && class.superclass().and_then(|superclass| superclass.format()).is_none() {
            self.error("superclass", class.id(), "its superclass is not a class");
        } else if !self.reaches_root(class) {
            self.error("superclass", class.id(), "its chain of superclasses is a loop");
        } else if self.vital_classes.contains(&class.id()) && !self.matches_metaclass(class) {
            let message = "its superclass is not the one that its metaclass inherits from";
            self.error("superclass", class.id(), message);
        }
        self.check_format(class);
        self.check_dictionary(class);
    }

    /// Whether the superclass is the one that the metaclass's superclass stands for. Classes and
    /// metaclasses inherit in step, so a mismatch shows that one of the two is damaged.
    fn matches_metaclass(&self, class: Class<'i>) -> bool {
        let above = self.smalltalk.class_of(class.id()).and_then(|meta| meta.superclass());
        let witnessed = above.and_then(|above| above.this_class());
        witnessed.is_none_or(|witnessed| match class.superclass() {
            Some(superclass) => superclass.id() == witnessed.id(),
            // Before `ProtoObject`, a second root was a subclass of the first that was cut loose.
            None => witnessed.superclass().is_none(),
        })
    }

    fn reaches_root(&mut self, class: Class<'i>) -> bool {
        let mut chain = Vec::new();
        // A class counts as unrooted while its own chain is walked, so meeting it again shows a
        // loop.
        let known = core::iter::successors(Some(class), Class::superclass).find_map(|class| {
            let known = self.rooted_classes.get(&class.id()).copied();
            if known.is_none() {
                self.rooted_classes.insert(class.id(), false);
                chain.push(class.id());
            }
            known
        });
        let is_rooted = known.unwrap_or(true);
        self.rooted_classes.extend(chain.into_iter().map(|id| (id, is_rooted)));
        is_rooted
    }

    fn check_format(&mut self, class: Class<'i>) {
        let Some(format) = class.format() else {
            return self.report_format(class, "its format is not an integer");
        };
        let inherited = class.superclass().map_or(0, |superclass| superclass.instance_size());
        if format.named_slots < inherited {
            let slots = format.named_slots;
            let fault = format_args!("it names {slots} slots, and its superclass {inherited}");
            self.report_format(class, fault);
        }
        let index = format.compact_index;
        if index != 0 && self.smalltalk.class_id(ClassRef::Index(index)) != Some(class.id()) {
            let fault = format_args!("its new instances would be of compact class {index}");
            self.report_format(class, fault);
        }
    }

    /// Reports the class of an object that is not of the kind that the class says, unless that is
    /// harmless.
    pub(super) fn check_kind(&mut self, object: Object<'i>) {
        let Some(class) = self.smalltalk.class_of(object) else { return };
        let is_harmless = match (class.instance_kind(), object.kind()) {
            // Such a class names no slot, and the VM goes by the object's header for all else.
            (Some(Kind::Pointers(Shape::Empty)), _) => class.instance_size() == 0,
            (Some(Kind::Bytes), Kind::Method) | (_, Kind::Opaque) => true,
            (Some(Kind::Pointers(_)), Kind::Pointers(Shape::Empty | Shape::Fixed)) => {
                object.slots().len() == class.instance_size()
            }
            _ => false,
        };
        if !is_harmless && self.contradicted_classes.insert(class.id()) {
            let id = object.id();
            let kind = object.kind();
            self.report_format(class, format_args!("its format is not that of {id}, {kind}"));
        }
    }

    /// It is only a warning for a class that the VM does not know, since images keep obsolete
    /// classes that were left out when their superclasses changed.
    fn report_format(&mut self, class: Class<'i>, fault: impl fmt::Display) {
        let is_vital = self.vital_classes.contains(&class.id());
        self.report(is_vital, "class-format", class.id(), format_args!("{class}: {fault}"));
    }
}
