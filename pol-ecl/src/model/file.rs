//! Either kind of file.

use common_io::{Result, error};

use crate::model::{DebugInfo, Script};

/// A script or a debug file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum File<'a> {
    /// An `.ecl` file.
    Script(Script<'a>),
    /// A `.dbg` file.
    #[cfg_attr(feature = "serde", serde(rename = "debug"))]
    DebugInfo(DebugInfo<'a>),
}

/// Evaluates `body` with `model` bound to the script or the debug file.
macro_rules! either {
    ($file:expr, $model:ident => $body:expr) => {
        match $file {
            File::Script($model) => $body,
            File::DebugInfo($model) => $body,
        }
    };
}
pub(crate) use either;

impl<'a> File<'a> {
    /// The script, if it is one.
    pub fn as_script(&self) -> Option<&Script<'a>> {
        if let Self::Script(script) = self { Some(script) } else { None }
    }

    /// The debug file, if it is one.
    pub fn as_debug_info(&self) -> Option<&DebugInfo<'a>> {
        if let Self::DebugInfo(debug) = self { Some(debug) } else { None }
    }

    /// The script.
    ///
    /// # Errors
    ///
    /// Fails if it is a debug file.
    pub fn into_script(self) -> Result<Script<'a>> {
        match self {
            Self::Script(script) => Ok(script),
            Self::DebugInfo(_) => Err(error!(WrongFormat, "it is a debug file, not a script")),
        }
    }

    /// The debug file.
    ///
    /// # Errors
    ///
    /// Fails if it is a script.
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
