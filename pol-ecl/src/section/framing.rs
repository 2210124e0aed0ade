//! Reading and writing a section: its code, its stated length and its body.

use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Endian, Record, Result, Sink, Table, error};
use nom::Parser;
use nom::number::complete::{le_u16, le_u32};

use super::{Class, Code, Export, FunctionReference, Program, Section};
use crate::code::{INSTRUCTION_SIZE, Instructions, encode_table};
use crate::data::encode_named;
use crate::fields::{WORD, count, counted_list, encode_terminated, terminated_text};
use crate::parse::{class, function_reference, module};
use crate::{Opcode, Script, Version};

const PROGRAM_SIZE: usize = 16;

/// A section's code and length.
pub(crate) const HEADER_SIZE: usize = 6;

pub(crate) const MODULE: u16 = 1;
pub(crate) const CODE: u16 = 2;
pub(crate) const DATA: u16 = 3;
pub(crate) const PROGRAM: u16 = 4;
pub(crate) const GLOBAL_NAMES: u16 = 5;
pub(crate) const EXPORTS: u16 = 6;
pub(crate) const REFERENCES: u16 = 7;
pub(crate) const CLASSES: u16 = 8;

/// Reads the body of a program section.
pub fn program(input: &[u8]) -> IResult<'_, Program> {
    (field("arguments", le_u32), field("reserved", parse::padding))
        .map(|(arguments, reserved)| Program { arguments, reserved })
        .parse(input)
}

impl<'a> Code<'a> {
    pub(crate) fn from_bytes(bytes: &'a [u8], version: Version) -> Result<Self> {
        let (whole, remainder) = bytes.split_at(bytes.len() - bytes.len() % INSTRUCTION_SIZE);
        Ok(Self { instructions: Table::borrowed(whole, version)?, remainder: remainder.into() })
    }

    fn size(&self) -> usize {
        self.instructions.len() * INSTRUCTION_SIZE + self.remainder.len()
    }

    fn encode(&self, version: Version, sink: &mut Sink<'_>) -> Result<()> {
        if self.remainder.len() >= INSTRUCTION_SIZE {
            return Err(error!(InvalidModel, "the remainder is as long as an instruction"));
        }
        sink.count::<u32>("size", Endian::Little, self.size())?;
        let unknown = || Instructions::new(&self.instructions).having(|it| it == Opcode::Unknown);
        if !sink.may_copy() && unknown().next().is_some() {
            sink.note_undecoded();
        }
        encode_table(&self.instructions, version, sink)?;
        sink.free("remainder", &self.remainder);
        Ok(())
    }
}

/// The name of the section `code`, if `version` defines it.
pub(crate) fn name_of(code: u16, version: Version) -> Option<&'static str> {
    Some(match code {
        MODULE => "module",
        CODE => "code",
        DATA => "data",
        PROGRAM => "program",
        GLOBAL_NAMES => "global_names",
        EXPORTS => "exports",
        REFERENCES if version.has_reference_table() => "function_references",
        CLASSES if version.has_classes() => "classes",
        _ => return None,
    })
}

/// Reads a section's code and the length that it states.
pub fn section_header(input: &[u8]) -> IResult<'_, (u16, u32)> {
    (field("kind", le_u16), field("length", le_u32)).parse(input)
}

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
    let sized = || field("size", count).flat_map(parse::take);
    match code {
        PROGRAM => program.map(Section::Program).parse(input),
        MODULE => module(version).map(Section::Module).parse(input),
        CODE => sized()
            .map_res(|bytes| Code::from_bytes(bytes, version))
            .map(Section::Code)
            .parse(input),
        DATA => sized().map(|bytes| Section::Data(bytes.into())).parse(input),
        GLOBAL_NAMES => {
            let name = count.flat_map(|length: usize| terminated_text(length.saturating_add(1)));
            counted_list("names", WORD + 1, name).map(Section::GlobalNames).parse(input)
        }
        EXPORTS => parse::table(length / Export::size(&()), ()).map(Section::Exports).parse(input),
        REFERENCES if version.has_reference_table() => {
            let size = FunctionReference::least_size(version);
            parse::list("entries", length / size, size, function_reference(version))
                .map(Section::FunctionReferences)
                .parse(input)
        }
        CLASSES if version.has_classes() => {
            counted_list("entries", Class::LEAST_SIZE, class).map(Section::Classes).parse(input)
        }
        _ => parse::bytes(length).map(|body| Section::Unknown { code, body }).parse(input),
    }
}

impl Section<'_> {
    /// The length that a compiler states for this section.
    pub(crate) fn usual_length(&self, version: Version) -> usize {
        match self {
            Self::Program(_) => PROGRAM_SIZE,
            Self::Module(_) => 0,
            Self::Code(code) => WORD + code.size(),
            Self::Data(data) => WORD + data.len(),
            Self::GlobalNames(names) => {
                WORD + names.iter().map(|name| WORD + name.len() + 1).sum::<usize>()
            }
            Self::Exports(exports) => exports.len() * Export::size(&()),
            Self::FunctionReferences(references) => {
                references.len() * FunctionReference::least_size(version)
            }
            Self::Classes(_) => WORD,
            Self::Unknown { body, .. } => body.len(),
        }
    }

    pub(crate) fn encode(
        &self,
        length: usize,
        script: &Script<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (code, version) = (self.code(), script.version());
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
        sink.le("kind", code);
        sink.count::<u32>("length", Endian::Little, length)?;
        sink.scope(name, |sink| self.encode_body(script, sink))
    }

    fn encode_body(&self, script: &Script<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let version = script.version();
        match self {
            Self::Program(program) => {
                sink.le("arguments", program.arguments);
                sink.padding("reserved", &program.reserved.0);
            }
            Self::Module(module) => module.encode(version, sink)?,
            Self::Code(code) => code.encode(version, sink)?,
            Self::Data(data) => {
                sink.count::<u32>("size", Endian::Little, data.len())?;
                if sink.is_recording() && core::ptr::eq(data.as_bytes(), script.data()) {
                    return encode_named(script, sink);
                }
                sink.bytes("bytes", data);
            }
            Self::GlobalNames(names) => {
                sink.count::<u32>("count", Endian::Little, names.len())?;
                sink.items("names", names, |name, sink| encode_terminated(name, name.len(), sink))?;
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
