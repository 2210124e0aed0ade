//! Which system an image is, as the image itself records it.

use alloc::format;
use alloc::string::{String, ToString};
use core::ops::RangeInclusive;

use crate::meaning::name::shortened;
use crate::meaning::{Class, Smalltalk};
use crate::model::Object;
use crate::vocabulary::Opcode;
use crate::vocabulary::slots::ASSOCIATION_VALUE;

/// Ten times Pharo's major number plus the minor. In other systems the field is spare.
const PHARO_RELEASES: RangeInclusive<u16> = 60..=400;

impl<'i> Smalltalk<'i> {
    /// The dialect and its release, escaped, such as `Cuis 5.0, update 3121`; `None` if the image
    /// does not record them. This walks the heap.
    pub fn release(&self) -> Option<String> {
        self.recorded_release().or_else(|| self.early_release()).or_else(|| {
            let number = self.image().header.release;
            (self.image().layout.is_spur() && PHARO_RELEASES.contains(&number))
                .then(|| format!("Pharo {}.{}", number / 10, number % 10))
        })
    }

    /// From the current `SystemVersion`, whose slots differ between the dialects.
    fn recorded_release(&self) -> Option<String> {
        let class = self.find_class("SystemVersion")?;
        let current = self.current_instance(class)?;
        let names = class.slot_names();
        let slot =
            |name: &str| current.slot(names.iter().position(|it| *it == Some(name.as_bytes()))?);
        let number = |name| slot(name)?.as_integer();
        let text = |name| Some(shortened(self.image().bytes_of(slot(name)?)?));
        let numbered = |dialect: Option<_>, major, minor| {
            Some(format!("{} {}.{}", dialect?, number(major)?, number(minor)?))
        };
        let release = numbered(text("type"), "major", "minor")
            .or_else(|| text("version").map(|version| version.to_string()))
            .or_else(|| numbered(Some(shortened(b"Cuis")), "versionMajor", "versionMinor"))?;
        Some(match number("highestUpdate").filter(|&update| update > 0) {
            Some(update) => format!("{release}, update {update}"),
            None => release,
        })
    }

    /// The only instance, or the one in a variable called `Current`.
    fn current_instance(&self, class: Class<'i>) -> Option<Object<'i>> {
        let mut instances = self.instances_of(class.id());
        let first = instances.next()?;
        if instances.next().is_none() {
            return Some(first);
        }
        let is_instance =
            |&object: &Object<'i>| self.class_of(object).is_some_and(|it| it.id() == class.id());
        let bindings = self.image().objects().filter(|object| object.slots().len() == 2);
        bindings
            .filter(|binding| binding.child_bytes(0) == Some(b"Current"))
            .find_map(|binding| binding.child(ASSOCIATION_VALUE).filter(is_instance))
    }

    /// Before it had `SystemVersion`, Squeak answered its name as a literal.
    fn early_release(&self) -> Option<String> {
        let method = self.find_class("SystemDictionary")?.find_method("version")?;
        let code = method.code();
        let opcodes = code.instructions().map(|located| located.opcode());
        let literal = method.literals().nth(code.instructions().next()?.literal()?)?;
        let text = self.image().bytes_of(literal)?;
        opcodes.eq([Opcode::PushLiteral, Opcode::ReturnTop]).then(|| shortened(text).to_string())
    }
}
