//! The debug file, which `ecompile -x` writes beside a script.

mod names;
pub(crate) mod records;

use alloc::vec;
use alloc::vec::Vec;

use common_io::parse::{self, field, to_usize};
use common_io::{Bytes, Context, Endian, Error, Fields, Record, Result, Sink, Table, Text};
use common_io::{error, foreign};
use nom::Parser;
use nom::number::complete::le_u32;

pub use names::Names;
pub use records::{Block, BlockId, DebugFunction, FileId, Line};

use crate::fields::{WORD, count};
use crate::limits::{MAX_SOURCE_FILES, MAX_SOURCE_PATH};
use crate::{Script, Version};
use records::{LEAST_STRING_SIZE, block, debug_function, debug_string, encode_strings};

/// The first file name of every debug file: the empty string.
const EMPTY_STRING: &[u8] = &[1, 0, 0, 0, 0];

/// The version of a debug file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "u32", into = "u32")
)]
#[non_exhaustive]
pub enum DebugVersion {
    /// POL092 to POL094. It lists no functions.
    V2 = 2,
    /// POL095 and later.
    V3 = 3,
}

impl DebugVersion {
    /// The version that goes with scripts of `version`.
    pub fn for_script(version: Version) -> Self {
        if version <= Version::V2 { Self::V2 } else { Self::V3 }
    }
}

impl TryFrom<u32> for DebugVersion {
    type Error = Error;

    fn try_from(number: u32) -> Result<Self> {
        match number {
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(error!(
                Unsupported,
                "debug file version {number} is not supported: only 2 and 3 are known"
            )),
        }
    }
}

impl From<DebugVersion> for u32 {
    fn from(version: DebugVersion) -> Self {
        version as Self
    }
}

/// A `.dbg` file: the names and source lines of the script beside it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct DebugInfo<'a> {
    /// The version.
    pub version: DebugVersion,
    /// The paths of sources, includes and `.em` files. The first is empty.
    pub files: Vec<Text<'a>>,
    /// The name of each global.
    pub globals: Vec<Text<'a>>,
    /// Where each instruction came from.
    pub lines: Table<'a, Line>,
    /// The scopes of locals. The first is the empty root.
    pub blocks: Vec<Block<'a>>,
    /// The functions, from version 3.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::json::is_default"))]
    pub functions: Vec<DebugFunction<'a>>,
    /// Bytes behind the end, which servers ignore.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::json::is_default"))]
    pub trailing: Bytes<'a>,
}

/// Reads a counted list into `items`, which keeps what came before an error.
fn fill<'a, T>(
    items: &mut Vec<T>,
    (name, least_size): (&'static str, usize),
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

impl<'a> DebugInfo<'a> {
    /// A debug file that matches `script`, with no names or lines yet.
    pub fn new(script: &Script<'_>) -> Self {
        Self {
            files: vec![Text::default()],
            globals: vec![Text::default(); script.global_count().unwrap_or(0).into()],
            lines: vec![Line::default(); script.code().len()].into(),
            blocks: vec![Block::default()],
            ..Self::empty(DebugVersion::for_script(script.version()))
        }
    }

    fn empty(version: DebugVersion) -> Self {
        let (files, globals, lines, blocks, functions, trailing) = Default::default();
        Self { version, files, globals, lines, blocks, functions, trailing }
    }

    /// Whether `bytes` start like a debug file, be it damaged or of an unknown version.
    ///
    /// There is no signature, so this asks for a small version number, a count of files, the empty
    /// name of file 0, and a NUL-terminated path of file 1 as far as the bytes go.
    pub fn detect(bytes: &[u8]) -> bool {
        let mut fields = Fields::new(bytes);
        let (version, files) = (fields.le::<u32>(), to_usize(fields.le::<u32>()));
        let Some(rest) = fields.rest().strip_prefix(EMPTY_STRING) else { return false };
        if !(1..=u8::MAX.into()).contains(&version) || !(1..=MAX_SOURCE_FILES).contains(&files) {
            return false;
        }
        match count(rest) {
            Ok((path, size)) if files > 1 => {
                (1..=MAX_SOURCE_PATH + 1).contains(&size)
                    && path.get(size - 1).is_none_or(|&last| last == 0)
            }
            _ => DebugVersion::try_from(version).is_ok(),
        }
    }

    /// Reads a debug file whose framing is sound.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (debug, outcome) = Self::parse_until_error(bytes)?;
        outcome.map(|()| debug)
    }

    pub(crate) fn parse_until_error(bytes: &'a [u8]) -> Result<(Self, Result<()>)> {
        if !Self::detect(bytes) {
            return Err(foreign::wrong_format("a POL debug file", bytes));
        }
        let located = |error: Error| error.locate(bytes, 0);
        let (input, version) = field("version", le_u32.map_res(DebugVersion::try_from))(bytes)
            .map_err(|error| located(error.into()))?;
        let mut debug = Self::empty(version);
        let outcome = debug.parse_lists(input).map_err(located);
        Ok((debug, outcome))
    }

    fn parse_lists(&mut self, input: &'a [u8]) -> Result<()> {
        let input = fill(&mut self.files, ("files", LEAST_STRING_SIZE), input, debug_string)?;
        let input = fill(&mut self.globals, ("globals", LEAST_STRING_SIZE), input, debug_string)?;
        let input = self.parse_lines(input).in_field("lines")?;
        let mut input = fill(&mut self.blocks, ("blocks", 3 * WORD), input, block)?;
        if self.version >= DebugVersion::V3 {
            let least_size = LEAST_STRING_SIZE + 2 * WORD;
            input = fill(&mut self.functions, ("functions", least_size), input, debug_function)?;
        }
        self.trailing = input.into();
        Ok(())
    }

    fn parse_lines(&mut self, input: &'a [u8]) -> Result<&'a [u8]> {
        let (input, count) = count(input)?;
        let present = count.min(input.len() / Line::size(&()));
        let (rest, lines) = parse::table(present, ())(input)?;
        self.lines = lines;
        parse::room_for(count, Line::size(&()), input).map(|_| rest)
    }

    /// The function `name`, in any letter case. Methods of different classes can share a name.
    pub fn find_function(&self, name: impl AsRef<[u8]>) -> Option<&DebugFunction<'a>> {
        self.functions.iter().find(|function| function.name.eq_ignore_ascii_case(name.as_ref()))
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> DebugInfo<'static> {
        DebugInfo {
            version: self.version,
            files: self.files.into_iter().map(Text::into_owned).collect(),
            globals: self.globals.into_iter().map(Text::into_owned).collect(),
            lines: self.lines.into_owned(),
            blocks: self.blocks.into_iter().map(Block::into_owned).collect(),
            functions: self.functions.into_iter().map(DebugFunction::into_owned).collect(),
            trailing: self.trailing.into_owned(),
        }
    }

    common_io::write_methods!();

    /// Writes the debug file to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.check_recognisable().in_field("files")?;
        if self.version < DebugVersion::V3 && !self.functions.is_empty() {
            return Err(error!(InvalidModel, "version 2 lists none").in_field("functions"));
        }
        sink.le("version", u32::from(self.version));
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
