//! Reading a whole script or debug file.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Bytes, Context, Error, Record, Result, error};
use nom::Parser;

use crate::model::{DebugInfo, File, Script};
use crate::records::debug::block::block;
use crate::records::debug::function::debug_function;
use crate::records::debug::header::debug_header;
use crate::records::debug::string::{LEAST_STRING_SIZE, debug_string};
use crate::records::fields::count;
use crate::records::header::header;
use crate::records::section::header::{is_trailing, section_header};
use crate::records::section::{Section, section};
use crate::records::{Block, DebugFunction, Line, signature};
use crate::vocabulary::DebugVersion;
use crate::vocabulary::limits::MAX_SECTIONS;

/// Reads a script or a debug file whose framing is sound. Its content is left to
/// [`File::validate`]. Where the kind is known, [`Script::parse`] or [`DebugInfo::parse`] is the
/// shorter way.
///
/// # Errors
///
/// Fails if `bytes` are neither kind of file or of an unsupported version, or with the offset and
/// field at which the framing breaks.
pub fn parse(bytes: &[u8]) -> Result<File<'_>> {
    File::check_detected(bytes)?;
    if Script::detect(bytes) {
        Script::parse(bytes).map(File::from)
    } else {
        DebugInfo::parse(bytes).map(File::from)
    }
}

impl<'a> File<'a> {
    /// The same as [`parse()`](crate::parse()).
    ///
    /// # Errors
    ///
    /// Fails as that does.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        parse(bytes)
    }

    pub(crate) fn check_detected(bytes: &[u8]) -> Result<()> {
        if !signature::detect(bytes) {
            return Err(signature::mistaken_for("a POL script or debug file", bytes));
        }
        Ok(())
    }
}

impl<'a> Script<'a> {
    /// Whether `bytes` start like a script, be it damaged or of an unknown version.
    pub fn detect(bytes: &[u8]) -> bool {
        signature::is_script(bytes)
    }

    /// Reads a script whose framing is sound. Its content is left to [`validate`](Self::validate).
    ///
    /// # Errors
    ///
    /// Fails if `bytes` are no script of a supported version, or with the offset and field at which
    /// the framing breaks.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (mut script, mut rest) = Self::parse_header(bytes)?;
        script.parse_sections(&mut rest).map_err(|error| error.locate(bytes, 0))?;
        Ok(script)
    }

    pub(crate) fn parse_header(bytes: &'a [u8]) -> Result<(Self, &'a [u8])> {
        if !Self::detect(bytes) {
            return Err(signature::mistaken_for("a POL script", bytes));
        }
        let (rest, (version, global_count)) =
            header(bytes).map_err(|error| Error::from(error).locate(bytes, 0))?;
        Ok((Self::with_header(version, global_count), rest))
    }

    /// Reads sections to the end. After an error, `rest` starts with the one at fault.
    pub(crate) fn parse_sections(&mut self, rest: &mut &'a [u8]) -> Result<()> {
        const USUAL_SECTIONS: usize = 16;
        self.stored.reserve(USUAL_SECTIONS);
        while !is_trailing(rest, self.version) || self.missing_section().is_some() {
            let index = self.sections().len();
            let (after, (section, length)) = self.next_section(rest).in_item("sections", index)?;
            if to_usize(length) != section.usual_length(self.version) {
                self.stated_lengths.insert(index, length);
            }
            self.stored.push(section);
            *rest = after;
        }
        self.trailing = Bytes::from(*rest);
        Ok(())
    }

    fn next_section(&self, input: &'a [u8]) -> IResult<'a, (Section<'a>, u32)> {
        if self.sections().len() >= MAX_SECTIONS {
            return parse::fail(input, error!(LimitExceeded, "more than {MAX_SECTIONS} sections"));
        }
        if !is_trailing(input, self.version) {
            return section(self.version)(input);
        }
        let missing = self.missing_section().unwrap_or_default();
        let error = match section_header(input) {
            Ok((_, (code, _))) => error!(Malformed, "unknown section {code}, and no {missing} yet"),
            Err(_) => error!(Truncated, "the file ends before its {missing} section"),
        };
        parse::fail(input, error)
    }
}

impl<'a> DebugInfo<'a> {
    /// Whether `bytes` start like a debug file, be it damaged or of an unknown version.
    ///
    /// There is no signature, so this asks for a small version number, a count of files, the empty
    /// name of file 0, and a NUL-terminated path of file 1 as far as the bytes go.
    pub fn detect(bytes: &[u8]) -> bool {
        signature::is_debug_file(bytes)
    }

    /// Reads a debug file whose framing is sound.
    ///
    /// # Errors
    ///
    /// Fails if `bytes` are no debug file of a supported version, or with the offset and field at
    /// which the framing breaks.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (debug, outcome) = Self::parse_until_error(bytes)?;
        outcome.map(|()| debug)
    }

    /// What lies ahead of the first error, and that error. It fails only on the header.
    pub(crate) fn parse_until_error(bytes: &'a [u8]) -> Result<(Self, Result<()>)> {
        if !Self::detect(bytes) {
            return Err(signature::mistaken_for("a POL debug file", bytes));
        }
        let located = |error: Error| error.locate(bytes, 0);
        let (input, version) = debug_header(bytes).map_err(|error| located(error.into()))?;
        let mut debug = Self::empty(version);
        let outcome = debug.parse_lists(input).map_err(located);
        Ok((debug, outcome))
    }

    fn parse_lists(&mut self, input: &'a [u8]) -> Result<()> {
        let input = fill(&mut self.files, "files", LEAST_STRING_SIZE, input, debug_string)?;
        let input = fill(&mut self.globals, "globals", LEAST_STRING_SIZE, input, debug_string)?;
        let input = self.parse_lines(input).in_field("lines")?;
        let mut input = fill(&mut self.blocks, "blocks", Block::LEAST_SIZE, input, block)?;
        if self.version >= DebugVersion::V3 {
            let least_size = DebugFunction::LEAST_SIZE;
            input = fill(&mut self.functions, "functions", least_size, input, debug_function)?;
        }
        self.trailing = input.into();
        Ok(())
    }

    /// Keeps the whole lines that are there, even if the count promises more.
    fn parse_lines(&mut self, input: &'a [u8]) -> Result<&'a [u8]> {
        let (input, count) = count(input)?;
        let present = count.min(input.len() / Line::size(&()));
        let (rest, lines) = parse::table(present, ())(input)?;
        self.lines = lines;
        parse::room_for(count, Line::size(&()), input).map(|_| rest)
    }
}

/// Reads a counted list into `items`, which keeps what came before an error.
fn fill<'a, T>(
    items: &mut Vec<T>,
    name: &'static str,
    least_size: usize,
    input: &'a [u8],
    mut parser: impl Parser<&'a [u8], Output = T, Error = Error>,
) -> Result<&'a [u8]> {
    let (mut input, count) = field(name, count)(input)?;
    items.reserve_exact(count.min(input.len() / least_size));
    for index in 0..count {
        let (rest, item) = parser.parse(input).in_item(name, index)?;
        items.push(item);
        input = rest;
    }
    Ok(input)
}
