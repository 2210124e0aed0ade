//! A compiled script: its header and its sections.

mod access;
mod pending;

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Bytes, Context, Result, Sink, error, foreign};
use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::le_u16;

use crate::Version;
use crate::limits::MAX_SECTIONS;
use crate::parse::{section, section_header};
use crate::section::framing::{CODE, DATA, HEADER_SIZE, name_of};
use crate::section::{Code, Section};

pub(crate) use access::bodies;
pub(crate) use pending::Pending;

pub(crate) const SIGNATURE: &[u8] = b"CE";

/// A compiled script, an `.ecl` file.
///
/// It always has a code section and a data section. Where a file repeats one of them or the
/// program section, the last counts; other repeated sections add up.
#[derive(Clone)]
pub struct Script<'a> {
    pub(crate) version: Version,
    pub(crate) global_count: Option<u16>,
    /// The sections, but for the `pending` replacements.
    stored: Vec<Section<'a>>,
    pub(crate) pending: Option<Box<Pending>>,
    /// The lengths that differ from what a compiler states, by the position of their section.
    pub(crate) stated_lengths: BTreeMap<usize, u32>,
    pub(crate) trailing: Bytes<'a>,
}

impl PartialEq for Script<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.version, self.global_count) == (other.version, other.global_count)
            && self.sections() == other.sections()
            && self.stated_lengths == other.stated_lengths
            && self.trailing == other.trailing
    }
}

impl Eq for Script<'_> {}

impl fmt::Debug for Script<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script")
            .field("version", &self.version)
            .field("global_count", &self.global_count)
            .field("sections", &self.sections())
            .field("stated_lengths", &self.stated_lengths)
            .field("trailing", &self.trailing)
            .finish()
    }
}

/// Reads the header: the version and, from version 2, the number of globals.
///
/// ```
/// use pol_ecl::{Version, parse};
///
/// assert_eq!(parse::header(b"CE\x0c\0\x03\0")?.1, (Version::V12, Some(3)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn header(input: &[u8]) -> IResult<'_, (Version, Option<u16>)> {
    let Some(input) = input.strip_prefix(SIGNATURE) else {
        return Err(foreign::wrong_format("a POL script", input).into());
    };
    let (input, version) = field("version", le_u16.map_res(Version::try_from))(input)?;
    let (input, globals) =
        cond(version.counts_globals(), field("global_count", le_u16)).parse(input)?;
    Ok((input, (version, globals)))
}

/// Whether `rest` of a script that has its code and data is no section but stray bytes.
fn is_trailing(rest: &[u8], version: Version) -> bool {
    rest.len() < HEADER_SIZE
        || section_header(rest).is_ok_and(|(body, (code, length))| {
            name_of(code, version).is_none() && (code == 0 || to_usize(length) > body.len())
        })
}

impl<'a> Script<'a> {
    /// A script with no instructions yet.
    pub fn new(version: Version) -> Self {
        // Offset 0 means "no constant", so a compiler starts the data with an unused byte.
        let stored = vec![Section::Code(Code::default()), Section::Data(b"\0".into())];
        Self { stored, ..Self::with_header(version, version.counts_globals().then_some(0)) }
    }

    pub(crate) fn with_header(version: Version, global_count: Option<u16>) -> Self {
        let (stored, pending, stated_lengths, trailing) = Default::default();
        Self { version, global_count, stored, pending, stated_lengths, trailing }
    }

    /// The sections to change, with all replacements laid out. Their stated lengths stay.
    pub(crate) fn settled(&mut self) -> &mut Vec<Section<'a>> {
        if let Some(pending) = self.pending.take() {
            self.stored = pending.sections(self).to_vec();
        }
        &mut self.stored
    }

    /// Whether `bytes` start like a script, be it damaged or of an unknown version.
    pub fn detect(bytes: &[u8]) -> bool {
        // Text may start with these letters too, but has no NUL in the version or soon after.
        match bytes.strip_prefix(SIGNATURE) {
            Some([version]) => version.is_ascii_control() && !version.is_ascii_whitespace(),
            Some(rest) => rest.iter().take(10).any(|&byte| byte == 0),
            None => false,
        }
    }

    /// Reads a script whose framing is sound. Its content is left to [`validate`](Self::validate).
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (mut script, mut rest) = Self::parse_header(bytes)?;
        script.parse_sections(&mut rest).map_err(|error| error.locate(bytes, 0))?;
        Ok(script)
    }

    pub(crate) fn parse_header(bytes: &'a [u8]) -> Result<(Self, &'a [u8])> {
        if !Self::detect(bytes) {
            return Err(foreign::wrong_format("a POL script", bytes));
        }
        let (rest, (version, global_count)) =
            header(bytes).map_err(|error| common_io::Error::from(error).locate(bytes, 0))?;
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

    pub(crate) fn has_section(&self, code: u16) -> bool {
        self.sections().iter().any(|section| section.code() == code)
    }

    fn missing_section(&self) -> Option<&'static str> {
        let missing = [CODE, DATA].into_iter().find(|&code| !self.has_section(code))?;
        name_of(missing, self.version)
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(mut self) -> Script<'static> {
        self.settled();
        Script {
            version: self.version,
            global_count: self.global_count,
            stored: self.stored.into_iter().map(Section::into_owned).collect(),
            pending: None,
            stated_lengths: self.stated_lengths,
            trailing: self.trailing.into_owned(),
        }
    }

    common_io::write_methods!();

    /// Writes the script to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        // Module and class sections state no size, and are small.
        const UNSTATED: usize = 16 * 1024;
        self.check_framing()?;
        let lengths = self.sections().iter().map(|section| section.usual_length(self.version));
        sink.reserve(lengths.clone().sum::<usize>() + UNSTATED);
        sink.text("signature", SIGNATURE);
        sink.le("version", self.version.number());
        if let Some(count) = self.global_count {
            sink.le("global_count", count);
        }
        for (index, (section, usual)) in self.sections().iter().zip(lengths).enumerate() {
            let length = self.stated_lengths.get(&index).map_or(usual, |&length| to_usize(length));
            sink.item("sections", index, |sink| section.encode(length, self, sink))?;
        }
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    fn check_framing(&self) -> Result<()> {
        let version = self.version;
        if self.sections().len() > MAX_SECTIONS {
            Err(error!(LimitExceeded, "more than {MAX_SECTIONS} sections"))
        } else if let Some(missing) = self.missing_section() {
            Err(error!(InvalidModel, "a script needs a {missing} section"))
        } else if self.has_section(0) {
            Err(error!(InvalidModel, "no section can have the code 0"))
        } else if self.global_count.is_some() != version.counts_globals() {
            Err(error!(InvalidModel, "every version but 1 has it").in_field("global_count"))
        } else if !is_trailing(&self.trailing, version) {
            Err(error!(InvalidModel, "these bytes would be read as a section").in_field("trailing"))
        } else {
            Ok(())
        }
    }
}
