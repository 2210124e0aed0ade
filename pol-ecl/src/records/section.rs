//! The sections of a script and their records.

pub(crate) mod class;
pub(crate) mod code;
pub(crate) mod data;
pub(crate) mod export;
pub(crate) mod global_name;
pub(crate) mod header;
pub(crate) mod module;
pub(crate) mod program;
pub(crate) mod reference;

use alloc::vec::Vec;

use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Bytes, Endian, Record, Result, Sink, Table, Text, error};
use nom::Parser;

pub use self::class::{Class, Method};
pub use self::code::Code;
pub use self::export::Export;
use self::header::{
    CLASSES, CODE, DATA, EXPORTS, GLOBAL_NAMES, MODULE, PROGRAM, REFERENCES, name_of,
    section_header,
};
pub use self::module::{Module, ModuleFunction};
pub use self::program::Program;
pub use self::reference::FunctionReference;
pub use crate::records::Flag;
use crate::records::fields::{WORD, counted_list};
use crate::vocabulary::Version;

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

/// Narrows an iterator over sections to the bodies of those of one kind.
macro_rules! bodies {
    ($sections:expr, $kind:ident) => {
        $sections.filter_map(|section| match section {
            Section::$kind(body) => Some(body),
            _ => None,
        })
    };
}
pub(crate) use bodies;

/// Reads a section, and gives the length that its header states, which is often not its size.
///
/// ```
/// use pol_ecl::{Section, Version, parse};
///
/// let (_, (section, length)) = parse::section(Version::V12)(b"\x03\0\x08\0\0\0\x04\0\0\0\0hi\0")?;
/// assert_eq!((section, length), (Section::Data(b"\0hi\0".into()), 8));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn section<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, (Section<'a>, u32)> {
    move |input| {
        let (input, (code, length)) = section_header(input)?;
        let name = name_of(code, version).unwrap_or("unknown");
        let (rest, section) =
            field(name, |input| body(input, code, to_usize(length), version))(input)?;
        Ok((rest, (section, length)))
    }
}

fn body(input: &[u8], code: u16, length: usize, version: Version) -> IResult<'_, Section<'_>> {
    match code {
        PROGRAM => program::program.map(Section::Program).parse(input),
        MODULE => module::module(version).map(Section::Module).parse(input),
        CODE => code::code(version).map(Section::Code).parse(input),
        DATA => data::data.map(Section::Data).parse(input),
        GLOBAL_NAMES => counted_list("names", global_name::LEAST_SIZE, global_name::global_name)
            .map(Section::GlobalNames)
            .parse(input),
        EXPORTS => parse::table(length / Export::size(&()), ()).map(Section::Exports).parse(input),
        REFERENCES if version.has_reference_table() => {
            let size = FunctionReference::least_size(version);
            parse::list("entries", length / size, size, reference::function_reference(version))
                .map(Section::FunctionReferences)
                .parse(input)
        }
        CLASSES if version.has_classes() => {
            counted_list("entries", Class::LEAST_SIZE, class::class)
                .map(Section::Classes)
                .parse(input)
        }
        _ => parse::bytes(length).map(|body| Section::Unknown { code, body }).parse(input),
    }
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

    /// The length that a compiler states for this section.
    pub(crate) fn usual_length(&self, version: Version) -> usize {
        match self {
            Self::Program(_) => Program::SIZE,
            Self::Module(_) => 0,
            Self::Code(code) => WORD + code.size(),
            Self::Data(data) => WORD + data.len(),
            Self::GlobalNames(names) => {
                WORD + names.iter().map(|name| global_name::LEAST_SIZE + name.len()).sum::<usize>()
            }
            Self::Exports(exports) => exports.len() * Export::size(&()),
            Self::FunctionReferences(references) => {
                references.len() * FunctionReference::least_size(version)
            }
            Self::Classes(_) => WORD,
            Self::Unknown { body, .. } => body.len(),
        }
    }

    /// The true size of the section's body.
    pub(crate) fn size(&self, version: Version) -> usize {
        match self {
            Self::Module(module) => Module::function_offset(module.functions.len(), version),
            Self::FunctionReferences(references) => {
                references.iter().map(|reference| reference.size(version)).sum()
            }
            Self::Classes(classes) => WORD + classes.iter().map(Class::size).sum::<usize>(),
            _ => self.usual_length(version),
        }
    }

    /// Writes the header, stating `length`, and gives the name under which the body follows.
    pub(crate) fn encode_header(
        &self,
        length: usize,
        version: Version,
        sink: &mut Sink<'_>,
    ) -> Result<&'static str> {
        let code = self.code();
        let name = match (self, name_of(code, version)) {
            (Self::Unknown { .. }, None) => "unknown",
            (Self::Unknown { .. }, Some(name)) => {
                return Err(error!(InvalidModel, "section {code} is not unknown: it is `{name}`"));
            }
            (_, None) => {
                return Err(error!(InvalidModel, "version {version} has no section {code}"));
            }
            (_, Some(name)) => name,
        };
        header::encode(code, length, sink)?;
        Ok(name)
    }

    pub(crate) fn encode_body(&self, version: Version, sink: &mut Sink<'_>) -> Result<()> {
        match self {
            Self::Program(program) => program.encode(sink),
            Self::Module(module) => module.encode(version, sink)?,
            Self::Code(code) => code.encode(version, sink)?,
            Self::Data(data) => {
                sink.count::<u32>("size", Endian::Little, data.len())?;
                sink.bytes("bytes", data);
            }
            Self::GlobalNames(names) => {
                sink.count::<u32>("count", Endian::Little, names.len())?;
                sink.items("names", names, global_name::encode)?;
            }
            Self::Exports(exports) => exports.encode("entries", &(), sink)?,
            Self::FunctionReferences(references) => {
                sink.items("entries", references, |entry, sink| entry.encode(version, sink))?;
            }
            Self::Classes(classes) => {
                sink.count::<u32>("count", Endian::Little, classes.len())?;
                sink.items("entries", classes, Class::encode)?;
            }
            Self::Unknown { body, .. } => {
                sink.note_undecoded();
                sink.bytes("body", body);
            }
        }
        Ok(())
    }
}
