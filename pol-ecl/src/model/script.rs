//! A compiled script: its header and its sections.

mod access;
mod pending;
mod pool;
mod reader;

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Bytes, Error, Result, error};

pub(crate) use self::pending::Pending;
pub(crate) use self::pool::{Packed, Pool};
pub(crate) use self::reader::Reader;
use crate::records::Instruction;
use crate::records::section::header::{CODE, DATA, name_of};
use crate::records::section::{Code, Section, bodies};
use crate::vocabulary::Version;

/// A compiled script, an `.ecl` file.
///
/// It always has a code section and a data section. Where a file repeats one of them or the
/// program section, the last counts; other repeated sections add up.
#[derive(Clone)]
pub struct Script<'a> {
    pub(crate) version: Version,
    pub(crate) global_count: Option<u16>,
    /// The sections as they were before the `pending` replacements of strings.
    pub(super) stored: Vec<Section<'a>>,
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

impl<'a> Script<'a> {
    /// A script with no instructions yet.
    pub fn new(version: Version) -> Self {
        // Offset 0 means "no constant", so a compiler starts the data with an unused byte.
        let stored = vec![Section::Code(Code::default()), Section::Data(b"\0".into())];
        Self { stored, ..Self::with_header(version, version.counts_globals().then_some(0)) }
    }

    pub(crate) fn with_header(version: Version, global_count: Option<u16>) -> Self {
        Self {
            version,
            global_count,
            stored: Vec::new(),
            pending: None,
            stated_lengths: BTreeMap::new(),
            trailing: Bytes::default(),
        }
    }

    /// The sections to change, with all replacements laid out. Their stated lengths stay.
    pub(crate) fn settled(&mut self) -> &mut Vec<Section<'a>> {
        if let Some(pending) = self.pending.take() {
            self.stored = pending.sections(self).to_vec();
        }
        &mut self.stored
    }

    /// The sections, to change freely. Nothing is fixed up, but for the lengths in their headers.
    pub fn sections_mut(&mut self) -> &mut Vec<Section<'a>> {
        self.stated_lengths.clear();
        self.settled()
    }

    pub(crate) fn instructions_mut(&mut self) -> Result<&mut Vec<Instruction>> {
        let code = bodies!(self.sections_mut().iter_mut(), Code).next_back();
        Ok(code.ok_or_else(|| missing("code"))?.instructions.to_mut())
    }

    pub(crate) fn data_mut(&mut self) -> Result<&mut Vec<u8>> {
        let data = bodies!(self.sections_mut().iter_mut(), Data).next_back();
        Ok(data.ok_or_else(|| missing("data"))?.to_mut())
    }

    pub(crate) fn has_section(&self, code: u16) -> bool {
        self.sections().iter().any(|section| section.code() == code)
    }

    /// The name of a section that every script needs, and this one lacks.
    pub(super) fn missing_section(&self) -> Option<&'static str> {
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
}

fn missing(section: &str) -> Error {
    error!(InvalidModel, "the script has no {section} section")
}
