//! Short descriptions of objects, safe for a terminal and of bounded length.

mod origin;

use alloc::string::String;
use core::fmt::{self, Display, Formatter};

use super::literal::characters;
use crate::meaning::Smalltalk;
use crate::meaning::name::shortened;
use crate::model::{Method, Object};
use crate::records::Located;
use crate::vocabulary::limits::MAX_DESCRIBED_BYTES;
use crate::vocabulary::{Kind, ObjectId, Opcode, Shape, Special, Value};

/// What the first operand of an instruction stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject<'i> {
    /// A variable.
    Name(&'i [u8]),
    /// A constant or a selector.
    Literal(Value),
}

impl<'i> Smalltalk<'i> {
    /// `slot_names` are those of the method's class.
    pub(crate) fn subject(
        &self,
        method: Method<'i>,
        located: &Located,
        slot_names: &[Option<&'i [u8]>],
    ) -> Option<Subject<'i>> {
        let index = located.operand(0)?;
        match located.opcode() {
            opcode if opcode.uses_slot() => slot_names.get(index)?.map(Subject::Name),
            Opcode::SendSpecial => {
                self.special(Special::SpecialSelectors)?.slot(2 * index).map(Subject::Literal)
            }
            opcode if opcode.uses_variable() => {
                let key = method.object().child(index).and_then(|it| it.child_bytes(0));
                key.map(Subject::Name)
                    .or_else(|| method.literals().nth(index).map(Subject::Literal))
            }
            _ => method.literals().nth(located.literal()?).map(Subject::Literal),
        }
    }

    /// A value in a few words, such as `3`, `#at:`, `'text'`, `Array>>size` or `an Array(12)`.
    pub fn describe(&self, value: impl Into<Value>) -> impl Display {
        let value = value.into();
        fmt::from_fn(move |f| match (value, self.image().resolve(value)) {
            (Value::NIL | Value::FALSE | Value::TRUE, _) | (_, None) => value.fmt(f),
            (_, Some(object)) => self.describe_object(object, f),
        })
    }

    fn describe_object(&self, object: Object<'i>, f: &mut Formatter<'_>) -> fmt::Result {
        if object.is_hidden() {
            write!(f, "(hidden: {})", object.kind())
        } else if self.is_text(object) {
            let (before, after) = if self.is_symbol(object) { ("#", "") } else { ("'", "'") };
            let wide: String = characters(object).take(MAX_DESCRIBED_BYTES + 1).collect();
            write!(f, "{before}{}{after}", shortened(object.as_bytes().unwrap_or(wide.as_bytes())))
        } else if let Some(float) = self.float(object) {
            write!(f, "{float:?}")
        } else if let Some(integer) = self.large_integer(object) {
            integer.fmt(f)
        } else if object.kind() == Kind::Method {
            self.method_name(object).fmt(f)
        } else if let Some(class) = self.as_class(object) {
            class.fmt(f)
        } else if let Some(Value::Integer(code)) =
            object.slot(0).filter(|_| self.is_instance(object, Special::CharacterClass))
        {
            Value::Character(code.try_into().unwrap_or(u32::MAX)).fmt(f)
        } else {
            self.describe_instance(object, f)
        }
    }

    fn describe_instance(&self, object: Object<'i>, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(class) = self.class_of(object) else {
            return f.write_str("an object without a class");
        };
        let starts_with_vowel =
            class.name().and_then(<[u8]>::first).is_some_and(|first| b"AEIOU".contains(first));
        write!(f, "{} {class}", if starts_with_vowel { "an" } else { "a" })?;
        let size = match object.kind() {
            Kind::Pointers(Shape::Empty | Shape::Fixed | Shape::Ephemeron) => {
                let key = self.key_of(object);
                return key.map_or(Ok(()), |key| write!(f, "(#{})", shortened(key)));
            }
            Kind::Pointers(_) => object.slots().len().saturating_sub(class.instance_size()),
            _ => object.as_bytes().map_or(object.elements().len(), <[u8]>::len),
        };
        write!(f, "({size})")
    }

    /// The symbol in the first slot of an association, a variable's binding or the like.
    pub(crate) fn key_of(&self, object: Object<'i>) -> Option<&'i [u8]> {
        object.child(0).filter(|&key| self.is_symbol(key))?.as_bytes()
    }

    /// `Class>>selector`, with ` (not installed)` after it if only the method itself says so, as
    /// one does that has been replaced, or else `?`. A compiled block has `[] in ` before its
    /// method's name.
    pub fn method_name(&self, code: Object<'i>) -> impl Display {
        fmt::from_fn(move |f| {
            let method = self.outer_method(code);
            f.write_str(if method.id() == code.id() { "" } else { "[] in " })?;
            let installed = self.home_of(method.id()).map(|home| (home, ""));
            match installed.or_else(|| Some((self.former_home(method)?, " (not installed)"))) {
                Some(((class, selector), note)) => {
                    write!(f, "{class}>>{}{note}", self.selector_name(selector))
                }
                None => f.write_str("?"),
            }
        })
    }

    pub(crate) fn selector_name(&self, selector: Value) -> impl Display {
        fmt::from_fn(move |f| match self.image().bytes_of(selector) {
            Some(name) => shortened(name).fmt(f),
            None => selector.fmt(f),
        })
    }

    /// The name of an object's class, or what it is if it has none.
    pub(crate) fn class_name_of(&self, object: Object<'i>) -> impl Display {
        fmt::from_fn(move |f| match self.class_of(object).filter(|_| !object.is_hidden()) {
            Some(class) => class.fmt(f),
            None if object.is_hidden() => write!(f, "hidden: {}", object.kind()),
            None => f.write_str("no class"),
        })
    }

    /// An object's id and address, such as `@12 0x1000a0`.
    pub fn place_of(&self, id: ObjectId) -> impl Display {
        fmt::from_fn(move |f| match self.addresses().oop(id) {
            Some(oop) => write!(f, "{id} {oop}"),
            None => id.fmt(f),
        })
    }
}
