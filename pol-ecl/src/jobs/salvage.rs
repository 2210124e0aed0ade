//! Reading what is left of a damaged file.

use common_io::parse::{self, to_usize};
use common_io::{Fields, Findings, Record, Result, Salvaged};

use crate::model::{DebugInfo, File, Script};
use crate::records::fields::WORD;
use crate::records::section::header::{CODE, DATA, EXPORTS, HEADER_SIZE, section_header};
use crate::records::section::{Code, Export, Section};
use crate::vocabulary::Version;
use crate::vocabulary::limits::{MAX_SALVAGE_GAPS, MAX_SECTIONS};

/// Reads all that is left of a damaged file, and lists what is not.
///
/// # Errors
///
/// Fails if `bytes` do not start with the whole header of a script or debug file of a supported
/// version.
pub fn salvage(bytes: &[u8]) -> Result<Salvaged<File<'_>>> {
    File::check_detected(bytes)?;
    Ok(if Script::detect(bytes) {
        Script::salvage(bytes)?.map(File::from)
    } else {
        DebugInfo::salvage(bytes)?.map(File::from)
    })
}

impl<'a> Script<'a> {
    /// Reads all that is left of a damaged script, and lists what is not.
    ///
    /// It keeps the start of code, data and exports that are cut short. After any other damage it
    /// goes on at the next code or data section.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` do not start with a whole header of a supported version.
    pub fn salvage(bytes: &'a [u8]) -> Result<Salvaged<Self>> {
        let (mut script, mut rest) = Self::parse_header(bytes)?;
        let mut losses = Findings::new();
        while let Err(error) = script.parse_sections(&mut rest) {
            losses.unreadable("section-lost", &error.locate(bytes, 0));
            if losses.error_count() > MAX_SALVAGE_GAPS || script.sections().len() >= MAX_SECTIONS {
                break;
            }
            if let Some((after, section)) = partial_section(rest, script.version) {
                script.settled().push(section);
                rest = after;
            } else if let Some(next) = next_sized_section(rest) {
                rest = next;
            } else {
                break;
            }
        }
        for stand_in in Self::new(script.version).settled().drain(..) {
            if !script.has_section(stand_in.code()) {
                let name = if stand_in.code() == CODE { "code" } else { "data" };
                losses.error_at("section-missing", name, "nothing of this section is left");
                script.settled().push(stand_in);
            }
        }
        Ok(Salvaged::new(script, losses))
    }
}

/// As much of a section as is there, going by the length in its header.
fn partial_section(input: &[u8], version: Version) -> Option<(&[u8], Section<'_>)> {
    let (body, (code, length)) = section_header(input).ok()?;
    let (body, rest) = body.split_at(to_usize(length).min(body.len()));
    let section = match code {
        CODE => Section::Code(Code::from_bytes(body.get(WORD..)?, version).ok()?),
        DATA => Section::Data(body.get(WORD..)?.into()),
        EXPORTS => Section::Exports(parse::table(body.len() / Export::size(&()), ())(body).ok()?.1),
        _ => return None,
    };
    Some((rest, section))
}

/// The next code or data section behind the start of `input`. Each states its size twice.
fn next_sized_section(input: &[u8]) -> Option<&[u8]> {
    let is_header = |window: &[u8]| {
        let mut fields = Fields::new(window);
        let code = fields.le::<u16>();
        let length = fields.le::<u32>();
        let size = fields.le::<u32>();
        matches!(code, CODE | DATA) && to_usize(length).checked_sub(WORD) == Some(to_usize(size))
    };
    let input = input.get(1..)?;
    input.get(input.windows(HEADER_SIZE + WORD).position(is_header)?..)
}

impl<'a> DebugInfo<'a> {
    /// Reads a damaged debug file up to the damage, and says where that is.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` do not start with a whole header of a supported version.
    pub fn salvage(bytes: &'a [u8]) -> Result<Salvaged<Self>> {
        let (debug, outcome) = Self::parse_until_error(bytes)?;
        let mut losses = Findings::new();
        if let Err(error) = outcome {
            losses.unreadable("rest-lost", &error);
        }
        Ok(Salvaged::new(debug, losses))
    }
}
