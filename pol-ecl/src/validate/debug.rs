//! Checking a debug file, alone and against its script.

use alloc::collections::BTreeSet;

use common_io::Findings;

use crate::debug::DebugVersion;
use crate::function::shortened;
use crate::{DebugInfo, Opcode, Script};

impl DebugInfo<'_> {
    /// Finds everything that is wrong with the content. The codes of the findings are stable.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        let (files, blocks, lines) = (self.files.len(), self.blocks.len(), self.lines.len());
        for (index, line) in self.lines.iter().enumerate() {
            let path = format_args!("lines[{index}]");
            if line.file.index() >= files {
                findings.error(
                    "file-index",
                    path,
                    format_args!("there is no file {}, only {files}", line.file),
                );
            }
            // The old compiler's block numbers are not always right.
            if line.block.index() >= blocks {
                findings.warning(
                    "block-index",
                    path,
                    format_args!("there is no block {}, only {blocks}", line.block),
                );
            }
        }
        for (index, block) in self.blocks.iter().enumerate() {
            if block.parent.index() >= index.max(1) {
                let message = format_args!("its parent {} does not come before it", block.parent);
                findings.error("block-parent", format_args!("blocks[{index}]"), message);
            }
        }
        for (index, function) in self.functions.iter().enumerate() {
            let (first, last) = (function.first, function.last);
            if first > last || last.index() >= lines {
                let message =
                    format_args!("{first} to {last} is no part of the {lines} instructions");
                findings.error("function-range", format_args!("functions[{index}]"), message);
            }
        }
        if !self.trailing.is_empty() {
            let count = self.trailing.len();
            findings.warning(
                "trailing-bytes",
                "trailing",
                format_args!("{count} bytes follow the end"),
            );
        }
        findings
    }

    /// Finds the signs that this was written for another script, or another build of `script`.
    pub fn validate_against(&self, script: &Script<'_>) -> Findings {
        let mut findings = Findings::new();
        let counts = [
            ("instructions", self.lines.len(), Some(script.code().len())),
            ("globals", self.globals.len(), script.global_count().map(usize::from)),
        ];
        for (noun, described, present) in counts {
            if let Some(present) = present.filter(|&present| present != described) {
                let message = format_args!(
                    "the debug file has {described} {noun}, but the script has {present}"
                );
                findings.error("debug-mismatch", noun, message);
            }
        }
        if self.version != DebugVersion::for_script(script.version()) {
            let message = format_args!(
                "compilers of version {} write another debug file version",
                script.version()
            );
            findings.warning("debug-version", "version", message);
        }
        if findings.has_errors() {
            return findings;
        }
        // The script keeps the names of parameters too, which tells a foreign file of the same size.
        if let Some((address, name)) = self.unknown_parameters(script).first() {
            let message = format_args!("the debug file has no local {}", shortened(name));
            findings.error("debug-names", format_args!("code[{address}]"), message);
        }
        if findings.is_empty() && !self.functions.is_empty() {
            self.check_calls(script, &mut findings);
        }
        if let Some(function) = self.misplaced_function(script).filter(|_| findings.is_empty()) {
            let name = shortened(&function.name);
            let message = format_args!("the debug file starts {name} amid another function");
            findings.warning("debug-functions", format_args!("code[{}]", function.first), message);
        }
        findings
    }

    fn check_calls(&self, script: &Script<'_>, findings: &mut Findings) {
        // The debug file starts an exported function at its stub.
        let exports = script.exports().filter_map(|export| script.body_of(export));
        let starts: BTreeSet<_> =
            self.functions.iter().map(|function| function.first).chain(exports).collect();
        let calls = script.instructions().filter(|(_, it)| it.opcode == Opcode::CallUser);
        let mut targets =
            calls.filter_map(|(address, call)| Some((address, call.operand.target()?)));
        if let Some((address, target)) = targets.find(|(_, target)| !starts.contains(target)) {
            let message = format_args!("calls {target}, where the debug file has no function");
            findings.warning("debug-functions", format_args!("code[{address}]"), message);
        }
    }
}
