//! Writing a whole script or debug file.

use core::{fmt, ptr};

use common_io::parse::to_usize;
use common_io::{Context, Endian, Result, Sink, error};

use crate::model::{DebugInfo, File, Pool, Script, either};
use crate::records::debug::header::encode_debug_header;
use crate::records::debug::string::encode_strings;
use crate::records::header::encode_header;
use crate::records::section::header::is_trailing;
use crate::records::{Block, ConstantKind, DebugFunction, Section};
use crate::vocabulary::DebugVersion;
use crate::vocabulary::limits::{MAX_SECTIONS, MAX_SOURCE_FILES, MAX_SOURCE_PATH};

impl File<'_> {
    common_io::write_methods!();

    /// Writes the file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another model, or if the
    /// destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        either!(self, model => model.encode(sink))
    }
}

impl Script<'_> {
    common_io::write_methods!();

    /// Writes the script to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another model, or if the
    /// destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.encode_cut_like(self, sink)
    }

    /// Writes the script. A map cuts its data where `pattern`, whose data is as long, has constants.
    pub(crate) fn encode_cut_like(&self, pattern: &Script<'_>, sink: &mut Sink<'_>) -> Result<()> {
        // Room for the module and class sections, whose stated lengths are not their sizes.
        const UNSTATED: usize = 16 * 1024;
        self.check_framing()?;
        let lengths = self.sections().iter().map(|section| section.usual_length(self.version));
        sink.reserve(lengths.clone().sum::<usize>() + UNSTATED);
        encode_header(self.version, self.global_count, sink);
        for (index, (section, usual)) in self.sections().iter().zip(lengths).enumerate() {
            let length = self.stated_lengths.get(&index).map_or(usual, |&length| to_usize(length));
            sink.item("sections", index, |sink| {
                let name = section.encode_header(length, self.version, sink)?;
                sink.scope(name, |sink| match section {
                    Section::Data(data) if sink.is_recording() && ptr::eq(&**data, self.data()) => {
                        self.map_data(pattern, sink)
                    }
                    _ => section.encode_body(self.version, sink),
                })
            })?;
        }
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    /// Writes the body of the data section with a field `at[offset]` for each constant of
    /// `pattern`. Bytes that several share go to the first.
    fn map_data(&self, pattern: &Script<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let data = self.data();
        sink.count::<u32>("size", Endian::Little, data.len())?;
        let mut written = 0;
        for ((offset, kind), constant) in Pool::gather(pattern).constants {
            let end = offset.index() + constant.to_bytes(pattern.version)?.len();
            let Some(bytes) = data.get(written..end) else { continue };
            let value = fmt::from_fn(|f| match self.constant(offset, kind) {
                Ok(own) => write!(f, "{kind} {own}"),
                Err(_) => write!(f, "unreadable {kind}"),
            });
            sink.item("at", offset.index(), |sink| {
                match kind {
                    ConstantKind::Unused => sink.free("", bytes),
                    _ => sink.encoded("", bytes, value),
                }
                Ok(())
            })?;
            written = end;
        }
        Ok(())
    }

    /// Fails if the written sections would be read back as others.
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

impl DebugInfo<'_> {
    common_io::write_methods!();

    /// Writes the debug file to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another model, or if the
    /// destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.check_recognisable().in_field("files")?;
        if self.version < DebugVersion::V3 && !self.functions.is_empty() {
            return Err(error!(InvalidModel, "version 2 lists none").in_field("functions"));
        }
        encode_debug_header(self.version, sink);
        sink.count::<u32>("file_count", Endian::Little, self.files.len())?;
        encode_strings("files", &self.files, sink)?;
        sink.count::<u32>("global_count", Endian::Little, self.globals.len())?;
        encode_strings("globals", &self.globals, sink)?;
        sink.count::<u32>("line_count", Endian::Little, self.lines.len())?;
        self.lines.encode("lines", &(), sink)?;
        sink.count::<u32>("block_count", Endian::Little, self.blocks.len())?;
        sink.items("blocks", &self.blocks, Block::encode)?;
        if self.version >= DebugVersion::V3 {
            sink.count::<u32>("function_count", Endian::Little, self.functions.len())?;
            sink.items("functions", &self.functions, DebugFunction::encode)?;
        }
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    /// Whether [`detect`](Self::detect) would know the written file.
    fn check_recognisable(&self) -> Result<()> {
        if self.files.first().is_none_or(|first| !first.is_empty()) {
            Err(error!(InvalidModel, "the first must be the empty string"))
        } else if self.files.len() > MAX_SOURCE_FILES {
            Err(error!(LimitExceeded, "more than {MAX_SOURCE_FILES} files"))
        } else if self.files.get(1).is_some_and(|path| path.len() > MAX_SOURCE_PATH) {
            Err(error!(LimitExceeded, "a path of more than {MAX_SOURCE_PATH} bytes"))
        } else {
            Ok(())
        }
    }
}
