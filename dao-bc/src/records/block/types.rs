//! Blocks that make types.

use alloc::vec::Vec;

use common_io::Width::{Four, One, Two};

use crate::records::layout::{Expect, Extent, Visitor};
use crate::vocabulary::dialect::history::{
    ALIAS_PERMISSION, ENUM_SUBTYPES, RECURSIVE_ALIASES, SUBTYPES,
};
use crate::vocabulary::{BlockId, Permission, Reference, TypeKind};

records! {
    /// A type, made from a kind and other types.
    pub struct Type {
        /// A string that spells it out, such as `list<int>`.
        pub name: Reference,
        /// What kind of type it is.
        pub kind: TypeKind,
        /// A refinement of the kind. Stored since August 2015.
        pub subtype: TypeKind,
        /// What completes it: the result of a routine, the class of an object, and so on.
        pub auxiliary: Reference,
        /// The type of the code section that a routine takes.
        pub code_section: Reference,
        /// The types of its items or parameters.
        pub arguments: Vec<Reference>,
    }

    /// An enumeration type.
    pub struct Enumeration {
        /// A string that spells it out.
        pub name: Reference,
        /// Whether the members are symbols, states or flags. Before May 2014 a bare number.
        pub subtype: TypeKind,
        /// The members.
        pub members: Vec<Member>,
    }

    /// A member of an enumeration.
    pub struct Member {
        /// A string.
        pub name: Reference,
        /// Its number.
        pub value: i32,
    }

    /// Another name for a type.
    pub struct Alias {
        /// A string.
        pub name: Reference,
        /// The type.
        pub target: Reference,
        /// The type within the target that stands for the alias. Stored since September 2014.
        pub recursion: Reference,
        /// Who may see it. Stored since August 2014.
        pub permission: Permission,
    }

    /// A type with `var`, `invar` or `const` before it.
    pub struct QualifiedType {
        /// The type.
        pub base: Reference,
        /// In AUXTYPE 1 is `var`, 2 `invar` and 6 `const`. In TYPEINVAR 1 is `invar` and 3 `const`.
        pub qualifier: u16,
    }

    /// A type that is found inside another.
    pub struct NestedType {
        /// The outer type.
        pub host: Reference,
        /// 0 is its auxiliary, 1 an argument, 2 a base and 3 its code section.
        pub place: u16,
        /// Which argument or base.
        pub position: u16,
    }
}

impl Type {
    /// A type without arguments, from the string that spells it.
    pub fn new(name: BlockId, kind: TypeKind) -> Self {
        Self { name: name.into(), kind, ..Self::default() }
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::String);
        if fields.has(SUBTYPES) {
            fields.scalar("kind", One, &mut self.kind);
            fields.scalar("subtype", One, &mut self.subtype);
        } else {
            fields.scalar("kind", Two, &mut self.kind);
        }
        fields.reference("auxiliary", &mut self.auxiliary, Expect::ValueOrNone);
        fields.reference("code_section", &mut self.code_section, Expect::TypeOrNone);
        fields.terminated("arguments", &mut self.arguments, Expect::Type);
    }
}

impl Enumeration {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::String);
        if fields.has(ENUM_SUBTYPES) {
            fields.scalar("subtype", Two, &mut self.subtype);
        } else {
            let mut number = self.subtype.unknown_number().unwrap_or_default();
            fields.scalar("subtype", Two, &mut number);
            self.subtype = TypeKind::unknown(number);
        }
        let count = fields.count("count", Four, self.members.len());
        fields.list("members", &mut self.members, Extent::Counted(count), |fields, member| {
            fields.reference("name", &mut member.name, Expect::String);
            fields.scalar("value", Four, &mut member.value);
            fields.padding(2);
        });
    }
}

impl Alias {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::String);
        fields.reference("target", &mut self.target, Expect::Type);
        if fields.has(RECURSIVE_ALIASES) {
            fields.reference("recursion", &mut self.recursion, Expect::TypeOrNone);
        }
        if fields.has(ALIAS_PERMISSION) {
            fields.scalar("permission", Two, &mut self.permission);
        }
    }
}

impl QualifiedType {
    /// The qualifiers of AUXTYPE.
    pub(crate) const AUX_VAR: u16 = 1;
    pub(crate) const AUX_INVAR: u16 = 2;
    const AUX_CONST: u16 = 6;
    pub(crate) const AUX_QUALIFIERS: [u16; 3] = [Self::AUX_VAR, Self::AUX_INVAR, Self::AUX_CONST];
    /// The qualifier `invar` of TYPEINVAR.
    pub(crate) const INVAR: u16 = 1;

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("base", &mut self.base, Expect::Type);
        fields.scalar("qualifier", Two, &mut self.qualifier);
    }
}

impl NestedType {
    /// The `place` of an argument.
    pub(crate) const ARGUMENT: u16 = 1;
    /// The `place` of the code section, which is the last.
    pub(crate) const CODE_SECTION: u16 = 3;

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("host", &mut self.host, Expect::Type);
        fields.scalar("place", Two, &mut self.place);
        fields.scalar("position", Two, &mut self.position);
    }
}
