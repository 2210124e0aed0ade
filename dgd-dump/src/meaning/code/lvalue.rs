//! The integers by which code for VM 2.0 describes an lvalue.

use crate::records::code::Operation;
use crate::vocabulary::{BaseType, StringRef, Type, version};

/// An lvalue, as later code assigns to it.
pub(crate) struct Lvalue {
    /// What a value must be; nil for anything.
    required: Type,
    pub(crate) store: Operation,
    /// How many indexed values and indices lie on the stack for it.
    pub(crate) operands: u32,
}

impl Lvalue {
    /// The top four bits have the kind, the next four the type, and the low ones the variable.
    pub(crate) fn from_marker(marker: u32) -> Option<Self> {
        let [kind_and_type, _, inherit, variable] = marker.to_be_bytes();
        let local = variable.cast_signed();
        let (store, operands) = match kind_and_type >> 4 {
            0 => (Operation::StoreLocal { local }, 0),
            1 => (Operation::StoreFarGlobal { inherit, variable }, 0),
            2 => (Operation::StoreIndex, 2),
            3 => (Operation::StoreLocalIndex { local }, 2),
            4 => (Operation::StoreFarGlobalIndex { inherit, variable }, 2),
            5 => (Operation::StoreIndexIndex, 4),
            _ => return None,
        };
        let required = Type::from_byte(kind_and_type % 16, version::INCREMENTAL);
        Some(Self { required, store, operands })
    }

    /// Whether another integer, beneath the marker, names the class that a value must have.
    pub(crate) fn has_class(&self) -> bool {
        self.required.base == BaseType::CLASS
    }

    /// What checks a value before the store, if anything must.
    pub(crate) fn cast(&self, class: Option<StringRef>) -> Option<Operation> {
        (self.required.base != BaseType::NIL)
            .then_some(Operation::Cast { to: Type { class, ..self.required } })
    }
}
