//! The sections of a script and their records.

pub(crate) mod class;
pub(crate) mod export;
pub(crate) mod framing;
pub(crate) mod module;
pub(crate) mod reference;

use alloc::vec::Vec;

use common_io::{Bytes, Padding, Table, Text};

pub use class::{Class, Method};
pub use export::Export;
use framing::{CLASSES, CODE, DATA, EXPORTS, GLOBAL_NAMES, MODULE, PROGRAM, REFERENCES};
pub use module::{Module, ModuleFunction};
pub use reference::{Flag, FunctionReference};

use crate::Instruction;

/// A part of a script. Compilers write them in the order of these variants.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Section<'a> {
    /// Present if the source has a `program`.
    Program(Program),
    /// One module of the server.
    Module(Module<'a>),
    /// The instructions.
    Code(Code<'a>),
    /// The constants, which overlap. Only their users tell what is where.
    Data(Bytes<'a>),
    /// The names of the globals. Servers load it, but no compiler is known to write it.
    GlobalNames(Vec<Text<'a>>),
    /// The functions that the server may call.
    Exports(Table<'a, Export>),
    /// The functions that are used as values, from version 18.
    FunctionReferences(Vec<FunctionReference<'a>>),
    /// The classes, from version 19.
    Classes(Vec<Class<'a>>),
    /// A section that the script's version does not define.
    Unknown {
        /// The number in its header.
        code: u16,
        /// As many bytes as its header says.
        body: Bytes<'a>,
    },
}

/// The declaration of a script's `program`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Program {
    /// The number of arguments.
    pub arguments: u32,
    /// Zeros in every known file.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Padding::is_zero"))]
    pub reserved: Padding<12>,
}

impl Program {
    /// A program with that many arguments.
    pub fn new(arguments: u32) -> Self {
        Self { arguments, reserved: Padding::ZERO }
    }
}

/// The body of a code section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code<'a> {
    /// The instructions, by address.
    pub instructions: Table<'a, Instruction>,
    /// Up to four bytes that are too few for another instruction.
    pub remainder: Bytes<'a>,
}

impl Section<'_> {
    /// The number in the section's header.
    pub fn code(&self) -> u16 {
        match self {
            Self::Program(_) => PROGRAM,
            Self::Module(_) => MODULE,
            Self::Code(_) => CODE,
            Self::Data(_) => DATA,
            Self::GlobalNames(_) => GLOBAL_NAMES,
            Self::Exports(_) => EXPORTS,
            Self::FunctionReferences(_) => REFERENCES,
            Self::Classes(_) => CLASSES,
            Self::Unknown { code, .. } => *code,
        }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> Section<'static> {
        match self {
            Self::Program(program) => Section::Program(program),
            Self::Module(module) => Section::Module(module.into_owned()),
            Self::Code(code) => Section::Code(Code {
                instructions: code.instructions.into_owned(),
                remainder: code.remainder.into_owned(),
            }),
            Self::Data(data) => Section::Data(data.into_owned()),
            Self::GlobalNames(names) => {
                Section::GlobalNames(names.into_iter().map(Text::into_owned).collect())
            }
            Self::Exports(exports) => Section::Exports(exports.into_owned()),
            Self::FunctionReferences(references) => Section::FunctionReferences(
                references.into_iter().map(FunctionReference::into_owned).collect(),
            ),
            Self::Classes(classes) => {
                Section::Classes(classes.into_iter().map(Class::into_owned).collect())
            }
            Self::Unknown { code, body } => Section::Unknown { code, body: body.into_owned() },
        }
    }
}
