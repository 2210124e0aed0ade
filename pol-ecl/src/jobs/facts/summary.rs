//! A file at a glance.

use alloc::format;

use common_io::{Escaped, Summary};

use crate::model::{DebugInfo, File, Reader, Script, either};
use crate::vocabulary::excerpt::shortened;

impl File<'_> {
    /// Describes the file briefly.
    pub fn summary(&self) -> Summary {
        either!(self, model => model.summary())
    }
}

impl Script<'_> {
    /// Describes the script briefly, without decoding its code.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new();
        summary.add("format", "POL script");
        summary.add("version", format_args!("{} ({})", self.version(), self.version().release()));
        let program = self.program().map(|program| format!("{} arguments", program.arguments));
        summary.add("program", program.as_deref().unwrap_or("none"));
        if let Some(count) = self.global_count() {
            summary.add("globals", count);
        }
        summary.add("instructions", self.code().len());
        summary.add("data", format_args!("{} bytes", self.data().len()));
        summary.add_list("modules", self.modules().map(|module| module.name));
        let functions = self.modules().flat_map(|module| &module.functions);
        summary.add_list("module functions", functions.map(|function| function.name));
        summary.add_list("exports", self.exports().map(|export| export.name));
        if self.version().has_reference_table() {
            summary.add("function references", self.function_references().count());
        }
        if self.version().has_classes() {
            let mut reader = Reader::new(self);
            let names =
                self.classes().map(|class| shortened(reader.string(class.name).unwrap_or(b"?")));
            summary.add_list("classes", names);
        }
        summary
    }
}

impl DebugInfo<'_> {
    /// Describes the debug file briefly.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new();
        summary.add("format", "POL debug file").add("version", u32::from(self.version));
        summary.add_list("source files", self.files.iter().skip(1).map(|path| Escaped(path)));
        summary.add("instructions", self.lines.len()).add("blocks", self.blocks.len());
        summary.add_list("globals", &self.globals);
        summary.add_list("functions", self.functions.iter().map(|function| &function.name));
        summary
    }
}
