//! Which values the declared type of a variable lets it have.

use alloc::format;
use alloc::string::{String, ToString};

use common_io::Escaped;

use crate::meaning::holds::Holds;
use crate::meaning::programs::Constant;
use crate::meaning::value::Slot;
use crate::meaning::{NewValue, Values};
use crate::vocabulary::{BaseType, ObjectId, Type};

/// The type of a variable, or of the elements of an array in one.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    stated: Type,
    /// The program that has the name of the type's class.
    program: ObjectId,
}

impl Declared {
    pub(super) fn of(slot: &Slot) -> Self {
        Self { stated: slot.declared, program: slot.program }
    }

    /// The type of what indexing gives.
    pub(super) fn element(self) -> Self {
        let stated = match self.stated.depth.checked_sub(1) {
            Some(depth) => Type { depth, ..self.stated },
            None => BaseType::MIXED.into(),
        };
        Self { stated, ..self }
    }

    pub(super) fn initial_value(self) -> NewValue {
        match Holds::of(self.stated) {
            Holds::Int => NewValue::Int(0),
            Holds::Float => NewValue::Float(0.0),
            _ => NewValue::Nil,
        }
    }

    /// Whether `value` has this type, and an object the type's class. As in the driver, what an array
    /// holds does not count.
    pub(super) fn takes(self, value: &NewValue, values: &mut Values<'_>) -> bool {
        let snapshot = values.snapshot();
        let master = match *value {
            NewValue::Object(id) => snapshot.object(id).map(|object| object.master().unwrap_or(id)),
            NewValue::Lightweight { master, .. } => Some(master),
            _ => None,
        };
        let is_of_class = match (master, self.class(values)) {
            (Some(master), Some(class)) => values.inherits(master, &class),
            _ => true,
        };
        let nil = snapshot.nil();
        // A value whose type is not known passes here, and is judged when it is stored.
        is_of_class && value.like(nil).is_none_or(|like| Holds::of(self.stated).admits(like, nil))
    }

    fn class(self, values: &mut Values<'_>) -> Option<Constant> {
        values.constant(self.program, self.stated.class?).ok()
    }

    /// The type as LPC spells it.
    pub(super) fn describe(self, values: &mut Values<'_>) -> String {
        let Some(class) = self.class(values) else { return self.stated.to_string() };
        let stars = "*".repeat(self.stated.depth.into());
        format!("object \"/{}\"{stars}", Escaped(&class))
    }
}
