//! Either kind of file.

use common_io::{Findings, Listing, Outline, Result, Salvaged, Sink, Summary, error, foreign};

use crate::{DebugInfo, Facts, Script};

/// A script or a debug file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum File<'a> {
    /// An `.ecl` file.
    Script(Script<'a>),
    /// A `.dbg` file.
    #[cfg_attr(feature = "serde", serde(rename = "debug"))]
    DebugInfo(DebugInfo<'a>),
}

/// Whether `bytes` start like a script or a debug file, be it damaged or of an unknown version.
pub fn detect(bytes: &[u8]) -> bool {
    Script::detect(bytes) || DebugInfo::detect(bytes)
}

/// Reads a script or a debug file whose framing is sound. Its content is left to
/// [`File::validate`].
pub fn parse(bytes: &[u8]) -> Result<File<'_>> {
    if is_script(bytes)? {
        Script::parse(bytes).map(File::from)
    } else {
        DebugInfo::parse(bytes).map(File::from)
    }
}

/// Reads all that is left of a damaged file, and lists what is not.
pub fn salvage(bytes: &[u8]) -> Result<Salvaged<File<'_>>> {
    Ok(if is_script(bytes)? {
        Script::salvage(bytes)?.map(File::from)
    } else {
        DebugInfo::salvage(bytes)?.map(File::from)
    })
}

fn is_script(bytes: &[u8]) -> Result<bool> {
    if !detect(bytes) {
        return Err(foreign::wrong_format("a POL script or debug file", bytes));
    }
    Ok(Script::detect(bytes))
}

macro_rules! either {
    ($file:expr, $model:ident => $body:expr) => {
        match $file {
            File::Script($model) => $body,
            File::DebugInfo($model) => $body,
        }
    };
}

impl<'a> File<'a> {
    /// The script, if it is one.
    pub fn as_script(&self) -> Option<&Script<'a>> {
        if let Self::Script(script) = self { Some(script) } else { None }
    }

    /// The debug file, if it is one.
    pub fn as_debug_info(&self) -> Option<&DebugInfo<'a>> {
        if let Self::DebugInfo(debug) = self { Some(debug) } else { None }
    }

    /// The script, or an error that says what the file is.
    pub fn into_script(self) -> Result<Script<'a>> {
        match self {
            Self::Script(script) => Ok(script),
            Self::DebugInfo(_) => Err(error!(WrongFormat, "it is a debug file, not a script")),
        }
    }

    /// The debug file, or an error that says what the file is.
    pub fn into_debug_info(self) -> Result<DebugInfo<'a>> {
        match self {
            Self::DebugInfo(debug) => Ok(debug),
            Self::Script(_) => Err(error!(WrongFormat, "it is a script, not a debug file")),
        }
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> File<'static> {
        either!(self, model => model.into_owned().into())
    }

    common_io::write_methods!();

    /// Writes the file to `sink`.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        either!(self, model => model.encode(sink))
    }

    /// Finds everything that is wrong with the content.
    pub fn validate(&self) -> Findings {
        either!(self, model => model.validate())
    }

    /// Describes the file briefly.
    pub fn summary(&self) -> Summary {
        either!(self, model => model.summary())
    }

    /// The file's counts and names.
    pub fn facts(&self) -> Result<Facts> {
        Ok(match self {
            Self::Script(script) => Facts::Script(script.facts()),
            Self::DebugInfo(debug) => Facts::DebugInfo(debug.facts()),
        })
    }

    /// Names the file's parts, for comparing it with another.
    pub fn outline(&self) -> Outline {
        either!(self, model => model.outline())
    }

    /// Lists the whole file.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        either!(self, model => model.disassemble(listing))
    }

    /// Lists the functions called `name`.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        either!(self, model => model.disassemble_only(name, listing))
    }
}

impl<'a> From<Script<'a>> for File<'a> {
    fn from(script: Script<'a>) -> Self {
        Self::Script(script)
    }
}

impl<'a> From<DebugInfo<'a>> for File<'a> {
    fn from(debug: DebugInfo<'a>) -> Self {
        Self::DebugInfo(debug)
    }
}
