//! Blocks that make the loader do something.

use alloc::vec::Vec;

use common_io::Width::{One, Two};

use crate::records::layout::{Expect, Extent, Visitor};
use crate::vocabulary::dialect::history::EVAL_MODE;
use crate::vocabulary::{BlockId, Opcode, Permission, Reference, TypeKind};

records! {
    /// One instruction that the loader runs on constants.
    pub struct Eval {
        /// What to do. `GETCG` looks up the name that is its operand; `GETF` takes an object and
        /// the name of a field.
        pub opcode: Opcode,
        /// The instruction's operand B.
        pub b: u16,
        /// How to evaluate. Stored since May 2014.
        pub mode: u16,
        /// The type of the result.
        pub result_type: Reference,
        /// The values to work on.
        pub operands: Vec<Reference>,
    }

    /// A constant or variable.
    pub struct Declaration {
        /// A string. The variables that early closures capture have none.
        pub name: Reference,
        /// Its first value.
        pub value: Reference,
        /// Its type.
        pub value_type: Reference,
        /// Who may see it.
        pub permission: Permission,
    }

    /// A `load` statement.
    pub struct Load {
        /// A string: `a/b` for `load a.b`.
        pub path: Reference,
        /// The string after `as`.
        pub alias: Reference,
    }

    /// A `use` statement.
    pub struct Use {
        /// What kind of thing is used.
        pub kind: TypeKind,
        /// The thing.
        pub target: Reference,
    }

    /// An `import` statement.
    pub struct Import {
        /// The module or namespace.
        pub module: Reference,
        /// A string, or none to import everything.
        pub name: Reference,
        /// The level of the scope that it is imported into.
        pub level: u16,
        /// The position that the compiler gave it.
        pub slot: u16,
    }

    /// Names that a namespace makes visible.
    pub struct Export {
        /// The namespace.
        pub namespace: Reference,
        /// Up to three strings.
        pub names: Vec<Reference>,
    }

    /// Text in another language, for an inliner to compile.
    pub struct Verbatim {
        /// A string that names the inliner.
        pub inliner: Reference,
        /// A string for the inliner to interpret.
        pub mode: Reference,
        /// The string itself.
        pub text: Reference,
        /// Where it stood in the source.
        pub line: u16,
    }
}

impl Eval {
    /// Runs `opcode` on `operands`.
    pub fn new(opcode: Opcode, b: u16, operands: impl IntoIterator<Item = BlockId>) -> Self {
        let operands = operands.into_iter().map(Reference::from).collect();
        Self { opcode, b, operands, ..Self::default() }
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.scalar("opcode", Two, &mut self.opcode);
        fields.scalar("b", Two, &mut self.b);
        if fields.has(EVAL_MODE) {
            fields.scalar("mode", Two, &mut self.mode);
        }
        fields.reference("result_type", &mut self.result_type, Expect::TypeOrNone);
        if !fields.has(EVAL_MODE) {
            fields.padding(2);
        }
        fields.references("operands", &mut self.operands, Extent::UntilPadding, Expect::Value);
    }
}

impl Declaration {
    /// A public declaration without a type, from a string and a value.
    pub fn new(name: BlockId, value: BlockId) -> Self {
        let name = name.into();
        let value = value.into();
        Self { name, value, permission: Permission::PUBLIC, ..Self::default() }
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("name", &mut self.name, Expect::StringOrNone);
        fields.reference("value", &mut self.value, Expect::ValueOrNone);
        fields.reference("value_type", &mut self.value_type, Expect::TypeOrNone);
        fields.scope_byte();
        fields.scalar("permission", One, &mut self.permission);
    }
}

impl Load {
    /// Loads the module whose path is the string `path`.
    pub fn new(path: BlockId) -> Self {
        Self { path: path.into(), alias: Reference::None }
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("path", &mut self.path, Expect::String);
        fields.reference("alias", &mut self.alias, Expect::StringOrNone);
    }
}

impl Use {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.scalar("kind", Two, &mut self.kind);
        fields.reference("target", &mut self.target, Expect::Value);
    }
}

impl Import {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("module", &mut self.module, Expect::Value);
        fields.reference("name", &mut self.name, Expect::StringOrNone);
        fields.scalar("level", Two, &mut self.level);
        fields.scalar("slot", Two, &mut self.slot);
    }
}

impl Export {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("namespace", &mut self.namespace, Expect::Value);
        fields.terminated("names", &mut self.names, Expect::String);
    }
}

impl Verbatim {
    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        fields.reference("inliner", &mut self.inliner, Expect::String);
        fields.reference("mode", &mut self.mode, Expect::String);
        fields.reference("text", &mut self.text, Expect::String);
        fields.scalar("line", Two, &mut self.line);
    }
}
