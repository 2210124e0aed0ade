//! Comparing two debug files.

use alloc::string::ToString;
use alloc::vec::Vec;

use common_io::diff::{self, CodeLines};
use common_io::{Change, Outline, Quoted};

use crate::model::DebugInfo;
use crate::records::Line;

/// The part and the name of the table of lines.
const LINES: (&str, &str) = ("table", "lines");

impl DebugInfo<'_> {
    /// What was added, removed or changed on the way to `new`, with the differing lines.
    pub fn diff(&self, new: &DebugInfo<'_>) -> Vec<Change> {
        let changes = self.outline().diff(&new.outline()).into_iter().map(|change| {
            if (change.part, change.name.as_str()) != LINES {
                return change;
            }
            change.with_details(self.shown_lines().unified(&new.shown_lines()))
        });
        diff::conclude(
            changes.collect(),
            super::treatment,
            [&|sink| self.encode(sink), &|sink| new.encode(sink)],
        )
    }

    /// One line of text for each run of instructions with the same source position.
    fn shown_lines(&self) -> CodeLines {
        let mut lines = CodeLines::new();
        let mut address = 0;
        for run in Vec::from_iter(&self.lines).chunk_by(PartialEq::eq) {
            let Line { file, line, block, starts_statement, reserved: _ } = run[0];
            let statement = if starts_statement == 0 { "" } else { ", statement" };
            let count = run.len();
            let text =
                format_args!("{count} of file {file}, line {line}, block {block}{statement}");
            lines.push(address, text, []);
            address += count;
        }
        lines
    }

    /// Names the debug file's sources, globals, functions, scopes and lines, for comparing it with
    /// another.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::new();
        outline.add_value("setting", "debug file version", u32::from(self.version));
        for (part, names) in [("file", &self.files), ("global", &self.globals)] {
            names.iter().enumerate().for_each(|(index, name)| outline.add_value(part, index, name));
        }
        for function in &self.functions {
            let extent = format_args!("{} to {}", function.first, function.last);
            outline.add_value("function", &function.name, extent);
        }
        for (index, block) in self.blocks.iter().enumerate() {
            let names = block.locals.iter().map(|name| Quoted(name).to_string());
            let names = Vec::from_iter(names).join(", ");
            let scope = format_args!("[{names}] from {} in {}", block.first_local, block.parent);
            outline.add_value("block", index, scope);
        }
        outline.add(LINES.0, LINES.1, &self.lines);
        if !self.trailing.is_empty() {
            outline.add("table", "trailing bytes", &self.trailing);
        }
        outline
    }
}
