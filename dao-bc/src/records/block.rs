//! The blocks of a program: values, types, scopes, statements and code.

/// Declares the plain structs that blocks are made of.
macro_rules! records {
    ($($(#[$doc:meta])* pub struct $name:ident { $($fields:tt)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
        #[non_exhaustive]
        pub struct $name { $($fields)* }
    )*};
}

mod scope;
mod statement;
mod types;
mod value;

use alloc::vec::Vec;

use common_io::{Text, Width};

use crate::records::layout::{Encoding, Expect, Extent, Visitor};
use crate::records::{Chunk, Code};
use crate::vocabulary::{Dialect, Reference, Tag};
pub use scope::{Class, Decorator, Interface, Namespace, RegisterType, Routine};
pub use statement::{Declaration, Eval, Export, Import, Load, Use, Verbatim};
pub use types::{Alias, Enumeration, Member, NestedType, QualifiedType, Type};
pub use value::{
    Array, Complex, ConcreteValue, Elements, List, Long, Map, MapEntry, NamedValue, Specialisation,
    Symbol, Tuple, Value, WideString,
};

/// One block, without the blocks that it may hold. Which kinds exist depends on the dialect.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Block {
    /// ROUTINE. Without blocks of its own it is a forward declaration.
    Routine(Routine),
    /// CLASS. Without blocks of its own it is a forward declaration.
    Class(Class),
    /// INTERFACE.
    Interface(Interface),
    /// NAMESPACE.
    Namespace(Namespace),
    /// VALUE: a literal.
    Value(Value),
    /// EVAL: a constant that the loader computes.
    Eval(Eval),
    /// COPY of a value.
    Copy(Reference),
    /// SEEK: stands for its target, which brings that within reach of later blocks.
    Seek(Reference),
    /// TYPE.
    Type(Type),
    /// ENUM: an enumeration type.
    Enum(Enumeration),
    /// TYPEDEF.
    Alias(Alias),
    /// TYPEOF: the type of a value.
    TypeOf(Reference),
    /// TYPEFOR: the type that a class or the like defines.
    TypeFor(Reference),
    /// TYPEIN: a type that is part of another.
    TypeIn(NestedType),
    /// TYPECST: a type made constant.
    ConstType(Reference),
    /// TYPEINVAR: a type made invariable or constant.
    InvarType(QualifiedType),
    /// AUXTYPE: a type made variable, invariable or constant.
    AuxType(QualifiedType),
    /// BASES: the mixins of a class, or the parents of an interface.
    Bases(Vec<Reference>),
    /// DECOS: the decorators of a routine.
    Decorators(Vec<Decorator>),
    /// PATTERNS: strings that say which methods a decorator is for.
    Patterns(Vec<Reference>),
    /// CONSTS: the constants of a routine.
    Constants(Vec<Reference>),
    /// TYPES: the declared types of a routine's registers.
    RegisterTypes(Vec<RegisterType>),
    /// CODE: the instructions of a routine.
    Code(Code),
    /// LOAD of a module.
    Load(Load),
    /// USE of a namespace or type.
    Use(Use),
    /// IMPORT from a module.
    Import(Import),
    /// EXPORT from a namespace.
    Export(Export),
    /// VERBATIM: text for an inliner.
    Verbatim(Verbatim),
    /// CONST.
    Const(Declaration),
    /// STATIC.
    Static(Declaration),
    /// GLOBAL.
    Global(Declaration),
    /// VAR: an instance variable.
    Var(Declaration),
    /// The chunks of a block that is unknown or contradicts itself.
    Undecoded(Vec<Chunk>),
}

/// Pairs each kind of block with its tag, both ways, and gives it a word for listings.
macro_rules! tags {
    ($($variant:ident $tag:ident $word:literal,)*) => {
        impl Block {
            /// The tag of its first chunk.
            pub fn tag(&self, dialect: Dialect) -> Tag {
                match self {
                    $(Self::$variant(_) => Tag::$tag,)*
                    Self::Undecoded(chunks) => {
                        Tag::of_byte(chunks.first().map_or(0, |head| head.tag), dialect)
                    }
                }
            }

            /// A block for the decoder to fill in.
            pub(crate) fn blank(tag: Tag) -> Option<Self> {
                match tag {
                    $(Tag::$tag => Some(Self::$variant(Default::default())),)*
                    _ => None,
                }
            }

            pub(crate) fn word(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $word,)*
                    Self::Undecoded(_) => "undecoded",
                }
            }
        }
    };
}

tags! {
    Routine ROUTINE "routine", Class CLASS "class", Interface INTERFACE "interface",
    Namespace NAMESPACE "namespace", Value VALUE "value", Eval EVAL "eval", Copy COPY "copy",
    Seek SEEK "seek", Type TYPE "type", Enum ENUM "enum", Alias TYPEDEF "alias",
    TypeOf TYPEOF "type_of", TypeFor TYPEFOR "type_for", TypeIn TYPEIN "type_in",
    ConstType TYPECST "const_type", InvarType TYPEINVAR "invar_type", AuxType AUXTYPE "aux_type",
    Bases BASES "bases", Decorators DECOS "decorators", Patterns PATTERNS "patterns",
    Constants CONSTS "constants", RegisterTypes TYPES "register_types", Code CODE "code",
    Load LOAD "load", Use USE "use", Import IMPORT "import", Export EXPORT "export",
    Verbatim VERBATIM "verbatim", Const CONST "const", Static STATIC "static",
    Global GLOBAL "global", Var VAR "var",
}

impl Block {
    /// Whether it can hold other blocks: whether it is a routine, class or interface.
    pub fn is_scope(&self) -> bool {
        matches!(self, Self::Routine(_) | Self::Class(_) | Self::Interface(_))
    }

    /// Whether other blocks can refer to it.
    pub(crate) fn is_indexed(&self, dialect: Dialect) -> bool {
        self.tag(dialect).is_indexed(dialect)
    }

    /// The bytes of a string, or the UTF-8 of a wide one.
    pub(crate) fn text(&self) -> Option<Text<'_>> {
        if let Self::Value(value) = self { value.text() } else { None }
    }

    /// The reference that leads towards the block's name.
    pub(crate) fn name(&self) -> Reference {
        match self {
            Self::Routine(Routine { name, .. })
            | Self::Class(Class { name, .. })
            | Self::Interface(Interface { name, .. })
            | Self::Namespace(Namespace { name, .. })
            | Self::Type(Type { name, .. })
            | Self::Enum(Enumeration { name, .. })
            | Self::Alias(Alias { name, .. })
            | Self::Load(Load { path: name, .. })
            | Self::Use(Use { target: name, .. })
            | Self::Import(Import { module: name, .. })
            | Self::Export(Export { namespace: name, .. })
            | Self::Verbatim(Verbatim { inliner: name, .. })
            | Self::Const(Declaration { name, .. })
            | Self::Static(Declaration { name, .. })
            | Self::Global(Declaration { name, .. })
            | Self::Var(Declaration { name, .. })
            | Self::Copy(name)
            | Self::Seek(name) => *name,
            Self::Eval(eval) => eval.operands.last().copied().unwrap_or_default(),
            _ => Reference::None,
        }
    }

    /// Shows `visit` each reference, with the name of its field unless it is in a list.
    pub(crate) fn each_reference(
        &mut self,
        encoding: Encoding,
        visit: impl FnMut(&'static str, &mut Reference, Expect),
    ) {
        self.visit(&mut References(encoding, visit));
    }

    /// Shows `fields` each stored field, in order.
    pub(crate) fn visit(&mut self, fields: &mut impl Visitor) {
        match self {
            Self::Routine(routine) => routine.visit(fields),
            Self::Class(class) => class.visit(fields),
            Self::Interface(interface) => interface.visit(fields),
            Self::Namespace(namespace) => namespace.visit(fields),
            Self::Value(value) => value.visit(fields),
            Self::Eval(eval) => eval.visit(fields),
            Self::Copy(value) | Self::Seek(value) | Self::TypeOf(value) | Self::TypeFor(value) => {
                fields.reference("value", value, Expect::Value);
            }
            Self::Type(composed) => composed.visit(fields),
            Self::Enum(enumeration) => enumeration.visit(fields),
            Self::Alias(alias) => alias.visit(fields),
            Self::TypeIn(nested) => nested.visit(fields),
            Self::ConstType(base) => fields.reference("base", base, Expect::Type),
            Self::InvarType(qualified) | Self::AuxType(qualified) => qualified.visit(fields),
            Self::Bases(bases) => fields.terminated("bases", bases, Expect::Value),
            Self::Decorators(decorators) => Decorator::visit_all(decorators, fields),
            Self::Patterns(patterns) => fields.terminated("patterns", patterns, Expect::String),
            Self::Constants(constants) => {
                let count = Extent::Counted(fields.count("count", Width::Two, constants.len()));
                fields.references("constants", constants, count, Expect::ValueOrNone);
            }
            Self::RegisterTypes(types) => RegisterType::visit_all(types, fields),
            Self::Code(code) => fields.code(code),
            Self::Load(load) => load.visit(fields),
            Self::Use(used) => used.visit(fields),
            Self::Import(import) => import.visit(fields),
            Self::Export(export) => export.visit(fields),
            Self::Verbatim(verbatim) => verbatim.visit(fields),
            Self::Const(declaration)
            | Self::Static(declaration)
            | Self::Global(declaration)
            | Self::Var(declaration) => declaration.visit(fields),
            Self::Undecoded(_) => {}
        }
    }
}

impl<T: Into<Value>> From<T> for Block {
    fn from(value: T) -> Self {
        Self::Value(value.into())
    }
}

/// A visitor of references alone.
struct References<F>(Encoding, F);

impl<F: FnMut(&'static str, &mut Reference, Expect)> Visitor for References<F> {
    fn encoding(&self) -> Encoding {
        self.0
    }

    fn reference(&mut self, name: &'static str, reference: &mut Reference, expect: Expect) {
        (self.1)(name, reference, expect);
    }
}
