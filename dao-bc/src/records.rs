//! Each stored structure, with its parser and its writer.
//!
//! A block states its fields once, in [`block`], to a [`layout::Visitor`]: [`decode`] is the
//! parser of them all, and [`encode`] their writer.

pub(crate) mod archive_header;
pub(crate) mod block;
pub(crate) mod chunk;
pub(crate) mod code;
pub(crate) mod decode;
pub(crate) mod deviations;
pub(crate) mod encode;
pub(crate) mod entry;
pub(crate) mod framing;
pub(crate) mod header;
pub(crate) mod instruction;
pub(crate) mod layout;

pub use self::block::{
    Alias, Array, Block, Class, Complex, ConcreteValue, Declaration, Decorator, Elements,
    Enumeration, Eval, Export, Import, Interface, List, Load, Long, Map, MapEntry, Member,
    NamedValue, Namespace, NestedType, QualifiedType, RegisterType, Routine, Specialisation,
    Symbol, Tuple, Type, Use, Value, Verbatim, WideString,
};
pub use self::chunk::Chunk;
pub use self::code::Code;
pub use self::entry::Entry;
pub use self::header::{FormatClass, Header};
pub use self::instruction::{Instruction, Operand};
