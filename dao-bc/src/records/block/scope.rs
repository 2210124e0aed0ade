//! Routines, classes, interfaces and namespaces, and the tables of a routine.

use alloc::vec::Vec;

use common_io::Width::{Four, One, Two};

use crate::records::chunk::PAYLOAD_SIZE;
use crate::records::layout::{Expect, Extent, Visitor};
use crate::vocabulary::dialect::history::{CAPTURE_COUNT, CONCRETE_INTERFACES};
use crate::vocabulary::{BlockId, Permission, Reference};

records! {
    /// A function or method. Its constants, register types and code are blocks within it.
    pub struct Routine {
        /// A string, or the earlier declaration. The main routine has none.
        pub name: Reference,
        /// Its type.
        pub signature: Reference,
        /// The type whose method it is.
        pub host: Reference,
        /// Bits such as "static" and "constructor", whose places vary with the dialect.
        pub attributes: u16,
        /// How many registers its code may use.
        pub register_count: u16,
        /// How many variables it captures. Stored since August 2014.
        pub captured_count: u16,
        /// 1 for a constructor that the compiler made up.
        pub generated: u8,
        /// Who may call it.
        pub permission: Permission,
    }

    /// A class. Its members are blocks within it.
    pub struct Class {
        /// A string, or the earlier declaration.
        pub name: Reference,
        /// The class that it inherits from.
        pub parent: Reference,
        /// Bits such as "has private variables", whose places vary with the dialect.
        pub attributes: u32,
        /// Who may see it.
        pub permission: Permission,
    }

    /// An interface. Its bases and methods are blocks within it.
    pub struct Interface {
        /// A string, the earlier declaration, or the abstract interface of a concrete one.
        pub name: Reference,
        /// The type that a concrete interface is for. Stored since June 2015.
        pub target: Reference,
        /// How many bases it has. A forward declaration states this without listing them.
        pub base_count: u16,
        /// Who may see it.
        pub permission: Permission,
    }

    /// A namespace.
    pub struct Namespace {
        /// A string, or the earlier namespace that this reopens.
        pub name: Reference,
        /// The namespace around it.
        pub parent: Reference,
    }

    /// A decorator as applied to a routine.
    pub struct Decorator {
        /// The decorating routine.
        pub routine: Reference,
        /// The list of its arguments.
        pub arguments: Reference,
    }

    /// The declared type of a register.
    pub struct RegisterType {
        /// The register.
        pub register: u16,
        /// Its type.
        pub value_type: Reference,
    }
}

impl Routine {
    /// A public routine, from a string and a type.
    pub fn new(name: BlockId, signature: BlockId) -> Self {
        let name = name.into();
        let signature = signature.into();
        Self { name, signature, permission: Permission::PUBLIC, ..Self::default() }
    }

    /// The memory address that ends `name`, if it is one that the compiler makes up for a closure.
    pub(crate) fn address_in_name(name: &[u8]) -> Option<&[u8]> {
        let address = name.strip_prefix(b"AnonymousFunction_")?;
        let digits = address.strip_prefix(b"0x").unwrap_or(address);
        ((1..=16).contains(&digits.len()) && digits.iter().all(u8::is_ascii_hexdigit))
            .then_some(address)
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::ValueOrNone);
        fields.reference("signature", &mut self.signature, Expect::TypeOrNone);
        fields.reference("host", &mut self.host, Expect::TypeOrNone);
        fields.scalar("attributes", Two, &mut self.attributes);
        fields.scalar("register_count", Two, &mut self.register_count);
        if fields.has(CAPTURE_COUNT) {
            fields.scalar("captured_count", Two, &mut self.captured_count);
        } else {
            fields.padding(2);
        }
        fields.padding(2);
        fields.scalar("generated", One, &mut self.generated);
        fields.scalar("permission", One, &mut self.permission);
    }
}

impl Class {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::Value);
        fields.reference("parent", &mut self.parent, Expect::ValueOrNone);
        fields.scalar("attributes", Four, &mut self.attributes);
        fields.padding(7);
        fields.scalar("permission", One, &mut self.permission);
    }
}

impl Interface {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        let may_have_target = fields.has(CONCRETE_INTERFACES);
        fields.reference("name", &mut self.name, Expect::Value);
        if may_have_target {
            fields.reference("target", &mut self.target, Expect::TypeOrNone);
        }
        fields.scalar("base_count", Two, &mut self.base_count);
        fields.padding(if may_have_target { 9 } else { 11 });
        fields.scalar("permission", One, &mut self.permission);
    }
}

impl Namespace {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::Value);
        fields.reference("parent", &mut self.parent, Expect::ValueOrNone);
    }
}

impl Decorator {
    /// Visits a DECOS block. Each decorator has a chunk to itself, and END is empty.
    pub(super) fn visit_all(decorators: &mut Vec<Self>, fields: &mut impl Visitor) {
        let extent = Extent::UntilZero { item_size: PAYLOAD_SIZE };
        fields.list("decorators", decorators, extent, |fields, decorator| {
            fields.reference("routine", &mut decorator.routine, Expect::Value);
            fields.reference("arguments", &mut decorator.arguments, Expect::ValueOrNone);
            fields.padding(4);
        });
        fields.padding(PAYLOAD_SIZE);
    }
}

impl RegisterType {
    /// Declares the type of `register`.
    pub fn new(register: u16, value_type: BlockId) -> Self {
        Self { register, value_type: value_type.into() }
    }

    pub(super) fn visit_all(types: &mut Vec<Self>, fields: &mut impl Visitor) {
        let count = fields.count("count", Two, types.len());
        fields.padding(2);
        fields.list("types", types, Extent::Counted(count), |fields, declared| {
            fields.scalar("register", Two, &mut declared.register);
            fields.reference("value_type", &mut declared.value_type, Expect::Type);
        });
    }
}
