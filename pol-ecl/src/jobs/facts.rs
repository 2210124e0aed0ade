//! The counts and names of a file, for programs to read.

mod summary;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Format, Result, utf8_or_latin1};

use crate::jobs::Pol;
use crate::model::{DebugInfo, File, Reader, Script};
use crate::records::Operand;
use crate::records::section::Section;
use crate::vocabulary::excerpt::cut;

/// The counts and names of a file. It serializes as the one that it holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum Facts {
    /// Of a script.
    Script(ScriptFacts),
    /// Of a debug file.
    DebugInfo(DebugFacts),
}

/// The counts and names of a script. Names that are not UTF-8 are read as Latin-1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ScriptFacts {
    /// `pol-ecl`.
    pub format: &'static str,
    /// `script`.
    pub kind: &'static str,
    /// The version.
    pub version: u16,
    /// The number of globals, which version 1 does not state.
    pub globals: Option<u16>,
    /// Whether the source has a `program`.
    pub has_program: bool,
    /// The number of its arguments.
    pub program_args: u32,
    /// The code of each section.
    pub sections: Vec<u16>,
    /// The names of the modules.
    pub modules: Vec<String>,
    /// Each `module::function`.
    pub module_functions: Vec<String>,
    /// The number of instructions.
    pub instructions: usize,
    /// The size of the data block.
    pub data_size: usize,
    /// The names of the exports.
    pub exports: Vec<String>,
    /// The number of function references.
    pub function_references: usize,
    /// The names of the classes, up to 256 bytes of each.
    pub classes: Vec<String>,
    /// How often each opcode byte occurs, in the version's own numbering.
    pub opcodes: BTreeMap<u8, usize>,
}

/// The counts and names of a debug file. Names that are not UTF-8 are read as Latin-1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct DebugFacts {
    /// `pol-ecl`.
    pub format: &'static str,
    /// `debug`.
    pub kind: &'static str,
    /// The version of the debug file.
    pub version: u32,
    /// The paths of the sources, after an empty one.
    pub source_files: Vec<String>,
    /// The names of the globals.
    pub global_names: Vec<String>,
    /// The number of instructions.
    pub instructions: usize,
    /// The number of scopes.
    pub blocks: usize,
    /// The names of the locals of all scopes.
    pub local_names: Vec<String>,
    /// The names of the functions.
    pub functions: Vec<String>,
}

fn names(names: impl IntoIterator<Item: AsRef<[u8]>>) -> Vec<String> {
    names.into_iter().map(|name| utf8_or_latin1(name.as_ref())).collect()
}

impl File<'_> {
    /// The file's counts and names.
    ///
    /// # Errors
    ///
    /// None so far: it returns a `Result` as in the other formats, whose facts need decoding.
    pub fn facts(&self) -> Result<Facts> {
        Ok(match self {
            Self::Script(script) => Facts::Script(script.facts()),
            Self::DebugInfo(debug) => Facts::DebugInfo(debug.facts()),
        })
    }
}

impl Script<'_> {
    /// The script's counts and names.
    pub fn facts(&self) -> ScriptFacts {
        let module_functions = self.modules().flat_map(|module| {
            let functions = names(module.functions.iter().map(|function| function.name));
            let module = utf8_or_latin1(module.name.as_bytes());
            functions.into_iter().map(move |function| format!("{module}::{function}"))
        });
        let mut reader = Reader::new(self);
        let classes = self.classes().map(|class| reader.string(class.name).unwrap_or_default());
        ScriptFacts {
            format: Pol::NAME,
            kind: "script",
            version: self.version().number(),
            globals: self.global_count(),
            has_program: self.program().is_some(),
            program_args: self.program().map_or(0, |program| program.arguments),
            sections: self.sections().iter().map(Section::code).collect(),
            modules: names(self.modules().map(|module| module.name)),
            module_functions: module_functions.collect(),
            instructions: self.code().len(),
            data_size: self.data().len(),
            exports: names(self.exports().map(|export| export.name)),
            function_references: self.function_references().count(),
            classes: names(classes.map(cut)),
            opcodes: self.opcode_counts(),
        }
    }

    fn opcode_counts(&self) -> BTreeMap<u8, usize> {
        let mut counts = [0; 256];
        for (_, instruction) in self.instructions() {
            let number = match instruction.operand {
                Operand::Unknown(number) => Some(number),
                _ => instruction.opcode.number(self.version()),
            };
            if let Some(number) = number {
                counts[usize::from(number)] += 1;
            }
        }
        (0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0).collect()
    }
}

impl DebugInfo<'_> {
    /// The debug file's counts and names.
    pub fn facts(&self) -> DebugFacts {
        DebugFacts {
            format: Pol::NAME,
            kind: "debug",
            version: self.version.into(),
            source_files: names(&self.files),
            global_names: names(&self.globals),
            instructions: self.lines.len(),
            blocks: self.blocks.len(),
            local_names: names(self.blocks.iter().flat_map(|block| block.locals.iter())),
            functions: names(self.functions.iter().map(|function| &function.name)),
        }
    }
}
