//! The debug file, which `ecompile -x` writes beside a script.

use alloc::vec;
use alloc::vec::Vec;

#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Table, Text};

use crate::model::Script;
pub use crate::records::{Block, DebugFunction, Line, Names};
pub use crate::vocabulary::{BlockId, DebugVersion, FileId};

/// A `.dbg` file: the names and source lines of the script beside it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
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
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub functions: Vec<DebugFunction<'a>>,
    /// Bytes behind the end, which servers ignore.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub trailing: Bytes<'a>,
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

    pub(super) fn empty(version: DebugVersion) -> Self {
        Self {
            version,
            files: Vec::new(),
            globals: Vec::new(),
            lines: Table::new(),
            blocks: Vec::new(),
            functions: Vec::new(),
            trailing: Bytes::default(),
        }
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
}
